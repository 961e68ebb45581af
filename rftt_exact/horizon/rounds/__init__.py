"""Prove the best schedule of one period for a small instance with a fleet.

`table.py` tabulates the cost of every possible day, and `branching.py` branches on the clients' rounds. Both
load the compiler, so they are imported only when they are needed.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from rftt_core.base import limits
from rftt_core.base.numbers import Array
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule
from rftt_core.reductions.day_sets import after_a_day
from rftt_core.reductions.places import Places
from rftt_core.runtime.job import Job

if TYPE_CHECKING:
    from rftt_exact.horizon.rounds.table import DayTable

_MOST_DAYS = 60
"""The longest period. A round is held as the bits of one integer, and a period's total must stay under the
cost of a barred day.
"""
_SECONDS_A_PART = 2e-10
"""The least time that the table takes for each way to divide a subset, and each vehicle or reload site."""


def _rounds_of(instance: Instance, client: int, period: int) -> Array:
    """The client's rounds that contain no other round. Each is a row with a flag for each day."""
    places = Places.of(instance.cadence(client).for_period(period))
    return np.array([[days >> day % places.every & 1 for day in range(period)] for days in places.rounds])


def can_branch(instance: Instance, job: Job, period: int) -> bool:
    """Whether branching can solve this period.

    A day's cost must depend on its stops alone, and the table must fit the memory and the time.
    """
    fleet, clients = instance.fleet, len(instance.stops)
    if clients > limits.TABLE_STOPS or period > _MOST_DAYS or any(map(fleet.longest_wait, instance.stops)):
        return False
    day, vehicles = (
        after_a_day(instance, instance.stops),
        min(fleet.vehicles or clients, clients),
    )
    tables = clients + len(day.hubs) * (len(day.hubs) + 1) + vehicles + clients // 2
    in_time = job.clock.affords(_SECONDS_A_PART * 3**clients * (len(day.hubs) ** 2 + vehicles - 2))
    listed = all(cadence.for_period(period).listed_rounds for cadence in instance.kinds)
    return in_time and listed and 8 * tables << clients <= job.memory and not day.legs.dtype.hasobject


def _branching_order(instance: Instance, period: int) -> list[int]:
    """The order in which the clients are fixed.

    Those with only one round come first. After them, the next is always the client that is farthest from the
    depot and from all the clients before it.
    """
    distances = instance.network.distances([0, *instance.stops])
    there_and_back, order = distances + distances.T, []
    forced = [
        node
        for node, client in enumerate(instance.stops, 1)
        if len(_rounds_of(instance, client, period)) == 1
    ]
    free, away = set(range(1, len(distances))), there_and_back[0]
    while free:
        order.append(node := forced.pop() if forced else max(sorted(free), key=away.__getitem__))
        free, away = free - {node}, np.minimum(away, there_and_back[node])
    return [instance.stops[node - 1] for node in order]


class PeriodTable:
    """The table of day costs, which serves all periods. Its clients are ordered for the period given here."""

    def __init__(self, instance: Instance, objective: str, period: int) -> None:
        from rftt_exact.horizon.rounds.table import DayTable

        self._instance, self._order = instance, _branching_order(instance, period)
        self._day = after_a_day(instance, reversed(self._order))
        self.table: DayTable = DayTable(self._day, objective)

    def _schedule(self, subsets: Array, open_days: Array, period: int) -> Schedule:
        days: list[list[list[str]]] = [[] for _ in range(period)]
        for day, subset in zip(open_days.tolist(), subsets.tolist(), strict=True):
            orders = (self.table.shifts(subset) or []) if subset else []
            days[day] = [[self._instance.names[stop] for stop in self._day.driven(order)] for order in orders]
        return Schedule.from_shifts(days)

    def search(self, period: int, job: Job) -> Generator[None, None, Fraction | None]:
        """Search the period, and report better schedules to the job.

        Returns a scaled bound that the best schedule known meets, or None if the time runs out first.
        """
        from rftt_exact.horizon.rounds.branching import Branching

        rounds = [_rounds_of(self._instance, client, period) for client in self._order]
        open_days = np.flatnonzero(np.concatenate(rounds).any(axis=0))
        branching = Branching(self.table.costs, self._day.never, [own[:, open_days] for own in rounds])
        days = period if job.objective == "avg" else 1

        def known() -> int:
            cost = job.known().cost
            assert cost is not None
            return math.ceil(cost * self._instance.scale * days)

        branching.best = known()
        for subsets in (branching.least_total if job.objective == "avg" else branching.least_worst)(
            job.clock
        ):
            if subsets is not None:
                job.report(self._schedule(subsets, open_days, period))
            if branching.ended or job.clock.expired:
                break
            yield
            branching.best = min(branching.best, known())
        return Fraction(branching.best, days) if branching.ended else None
