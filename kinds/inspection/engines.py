"""The engines of inspection, with what is added to their columns and asked of them. Each is imported on first use."""

from secondhand.interface.engine import Chunk, Columns
from secondhand.kinds.inspection import stability
from secondhand.kinds.inspection.sources import with_events_counted
from secondhand.models.inspection import Inspection


def cycles_in_batches(scenario: Inspection, chunk: Chunk) -> Columns:
    """A cycle in each lane."""
    from secondhand.simulator.batch.inspection import simulate_chunk

    return with_events_counted(scenario, simulate_chunk(scenario, chunk))


def cycles_by_events(scenario: Inspection, chunk: Chunk) -> Columns:
    """One cycle after another."""
    from secondhand.simulator.events.inspection import simulate_chunk

    return with_events_counted(scenario, simulate_chunk(scenario, chunk))


def plants_in_batches(scenario: Inspection, chunk: Chunk) -> Columns:
    """A replication of the plant in each lane."""
    from secondhand.simulator.batch.stock import simulate_chunk

    return _checked(scenario, chunk, simulate_chunk(scenario, chunk))


def plants_by_events(scenario: Inspection, chunk: Chunk) -> Columns:
    """One replication of the plant after another."""
    from secondhand.simulator.events.stock import simulate_chunk

    return _checked(scenario, chunk, simulate_chunk(scenario, chunk))


def _checked(scenario: Inspection, chunk: Chunk, columns: Columns) -> Columns:
    """Refuses a plant whose workshop cannot keep up. Its shelf cannot grow for ever, as only orders add parts."""
    stock = scenario.stock
    assert stock is not None

    def flows(columns: Columns) -> list[stability.Flow]:
        time = columns["length"] / stock.sockets
        return stability.workshop_flows(stock, "stock", taken_in=columns["refurbished"], time=time)

    def pilot(chunk: Chunk) -> Columns:
        from secondhand.simulator.batch import stock as batch
        from secondhand.simulator.events import stock as events

        engine = batch if chunk.policy is None else events
        long_run = scenario.with_values({"stock.warm_up": None, "stock.horizon": None})
        columns: Columns = engine.simulate_chunk(long_run, chunk)
        return columns

    stability.require_stable(
        scenario,
        chunk,
        columns,
        flows=flows,
        has_own_window=stock.warm_up is not None or stock.horizon is not None,
        pilot=pilot,
        sizes=stability.PILOT_IN_BATCHES if chunk.policy is None else stability.PILOT_BY_EVENTS,
    )
    return with_events_counted(scenario, columns)
