"""The fewest added visits that make a schedule feasible."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import verify
from rftt_core import Instance, Schedule, Visits

_MOST_DAYS, _MOST_REPLAYS = 20_000, 60


@dataclass(frozen=True)
class Repair:
    schedule: Schedule
    added: dict[str, Visits]
    """The new visits of each client that needed any."""
    fewest: bool
    """Whether no smaller number of visits is known to suffice. Passing through can leave that open."""

    @property
    def count(self) -> int:
        return sum(len(visits.days) for visits in self.added.values())


def _cycle(visits: Visits | None, period: int) -> list[int]:
    """The days of visit in the first period, once the schedule repeats."""
    if visits is None:
        return []
    return sorted(
        (day + shift - 1) % period + 1 for day in visits.days for shift in range(0, period, visits.every)
    )


def _closing(days: list[int], turnover: int, period: int) -> list[int]:
    """The fewest days that close every gap of a cycle: each as late as it can be."""
    if not days:
        return sorted({*range(turnover, period, turnover), period})
    gaps = pairwise([*days, days[0] + period])
    return sorted(
        (day - 1) % period + 1
        for last, following in gaps
        for day in range(last + turnover, following, turnover)
    )


def _with_visits(instance: Instance, schedule: Schedule, changed: dict[str, Visits]) -> Schedule:
    """Where a day's order is given, a new stop goes to its cheapest place in it."""
    result = replace(schedule, visits={**schedule.visits, **changed}, length=schedule.period)
    if not (schedule.routes or schedule.tours) or result.period > _MOST_DAYS:
        return result
    given = {frozenset(tour): tour for tour in schedule.tours}
    orders = []
    for day in range(1, result.period + 1):
        order = (
            schedule.routes[(day - 1) % len(schedule.routes)]
            if schedule.routes
            else given.get(frozenset(schedule.stops_on(day)))
        )
        if order is not None:
            stops = [instance.index[name] for name in order]
            for vertex in (
                instance.index[name]
                for name, on in changed.items()
                if on.next_from(day) == day and name not in order
            ):
                stops = min(
                    ([*stops[:at], vertex, *stops[at:]] for at in range(len(stops) + 1)),
                    key=instance.network.length,
                )
            orders.append([instance.names[vertex] for vertex in stops])
    if schedule.routes:
        return Schedule.from_routes(orders)
    return replace(result, tours=list({frozenset(order): order for order in orders if order}.values()))


def _mend(
    instance: Instance, schedule: Schedule, name: str, served: list[int] | None
) -> tuple[Visits, Visits]:
    """A client's new pattern, and the visits that it adds. `served` are its days when passing counts."""
    turnover, visits = instance.turnover[name], schedule.visits.get(name)
    period = (
        schedule.period
        if served is not None or schedule.period <= _MOST_DAYS
        else visits.every
        if visits
        else turnover
    )
    if period // turnover > _MOST_DAYS:
        return (Visits.hp(turnover, turnover),) * 2
    listed = _cycle(visits, period)
    extra = _closing(listed if served is None else sorted({*served, *listed}), turnover, period)
    early = [
        day for day in listed if visits and visits.next_from(day) != day
    ]  # A late first visit is brought forward.
    return Visits(tuple(sorted(listed + extra)), period), Visits(tuple(sorted(extra + early)), period)


def _at_least(instance: Instance, needs: dict[int, int]) -> int:
    """Visits that no repair can avoid: the needs of clients that no single new visit can serve together."""
    network = instance.network
    if network.implicit:
        return sum(needs.values())
    apart = 0
    if cactus := network.cactus:
        on_the_way = cactus.needed(cactus.parent[vertex] for vertex in needs)[0]
        apart = sum(
            need for vertex, need in needs.items() if vertex not in on_the_way and vertex not in cactus.arm_of
        )
    return max([apart, *needs.values()])


def repair(instance: Instance, schedule: Schedule, strict: bool = False) -> Repair:
    """Add visits, keeping the period, until the schedule is feasible.

    On listed stops the count is the least possible. Where passing counts, the farthest client is
    mended first, as its new routes may serve nearer ones.
    """
    added: dict[str, Visits] = {}
    strict = strict or instance.network.implicit is not None  # Straight lines pass nobody.
    effort = schedule.period * len(instance.names) * (5 if instance.network.cactus else 100)
    most = min(_MOST_REPLAYS, 3_000_000 // effort)
    mended, needs = schedule, dict[int, int]()
    for replays in range(most + 3):
        replay = verify.replay(instance, mended, strict or replays > most)
        failing = list(dict.fromkeys(violation.client for violation in replay.violations))
        if not failing:
            break
        walks = None
        if not strict and replays < most:
            late = max((visits.days[0] for visits in mended.groups if visits.days), default=0) > mended.period
            walks = (
                None
                if late
                else [set(replay.day(mended.period + day).walk) for day in range(1, mended.period + 1)]
            )
        changes = {
            name: _mend(
                instance,
                mended,
                name,
                [day for day, walk in enumerate(walks, 1) if name in walk] if walks else None,
            )
            for name in failing
        }
        needs = needs or {instance.index[name]: len(new.days) for name, (_, new) in changes.items()}
        if walks and len(failing) <= most - replays:
            farthest = max(failing, key=lambda name: instance.network.from_depot[instance.index[name]])
            changes = {farthest: changes[farthest]}
        for name, (_, new) in changes.items():
            added[name] = new._replace(days=tuple(sorted({*new.days, *added.get(name, new).days})))
        mended = _with_visits(instance, mended, {name: pattern for name, (pattern, _) in changes.items()})
    count = sum(len(visits.days) for visits in added.values())
    return Repair(mended, added, strict or count <= _at_least(instance, needs))
