"""SimPy processes that play one lifecycle at a time."""
