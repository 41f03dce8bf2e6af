"""Resale, as shared code sees it."""
