"""A fleet as SimPy processes. The story of one stay is in `machine`, and that of a whole fleet in `firm`."""

from secondhand.simulator.events.fleet.firm import simulate_chunk

__all__ = ["simulate_chunk"]
