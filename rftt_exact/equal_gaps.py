"""The best schedule in which each client is visited every p days from day h on.

The interval p is the client's *gap*, and is at most its turnover. A branch and bound gives the clients their
h and p in turn. A node holds the set of clients on each day of the period so far. No day gets cheaper by a
further stop, so a node's cost is a lower bound for all the nodes below it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rftt_approx.dominance import essential, leaders
from rftt_core.base.numbers import Array, integer_type
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule, Visits
from rftt_core.reductions.day_sets import DaySets
from rftt_core.runtime.job import Job

_MOST_CLIENTS = 18
"""The most essential clients. The search needs a table with a cost for every set of them."""
_LONGEST_PERIOD, _MOST_GAPS = 60_000, 200
"""A branch is left unexplored if its period is longer than the first, or if a client has more gaps to try
than the second. The bound of such a branch still counts.
"""
_SECONDS_A_NODE, _SECONDS_A_CELL = 1.5e-4, 1e-8
"""The work that a node counts for each waiting client and each cell. A cell is one day of the node's period,
for one client.
"""


class _Option(NamedTuple):
    cost: Fraction
    """The cost of the schedule so far, with this client added."""
    negative_gap: int
    """The gap is negated so that the longest gap sorts first among options of equal cost."""
    first: int
    """The day of the first visit, counted from 0."""


class EqualGaps:
    """The branch and bound for a plain instance. All costs are in the instance's scaled unit."""

    def __init__(self, instance: Instance, job: Job) -> None:
        self._instance, self._job = instance, job
        far = instance.network.from_depot
        self._clients = sorted(essential(instance), key=lambda client: (instance.taus[client], -far[client]))
        self._sets = DaySets(instance, self._clients)
        self._chosen: dict[int, Visits] = {}

    @property
    def fits(self) -> bool:
        return len(self._clients) <= _MOST_CLIENTS and self._sets.affordable

    def bound(self, floor: Fraction, best: Fraction) -> Fraction:
        """A lower bound on all schedules with equal gaps.

        Each schedule that beats `best` is reported to the job. `floor` is a bound that is known already, and
        the search ends once a schedule meets it.
        """
        costs = self._sets.costs
        self._costs = costs.astype(integer_type(int(costs.max()) * _LONGEST_PERIOD))
        self._floor, self._best = floor, best
        self._least_added = [self._least_added_by(place) for place in range(len(self._clients))]
        below = self._explore(np.zeros(1, np.int64), Fraction(), [*range(len(self._clients))])
        return max(floor, min(below, self._best))

    def _least_added_by(self, place: int) -> Fraction:
        """The least that this client adds to the mean day, whichever earlier clients share its days."""
        bit = 1 << place
        added = (self._costs[bit : 2 * bit] - self._costs[:bit]).min()
        return Fraction(int(added), self._instance.taus[self._clients[place]])

    def _options(self, days: Array, cost: Fraction, place: int) -> list[_Option]:
        """The client's choices of gap and first day, the cheapest first.

        A gap of up to half the turnover is beaten by its double. Rotating the whole schedule by its period so
        far moves h by any multiple of that period. So h matters only modulo the greatest common divisor of
        that period and p.
        """
        turnover, mean = self._instance.taus[self._clients[place]], self._job.objective == "avg"
        after = self._costs[days | 1 << place]
        added, options = after - self._costs[days], []
        for gap in range(turnover, max(turnover // 2, turnover - _MOST_GAPS), -1):
            shared = math.gcd(gap, len(days))
            if mean:
                totals = added.reshape(-1, shared).sum(axis=0).tolist()
                costs = [cost + Fraction(total * shared, len(days) * gap) for total in totals]
            else:
                costs = [max(cost, worst) for worst in after.reshape(-1, shared).max(axis=0).tolist()]
            options += [_Option(own, -gap, first) for first, own in enumerate(costs)]
        return sorted(options)

    def _has_all_gaps(self, place: int) -> bool:
        return (self._instance.taus[self._clients[place]] + 1) // 2 <= _MOST_GAPS

    def _later(self, place: int) -> Fraction:
        """The least that the clients after this one add to the cost."""
        return sum(self._least_added[place + 1 :], Fraction()) if self._job.objective == "avg" else Fraction()

    def _explore(self, days: Array, cost: Fraction, waiting: list[int]) -> Fraction:
        """Returns a bound for the schedules below this node."""
        if not waiting:
            self._best = cost
            self._job.report(self._schedule(days))
            return cost
        self._job.clock.spend(len(waiting) * (_SECONDS_A_NODE + _SECONDS_A_CELL * len(days)))
        options = {place: self._options(days, cost, place) for place in waiting}
        floors = {
            place: (own[0].cost if self._has_all_gaps(place) else cost) + self._later(place)
            for place, own in options.items()
        }
        if (floor := max(floors.values())) >= self._best:
            return floor
        place = waiting[0] if self._job.objective == "avg" else self._hardest(options)
        rest = [other for other in waiting if other != place]
        bounds = [*self._branches(days, place, options[place], rest)]
        return max(floor, min(bounds)) if self._has_all_gaps(place) else floor

    def _hardest(self, options: dict[int, list[_Option]]) -> int:
        """The client with the fewest options that are cheaper than the best schedule."""
        return min(options, key=lambda place: sum(option.cost < self._best for option in options[place]))

    def _branches(
        self, days: Array, place: int, options: list[_Option], rest: list[int]
    ) -> Iterator[Fraction]:
        for cost, negative_gap, first in options:
            floor, gap = cost + self._later(place), -negative_gap
            if floor >= self._best or self._best <= self._floor or self._job.clock.expired:
                yield floor
                return
            if (period := math.lcm(gap, len(days))) > _LONGEST_PERIOD:
                yield floor
                continue
            longer = np.tile(days, period // len(days))
            longer[first::gap] |= 1 << place
            self._chosen[self._clients[place]] = Visits.hp(first + 1, gap)
            yield max(floor, self._explore(longer, cost, rest))

    def _schedule(self, days: Array) -> Schedule:
        names, led = self._instance.names, leaders(self._instance)
        visits = {names[client]: self._chosen[leader] for client, leader in led.items()}
        if self._instance.network.cactus or len(led) > len(self._clients):
            return Schedule(visits)
        orders = (self._sets.order(stops) for stops in np.unique(days).tolist() if stops)
        return Schedule(visits, [[names[stop] for stop in order] for order in orders])
