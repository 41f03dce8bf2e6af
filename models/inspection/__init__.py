"""Inspection: a part is good, then defective in stages, then failed (the delay-time model)."""

from secondhand.models.inspection.refurbishment import MinorDefect, TimeInDefect
from secondhand.models.inspection.scenario import ENDINGS, Inspection, PartType

__all__ = ["ENDINGS", "Inspection", "MinorDefect", "PartType", "TimeInDefect"]
