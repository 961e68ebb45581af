"""One period of days with their routes: the form in which solvers hold a schedule."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import count, islice

from rftt_core.graphs.routing import Router
from rftt_core.model.cadence import Cadence
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule, Visits

_MOST_DAYS = 10_000
"""The longest period that is written out, since each of its days needs a route."""
_MOST_CELLS = 20_000_000
"""The most days times clients that are written out, which limits the memory for the lists of stops."""
_MOST_ROUTED_DAYS = 40
"""If a first schedule has more distinct days than this, each day copies its order from one tour of all clients."""
_OWN_PERIODS = 12
"""When a client needs a period of its own, this many of the shortest periods that suit it are compared."""
_EXACT_STOPS = 11
"""A day is routed optimally up to this many stops in a biconnected block. Each further stop doubles the work,
on every day.
"""


@dataclass(frozen=True)
class Rota:
    """One period of a schedule, written out day by day."""

    days: list[list[int]]
    """Each day's stops. They are in driving order unless the network is a cactus."""
    costs: list[int]
    """Each day's scaled cost, service included."""

    @classmethod
    def driven(cls, instance: Instance, days: Sequence[list[int]]) -> Rota:
        """Cost the days in the order given. Days with the same stops all take the best of their orders."""
        best: dict[frozenset[int], tuple[int, list[int]]] = {}
        for order in dict.fromkeys(map(tuple, days)):
            driven = instance.fleet.day_cost(order), list(order)
            visited = frozenset(order)
            best[visited] = min(driven, best.get(visited, driven))
        chosen = [best[frozenset(stops)] for stops in days]
        return cls([order for _, order in chosen], [cost for cost, _ in chosen])

    @classmethod
    def routed(cls, instance: Instance, days: Iterable[list[int]]) -> Rota:
        """Find an order for each day's stops."""
        if instance.network.cactus:
            return cls.driven(instance, list(days))
        router = Router(instance.network, instance.stops, exact_stops=_EXACT_STOPS)
        return cls.driven(instance, [router.route(stops).stops for stops in days])

    @classmethod
    def of(cls, instance: Instance, schedule: Schedule) -> Rota | None:
        """One period of the schedule once it repeats, or None if that is too long to write out."""
        period = schedule.period
        if period > _MOST_DAYS or period * len(instance.stops) > _MOST_CELLS:
            return None
        days: list[list[int]] = [[] for _ in range(period)]
        for (on, every), names in schedule.groups.items():
            clients = [instance.index[name] for name in names if name in instance.turnover]
            for day in on:
                for shift in range(0, period, every):
                    days[(day + shift - 1) % period] += clients
        tours = [[instance.index[name] for name in tour] for tour in schedule.tours]
        given = {frozenset(tour): tour for tour in tours}
        if all(not stops or frozenset(stops) in given for stops in days):
            return cls.driven(instance, [given.get(frozenset(stops), []) for stops in days])
        return cls.routed(instance, days)

    def value(self, objective: str) -> Fraction:
        """The scaled cost of the mean day for Min-Avg, or of the worst day for Min-Max."""
        return Fraction(sum(self.costs), len(self.costs)) if objective == "avg" else Fraction(max(self.costs))

    def excess(self, instance: Instance) -> int:
        """The total by which the days' costs exceed the day limit."""
        return sum(map(instance.fleet.excess, self.costs))

    def schedule(self, instance: Instance) -> Schedule:
        days = [tuple(instance.names[vertex] for vertex in stops) for stops in self.days]
        if instance.network.cactus:
            return Schedule.from_days(days, ())
        tours = [stops for stops in dict.fromkeys(days) if stops]
        return Schedule.from_days(days, tours)


def first_rota(instance: Instance, period: int) -> Rota:
    """A first schedule of this period, which must suit every client. It may break the fleet's day limit."""
    days: list[list[int]] = [[] for _ in range(period)]
    for cadence, clients in instance.kinds.items():
        on, every = _first_visits(instance, cadence, period)
        for first in on:
            for day in range(first - 1, period, every):
                days[day] += clients
    if len(set(map(tuple, days))) <= _MOST_ROUTED_DAYS:
        return Rota.routed(instance, map(sorted, days))
    place = {stop: place for place, stop in enumerate(Rota.routed(instance, [instance.stops]).days[0])}
    return Rota.driven(instance, [sorted(stops, key=place.__getitem__) for stops in days])


def _first_visits(instance: Instance, cadence: Cadence, period: int) -> Visits:
    """The visits that a client of this cadence gets in a first schedule.

    If any day will do, they come at the longest allowed interval that divides the period. Otherwise each
    visit comes as late as it can.
    """
    if cadence.loose and instance.cycle == 1:
        return Visits.hp(1, max(days for days in cadence.lengths[:period] if period % days == 0))
    return next(cadence.for_period(period).rounds())


def all_together(instance: Instance, periods: Sequence[int] = ()) -> Schedule:
    """A fallback schedule that needs no search. It visits all clients together, as rarely as possible.

    Where rules do not allow that, each client gets visits that keep its own rules.
    """
    if instance.loose and instance.axis.plain:
        interval = min(instance.turnover.values(), default=1)
        if periods:
            interval = math.gcd(interval, periods[-1])
        return Schedule(dict.fromkeys(instance.turnover, Visits.hp(interval, interval)))
    if period := periods[-1] if periods else instance.least_period:
        return first_rota(instance, period).schedule(instance)
    return _each_with_its_own_period(instance)


def _each_with_its_own_period(instance: Instance) -> Schedule:
    """A schedule for when no short period suits all clients.

    Each kind of client takes the period of its own that lengthens the common period least.
    """
    visits, common = dict[str, Visits](), 1
    for cadence in sorted(instance.kinds, key=lambda cadence: len(cadence.lengths)):
        step = math.lcm(cadence.days.every, cadence.every or 1)
        own = islice(filter(cadence.fits, count(step, step)), 1 if cadence.every else _OWN_PERIODS)
        period = min(own, key=partial(math.lcm, common))
        common, first = math.lcm(common, period), next(cadence.for_period(period).rounds())
        visits |= dict.fromkeys((instance.names[client] for client in instance.kinds[cadence]), first)
    return Schedule(visits)
