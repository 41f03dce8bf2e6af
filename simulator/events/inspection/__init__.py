"""Inspection as SimPy processes. One wears a part out unseen (`parts`), and another inspects it (`crew`)."""

from secondhand.simulator.events.inspection.crew import simulate_chunk

__all__ = ["simulate_chunk"]
