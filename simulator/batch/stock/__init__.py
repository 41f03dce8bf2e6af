"""A plant with a stock of spares, with a lane for each replication. The steps are taken in `plant`."""

from secondhand.simulator.batch.stock.plant import simulate_chunk

__all__ = ["simulate_chunk"]
