"""The judge: replays schedules and checks the claims of solutions, in exact arithmetic.

It imports `rftt_core` and nothing else of the toolkit, so no solver can vouch for itself.
"""

from .claims import Verdict, check
from .days import Day
from .no_plan import NoPlanVerdict
from .replaying import Replay, replay
from .rules import BrokenRule
from .service import Violation

__all__ = ["BrokenRule", "Day", "NoPlanVerdict", "Replay", "Verdict", "Violation", "check", "replay"]
