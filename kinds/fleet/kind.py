"""Where the fleet plugs in."""

from secondhand.interface import Estimator, Kind
from secondhand.kinds.fleet.estimators import estimators
from secondhand.models.fleet import Fleet


class FleetKind(Kind[Fleet], scenario=Fleet):
    """The stay of one machine or, with a stock, a replication of the whole fleet."""

    def estimators(self) -> dict[str, Estimator]:
        return estimators(self.scenario)
