"""An answer as words, tables, JSON and a page."""
