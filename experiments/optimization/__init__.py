"""Choosing decisions where no formula can."""
