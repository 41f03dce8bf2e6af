"""Inspection cycles, many at once. Each part's hidden history is drawn, then met by the schedule."""

from secondhand.simulator.batch.inspection.draws import HiddenAges
from secondhand.simulator.batch.inspection.engine import simulate_chunk

__all__ = ["HiddenAges", "simulate_chunk"]
