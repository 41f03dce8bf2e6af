"""Small fleets for tests of the kind and of its SimPy engine."""

from building import always

from secondhand.models import Fleet, load

CHECKED = {
    "customers": 3,
    "inspection.interval": 0.4,
    "component.drive.upgrade": 0.5,
    "part.pump.upgrade": 0,
    "part.chain.upgrade": 1,
}
STOCKED = {"inspection.interval": 0.4, "part.chain.upgrade": 1, "part.pump.stock.reorder_point": 1}


def forklifts(values=None):
    """The bundled fleet with its decisions settled."""
    return load("forklift-fleet", CHECKED | (values or {}))


def stocked_forklifts(values=None):
    """The bundled fleet with stocks, with its decisions settled."""
    return load("forklift-stock", STOCKED | (values or {}))


def belt(good=1, *defects, **keys):
    """The table of a part. A stage that is given as a number takes exactly that long."""
    stages = [stage if isinstance(stage, dict) else always(stage) for stage in (good, *defects)]
    return {
        "name": "belt",
        "good": stages[0],
        "defects": stages[1:],
        "price": 1,
        "failure_penalty": 10,
    } | keys


def leased(*parts, length=1, past_age=0, warranty=None, **keys):
    """A fleet whose machines have these parts."""
    table = {"past_age": past_age, "warranty": {"length": length, **(warranty or {})}, "part": list(parts)}
    return Fleet.from_table(table | keys)
