"""NumPy engines that play many lifecycles to an array."""
