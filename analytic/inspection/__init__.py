"""Formulas and optimisers for inspection scenarios."""
