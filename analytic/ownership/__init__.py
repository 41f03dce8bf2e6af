"""An owner's plan: its expected metrics, and the best one for the cost or for a goal."""

from secondhand.analytic.ownership.induction import evaluate, optimise
from secondhand.analytic.ownership.within_limits import optimise_goal

__all__ = ["evaluate", "optimise", "optimise_goal"]
