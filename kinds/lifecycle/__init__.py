"""Users' own models, as shared code sees them."""
