"""A stock of spares as SimPy processes. The story starts in `plant`, whose sockets share what is in `spares`."""

from secondhand.simulator.events.stock.plant import simulate_chunk

__all__ = ["simulate_chunk"]
