"""Inspection, as shared code sees it."""
