"""Repair a schedule within closed days and a day limit, which may take moving visits as well as adding them."""

from __future__ import annotations

import math
from itertools import pairwise

from rftt.judge import verify
from rftt.planner.repair import Repair, cheapest_insertion, repair
from rftt_approx.plans import Plan
from rftt_core import Instance, MethodError, Schedule, Visits
from rftt_core.errors import quote
from rftt_core.no_plan import closure_reason
from rftt_core.numbers import show_days
from rftt_core.routing import Router
from rftt_core.rules import Rule

_MOST_DAYS, _MOST_CELLS = 20_000, 2_000_000
"""Days, and days times clients, up to which a repair takes seconds."""
_ASK_SOLVE = "rftt solve --start-from rearranges the whole schedule, or shows that no plan keeps the limit"


class _Days:
    """One period of routes, each with its stops in driving order. Days count from 0 here."""

    def __init__(self, instance: Instance, routes: list[list[int]]) -> None:
        self._instance, self._limit = instance, instance.day_limit
        self.routes = routes
        self.reordered: set[int] = set()

    def _cost(self, route: list[int]) -> int:
        return self._instance.network.length(route) + self._instance.service_of(route)

    def _fits(self, route: list[int]) -> bool:
        return self._limit is None or self._cost(route) <= self._limit

    def _has_room(self, day: int, client: int) -> bool:
        if day + 1 not in self._instance.calendar.of(client):
            return False
        route = self.routes[day % len(self.routes)]
        return self._limit is None or self._fits(cheapest_insertion(self._instance, route, client))

    def drop_closed_stops(self) -> None:
        calendar = self._instance.calendar
        for day, route in enumerate(self.routes):
            route[:] = [vertex for vertex in route if day + 1 in calendar.of(vertex)]

    def _closing(self, client: int, visits: list[int]) -> list[int] | None:
        """The fewest days with room that close the gaps between these visits: each as late as it can be."""
        turnover, added = self._instance.taus[client], []
        for last, following in pairwise([*visits, visits[0] + len(self.routes)]):
            while following - last > turnover:
                latest_first = range(last + turnover, last, -1)
                day = next((day for day in latest_first if self._has_room(day, client)), None)
                if day is None:
                    return None
                added.append(last := day)
        return added

    def _from_nothing(self, client: int) -> list[int] | None:
        first_days = range(min(self._instance.taus[client], len(self.routes)))
        closings = {day: self._closing(client, [day]) for day in first_days if self._has_room(day, client)}
        patterns = ([first, *rest] for first, rest in closings.items() if rest is not None)
        return min(patterns, key=len, default=None)

    def serve(self, client: int) -> bool:
        """Give the client enough stops of its own, and say whether there was room."""
        visits = [day for day, route in enumerate(self.routes) if client in route]
        added = self._closing(client, visits) if visits else self._from_nothing(client)
        for day in (day % len(self.routes) for day in added or ()):
            self.routes[day] = cheapest_insertion(self._instance, self.routes[day], client)
        return added is not None

    def make_room_for(self, client: int) -> bool:
        """Serve the client whatever the limit, and then move others out of its way."""
        self._limit = None
        self.serve(client)
        self._limit = self._instance.day_limit
        return self.relieve_all()

    def relieve_all(self) -> bool:
        return all(map(self._relieve, range(len(self.routes))))

    def _relieve(self, day: int) -> bool:
        """Bring the day under the limit: by a better order, and then by moving whoever saves most."""
        if self._fits(route := self.routes[day]):
            return True
        better = Router(self._instance.network, route).route(route).stops
        if self._cost(better) < self._cost(route):
            self.routes[day] = better
            self.reordered.add(day + 1)
        while not self._fits(route := self.routes[day]):
            without = {stop: [other for other in route if other != stop] for stop in route if stop}
            most_saving_first = sorted(without, key=lambda stop: self._cost(without[stop]))
            if not any(self._move(day, stop, without[stop]) for stop in most_saving_first):
                return False
        return True

    def _move(self, day: int, stop: int, rest: list[int]) -> bool:
        before, self.routes[day] = self.routes[day], rest
        if self._instance.taus[stop] and not self.serve(stop):
            self.routes[day] = before
            return False
        return True


def _changes(instance: Instance, old: list[set[int]], new: list[set[int]]) -> dict[str, Visits]:
    """The stops that are in `new` and not in `old`."""
    gained = [
        sorted(instance.names[v] for v in now - before - {0}) for before, now in zip(old, new, strict=True)
    ]
    return dict(Schedule.from_days(gained).visits)


def _written_out(instance: Instance, schedule: Schedule, period: int) -> list[list[int]]:
    """The routes of one period, once the schedule repeats."""
    if period > _MOST_DAYS or period * len(instance.stops) > _MOST_CELLS:
        raise MethodError(
            f"it repeats with the open days only after {show_days(period)}, too many to write out"
        )
    if schedule.routes:
        routes = [schedule.routes[day % len(schedule.routes)] for day in range(period)]
    else:
        replay = verify.replay(instance, schedule, strict=True)
        skipped = -(-schedule.lead_in // period) * period
        routes = [replay.day(skipped + day).stops for day in range(1, period + 1)]
    return [[instance.index[name] for name in route] for route in routes]


def _as_schedule(instance: Instance, routes: list[list[int]], as_driven: bool) -> Schedule:
    if as_driven:
        return Schedule.from_routes([[instance.names[vertex] for vertex in route] for route in routes])
    return Plan.driven(instance, routes).schedule(instance)


def repair_within_rules(instance: Instance, schedule: Schedule, strict: bool = False) -> Repair:
    """A repair that keeps every rule, or MethodError with the reason why none was found."""
    if not instance.rules.beyond(Rule.SERVICE | Rule.DIRECTED):  # No added visit can break these.
        return repair(instance, schedule, strict)
    if unservable := instance.unservable():
        raise MethodError(closure_reason(instance, unservable).rstrip("."))
    period = math.lcm(schedule.period, instance.calendar.cycle)
    days = _Days(instance, _written_out(instance, schedule, period))
    days.drop_closed_stops()
    if not instance.network.cactus and not instance.network.implicit:  # Else each distance takes a search.
        instance.network.distances(sorted({0, *instance.stops}.union(*days.routes)))
    if not days.relieve_all():
        raise MethodError(f"no other day has room for the stops of a day over the limit. {_ASK_SOLVE}")
    while True:  # New stops change routes, and so who is passed. Each client is mended at most once.
        mended = _as_schedule(instance, days.routes, bool(schedule.routes))
        replay = verify.replay(instance, mended, strict)
        failing = sorted({*replay.unconfirmed, *(lapse.client for lapse in replay.violations)})
        if not failing:
            break
        for name in sorted(failing, key=instance.turnover.__getitem__):
            client = instance.index[name]
            if not (days.serve(client) or days.make_room_for(client)):
                raise MethodError(f"no day within the limit has room for {quote(name)}. {_ASK_SOLVE}")
    if not replay.feasible:
        raise MethodError(f"the verifier's routes for the mended days do not keep the limit. {_ASK_SOLVE}")
    old = [{instance.index[name] for name in schedule.stops_on(day)} for day in range(1, period + 1)]
    new = [set(route) for route in days.routes]
    listed_only = strict or instance.network.implicit is not None
    fewest = listed_only and instance.day_limit is None and period == schedule.period and not schedule.lead_in
    return Repair(
        mended, _changes(instance, old, new), fewest, _changes(instance, new, old), sorted(days.reordered)
    )
