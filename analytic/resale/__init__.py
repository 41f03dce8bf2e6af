"""Formulas and optimisers for resale scenarios."""
