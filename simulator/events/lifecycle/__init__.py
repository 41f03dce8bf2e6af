"""A user's own SimPy process: what it is given (`sim`), and running it for a chunk (`engine`)."""
