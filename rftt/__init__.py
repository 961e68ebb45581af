"""Replenishment with fixed turnover times: solve, verify and certify schedules."""

from importlib import import_module
from typing import TYPE_CHECKING

from rftt.files import read_instance, read_schedule, read_solution, write_instance, write_solution
from rftt_core import (
    Horizon,
    InputError,
    Instance,
    MethodError,
    NoPlan,
    RfttError,
    RfttWarning,
    Schedule,
    Solution,
    Visits,
)
from rftt_core.clock import Clock

if TYPE_CHECKING:
    from rftt.batching import batch
    from rftt.planner.planning import plan, write_plan
    from rftt.reporting import figure, report
    from rftt.research.certifying import Certification, certify
    from rftt.research.describing import describe
    from rftt.research.generators import generate
    from rftt.research.hunting import hunt
    from rftt.solver.periods_table import each_period
    from rftt.solver.solving import solve
    from rftt.solver.trading import trade_off

# These load on first use, so that verifying a small file starts at once.
_LATE = {
    "batching": ("batch",),
    "planner.planning": ("plan", "write_plan"),
    "reporting": ("figure", "report"),
    "research.certifying": ("Certification", "certify"),
    "research.describing": ("describe",),
    "research.generators": ("generate",),
    "research.hunting": ("hunt",),
    "solver.periods_table": ("each_period",),
    "solver.solving": ("solve",),
    "solver.trading": ("trade_off",),
}

__all__ = [
    "Certification",
    "Clock",
    "Horizon",
    "InputError",
    "Instance",
    "MethodError",
    "NoPlan",
    "RfttError",
    "RfttWarning",
    "Schedule",
    "Solution",
    "Visits",
    "batch",
    "certify",
    "describe",
    "each_period",
    "figure",
    "generate",
    "hunt",
    "plan",
    "read_instance",
    "read_schedule",
    "read_solution",
    "report",
    "solve",
    "trade_off",
    "write_instance",
    "write_plan",
    "write_solution",
]


def __getattr__(name: str) -> object:
    for module, names in _LATE.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
