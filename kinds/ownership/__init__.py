"""Ownership, as shared code sees it."""
