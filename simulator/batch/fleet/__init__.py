"""Machines' stays in a fleet without a stock, many at once."""

from secondhand.simulator.batch.fleet.stays import simulate_chunk

__all__ = ["simulate_chunk"]
