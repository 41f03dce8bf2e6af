"""The built-in kinds, each plugged in at one place."""
