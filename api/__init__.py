"""Decisions about used products, by formula and by simulation that checks it."""
