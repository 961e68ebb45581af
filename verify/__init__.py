"""The judge: replays schedules and checks the claims of solutions, in exact arithmetic.

It imports `rftt_core` and nothing else of the toolkit, so no solver can vouch for itself.
"""

from .broken_rule import BrokenRule
from .claims import Verdict, check
from .days import Day
from .no_plan import NoPlanVerdict
from .replaying import Replay, replay
from .service import Violation
from .shifts import Call, Shift

__all__ = [
    "BrokenRule",
    "Call",
    "Day",
    "NoPlanVerdict",
    "Replay",
    "Shift",
    "Verdict",
    "Violation",
    "check",
    "replay",
]
