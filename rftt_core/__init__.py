"""The problem itself: instances, schedules, network shapes, a day's route, solutions."""

from rftt_core.errors import InputError, MethodError, RfttError, RfttWarning
from rftt_core.instance import Instance
from rftt_core.no_plan import NoPlan
from rftt_core.schedule import Schedule, Visits
from rftt_core.solution import Horizon, Solution

__all__ = [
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
]
