"""How much work a repair may do. A step is about a microsecond, and is announced before it is done."""

from __future__ import annotations

import math

from rftt_core import Instance, MethodError, Schedule
from rftt_core.base import limits
from rftt_core.runtime.clock import Clock

_STEP_SECONDS = 1e-6
_STEPS_TO_ROUTE_A_STOP, _STEPS_TO_DRIVE_A_STOP = 250, 5
"""In a replay: where the day's order is to be found, and where it is given or tabulated."""
_STEPS_A_VERTEX_WALKED = 20
"""The searches for the legs of a well-ordered day cover the network a few times between them."""


class OutOfWorkError(MethodError):
    """The repair was given up, though there may be one."""


class Allowance:
    """So many steps, which end alike on every machine, and after them whatever `clock` has time for."""

    def __init__(self, steps: float = math.inf, clock: Clock | None = None) -> None:
        self._steps, self._clock = steps, clock

    def grants(self, steps: float) -> bool:
        """Whether so much more work is allowed. If so, it is counted."""
        if steps > self._steps and not (self._clock and self._clock.affords(steps * _STEP_SECONDS)):
            return False
        self._steps -= steps
        return True

    def spend(self, steps: float) -> None:
        if not self.grants(steps):
            raise OutOfWorkError("it takes more work than is allowed")


def passing_steps(instance: Instance, schedule: Schedule) -> float:
    """Roughly what a replay takes that follows who is passed. It routes and walks each distinct day."""
    network, orders = instance.network, schedule.routes or schedule.tours
    if network.cactus and not orders:
        return _STEPS_TO_DRIVE_A_STOP * network.size
    if schedule.routes and not network.cactus:  # In a poor order, each leg searches much of the network.
        return sum(map(len, orders)) * network.size
    if orders:
        return _STEPS_A_VERTEX_WALKED * len(orders) * network.size
    days = min(schedule.period, 1 << len(schedule.groups), limits.REPLAY_DAYS)
    stops = sum(len(names) * len(visits.days) / visits.every for visits, names in schedule.groups.items())
    tabulated = len(schedule.visits) <= limits.EXACT_STOPS
    each = _STEPS_TO_DRIVE_A_STOP if tabulated else _STEPS_TO_ROUTE_A_STOP
    return days * (stops * each + _STEPS_A_VERTEX_WALKED * network.size)
