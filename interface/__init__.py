"""The interface through which a kind of scenario plugs in. Start at `Kind`."""

from secondhand.interface.engine import Chunk, Engine
from secondhand.interface.estimator import Estimator
from secondhand.interface.formulas import Formulas, Optimum
from secondhand.interface.kind import Kind
from secondhand.interface.wording import Advice, Wording

__all__ = ["Advice", "Chunk", "Engine", "Estimator", "Formulas", "Kind", "Optimum", "Wording"]
