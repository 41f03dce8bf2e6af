"""Scenario files: reading, writing, and the files that they name."""
