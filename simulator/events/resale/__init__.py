"""Resale as SimPy processes. The story starts in `dealer`, and goes on in `screening` and `warranty`."""

from secondhand.simulator.events.resale.dealer import simulate_chunk

__all__ = ["simulate_chunk"]
