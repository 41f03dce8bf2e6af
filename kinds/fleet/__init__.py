"""The fleet, as shared code sees it."""
