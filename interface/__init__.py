"""The interface through which a kind of scenario plugs in."""
