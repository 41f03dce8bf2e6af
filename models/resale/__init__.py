"""Resale: a dealer buys a used unit, prepares it and sells it with a warranty."""

from secondhand.models.resale.components import Component, Remedy, Repair
from secondhand.models.resale.prices import CobbDouglas, HazardPrice, upgrade_price
from secondhand.models.resale.scenario import Block, Resale
from secondhand.models.resale.warranty import Warranty

__all__ = [
    "Block",
    "CobbDouglas",
    "Component",
    "HazardPrice",
    "Remedy",
    "Repair",
    "Resale",
    "Warranty",
    "upgrade_price",
]
