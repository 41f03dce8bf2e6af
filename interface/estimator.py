"""How a metric is read from the columns that the engines fill."""

from dataclasses import KW_ONLY, dataclass


@dataclass(frozen=True)
class Estimator:
    """A metric as the mean of a column, or as the ratio of two columns' sums.

    The estimate is factor·Σ column / Σ per, never a mean of ratios. Its error follows by the delta method.

    Parameters
    ----------
    column : str
    per : str, optional
        The column to divide by. Without it, the metric is per lifecycle.
    jump : float
        About the most that one event adds to the column. It tells what a run that saw no such event can miss.
    factor : float
        Multiplies the estimate.
    counts_failures : bool
        Whether the metric is hardly ever 0 by design, so that a run which saw none was too short.
    net_of : str, optional
        A metric that is subtracted in this one. A small difference is only as exact as the larger sums.
    never_met : bool
        Whether the metric could have been recorded, but no run did so.
    jump_is_a_guess : bool
        Whether `jump` rests only on the events that were seen, so that few of them tell little.

    Examples
    --------
    >>> import secondhand as sh
    >>> cost_rate = sh.Estimator("cost", per="time", jump=100)
    """

    column: str
    per: str | None = None
    _: KW_ONLY
    jump: float = 0.0
    factor: float = 1.0
    counts_failures: bool = False
    net_of: str | None = None
    never_met: bool = False
    jump_is_a_guess: bool = False

    @property
    def columns(self) -> list[str]:
        """The columns that it reads."""
        return [self.column] if self.per is None else [self.column, self.per]
