"""Simulation: from a settled scenario to estimates, by SimPy processes or by NumPy arrays."""

from secondhand.simulator.events.lifecycle.sim import Sim
from secondhand.simulator.fleet.policies import Handover, HandoverPolicy, Retire, Upgrade
from secondhand.simulator.policies import (
    Check,
    CheckPolicy,
    Claim,
    ClaimPolicy,
    Finding,
    Inspect,
    InspectionPolicy,
    Replace,
)
from secondhand.simulator.result import Interrupted, Result
from secondhand.simulator.runner import simulate
from secondhand.simulator.spreading.connection import cluster
from secondhand.simulator.tunable import Tunable

__all__ = [
    "Check",
    "CheckPolicy",
    "Claim",
    "ClaimPolicy",
    "Finding",
    "Handover",
    "HandoverPolicy",
    "Inspect",
    "InspectionPolicy",
    "Interrupted",
    "Replace",
    "Result",
    "Retire",
    "Sim",
    "Tunable",
    "Upgrade",
    "cluster",
    "simulate",
]
