"""Ownership: at each check an owner keeps, overhauls or replaces a machine."""

from secondhand.models.ownership.plan import ACTIONS, KEEP, OVERHAUL, REPLACE, Action, Plan, Rule
from secondhand.models.ownership.scenario import Ownership

__all__ = ["ACTIONS", "KEEP", "OVERHAUL", "REPLACE", "Action", "Ownership", "Plan", "Rule"]
