"""One period of days with their routes: the form in which solvers hold a schedule."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from rftt_core.graphs.routing import Router
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule, Visits
from rftt_core.model.visit_graph import VisitGraph

_MOST_DAYS = 10_000
"""The longest period that is written out, since each of its days needs a route."""
_MOST_CELLS = 20_000_000
"""The most days times clients that are written out, which limits the memory for the lists of stops."""
_EXACT_STOPS = 11
"""Stops in a block up to which a day is routed exactly. Each one more doubles the work, on every day."""


@dataclass(frozen=True)
class Rota:
    """One period of a schedule, written out day by day."""

    days: list[list[int]]
    """Each day's stops; in driving order where the network is no cactus."""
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
        """The scaled cost."""
        return Fraction(sum(self.costs), len(self.costs)) if objective == "avg" else Fraction(max(self.costs))

    def excess(self, instance: Instance) -> int:
        """By how much the days are over the day limit, all told."""
        return sum(map(instance.fleet.excess, self.costs))

    def schedule(self, instance: Instance) -> Schedule:
        days = [tuple(instance.names[vertex] for vertex in stops) for stops in self.days]
        if instance.network.cactus:
            return Schedule.from_days(days, ())
        tours = [stops for stops in dict.fromkeys(days) if stops]
        return Schedule.from_days(days, tours)


def first_rota(instance: Instance, period: int) -> Rota:
    """A schedule for any period that the visit graphs allow. It may be over the fleet's limit."""

    @cache
    def visits(graph: VisitGraph) -> set[int]:
        """The longest interval that divides the period if all days are alike, and else each as late as it can be."""
        if instance.axis.plain:
            interval = max(days for days in range(1, min(graph.longest[0], period) + 1) if period % days == 0)
            return set(range(0, period, interval))
        first = day = graph.days.days[0]
        found = set()
        while day < first + period:
            found.add((day - 1) % period)
            day = graph.latest_after(day)
        return found

    due = {vertex: visits(instance.visit_graph(vertex, period)) for vertex in instance.stops}
    return Rota.routed(instance, ([v for v in due if day in due[v]] for day in range(period)))


def all_together(instance: Instance, periods: Sequence[int] = ()) -> Schedule:
    """The schedule that is always at hand: everyone on one day, as rarely as the turnovers and periods allow."""
    if not instance.axis.plain:
        return first_rota(instance, periods[-1] if periods else instance.axis.cycle).schedule(instance)
    interval = min(instance.turnover.values(), default=1)
    if periods:
        interval = math.gcd(interval, periods[-1])
    return Schedule(dict.fromkeys(instance.turnover, Visits.hp(interval, interval)))
