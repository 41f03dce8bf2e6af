"""Resale in arrays. `dealer` takes units up to their sale, and `warranty` from there."""

from secondhand.simulator.batch.resale.dealer import simulate_chunk

__all__ = ["simulate_chunk"]
