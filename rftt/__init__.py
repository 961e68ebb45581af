"""Replenishment with fixed turnover times: solve, verify and certify schedules."""

from rftt.batching import batch
from rftt.certifying import Certification, certify
from rftt.describe import describe
from rftt.files import read_instance, read_schedule, read_solution, write_instance, write_solution
from rftt.generators import generate
from rftt.hunting import hunt
from rftt.planning import plan, write_plan
from rftt.reporting import figure, report
from rftt.solving import solve
from rftt_core import (
    Horizon,
    InputError,
    Instance,
    MethodError,
    RfttError,
    RfttWarning,
    Schedule,
    Solution,
    Visits,
)

__all__ = [
    "Certification",
    "Horizon",
    "InputError",
    "Instance",
    "MethodError",
    "RfttError",
    "RfttWarning",
    "Schedule",
    "Solution",
    "Visits",
    "batch",
    "certify",
    "describe",
    "figure",
    "generate",
    "hunt",
    "plan",
    "read_instance",
    "read_schedule",
    "read_solution",
    "report",
    "solve",
    "write_instance",
    "write_plan",
    "write_solution",
]
