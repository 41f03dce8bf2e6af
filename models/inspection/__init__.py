"""Inspection: a part is good, then defective in stages, then failed (the delay-time model)."""

from secondhand.models.inspection.metrics import ENDINGS
from secondhand.models.inspection.parts import PartType
from secondhand.models.inspection.refurbishment import MinorDefect, TimeInDefect
from secondhand.models.inspection.scenario import Inspection
from secondhand.models.inspection.stock import Stock

__all__ = ["ENDINGS", "Inspection", "MinorDefect", "PartType", "Stock", "TimeInDefect"]
