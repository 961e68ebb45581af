"""The day bound: every day must serve all daily clients, and some day must serve one more client as well."""

from __future__ import annotations

from collections.abc import Iterator

from rftt_approx.bounds.cuts import cut_bound
from rftt_core.base import limits
from rftt_core.graphs.routing import Router, SubsetCosts
from rftt_core.model.instance import Instance
from rftt_core.model.solution import Bound
from rftt_core.runtime.job import Job

_REMOTE_TRIED = 3
"""How many clients are tried as the extra one when each try takes a linear program.

A few are enough, because the most remote client is usually the dearest.
"""
_TOURED_SETS = 256
"""When each try is routed exactly, this limits the tries times the number of subsets of the daily clients."""


def day_bound(instance: Instance, objective: str) -> Bound | None:
    """The route through the daily clients and, for Min-Max, the client that adds most to it."""
    daily = [vertex for vertex in instance.stops if instance.taus[vertex] == 1]
    one_more = objective == "max" and len(daily) < len(instance.stops)
    routable = daily and len(daily) + one_more <= limits.EXACT_STOPS
    if instance.network.cactus is None and not routable:
        return None
    stops, certificate = daily, {"kind": "day"}
    if objective == "max" and instance.stops:
        extra = _dearest_addition(instance, daily)
        stops = [*daily, extra]
        certificate["client"] = instance.names[extra]
    return Bound(instance.value(Router(instance.network, stops).route(stops).cost), certificate)


def daily_instance(instance: Instance, days: int, extra: int = 0) -> Instance:
    """An instance in which some clients are daily, and the rest need no visit.

    The daily ones are the vertex `extra` and the clients that any `days` consecutive days must visit.
    """
    return instance.with_taus(
        [int(0 < tau <= days or 0 < vertex == extra) for vertex, tau in enumerate(instance.taus)]
    )


def remote_clients(instance: Instance, count: int) -> list[int]:
    """The clients farthest from the depot and all daily ones, the farthest first."""
    matrix = instance.network.distances([0, *instance.stops])
    rows = [0, *(row for row, vertex in enumerate(instance.stops, 1) if instance.taus[vertex] == 1)]
    away = zip(matrix[rows][:, 1:].min(axis=0).tolist(), instance.stops, strict=True)
    return [vertex for distance, vertex in sorted(away, reverse=True)[:count] if distance]


def _dearest_addition(instance: Instance, daily: list[int]) -> int:
    network, cactus = instance.network, instance.network.cactus
    if cactus is None:
        remote = remote_clients(instance, max(2, _TOURED_SETS >> len(daily)))
        return max(remote, key=lambda v: int(SubsetCosts(network, [v], daily).costs[1]), default=daily[0])
    least = cactus.least_behind(instance.taus)
    added, room = [0] * len(least), [0] * len(least)
    rest_of_lap = [
        max(0, cycle.lap - 2 * sum(cactus.cost[v] for arm in cycle.arms for v in arm if least[v] == 1))
        for cycle in cactus.cycles
    ]
    for vertex in cactus.order[1:]:
        parent = cactus.parent[vertex]
        step = 2 * cactus.cost[vertex] if least[vertex] > 1 else 0
        if place := cactus.arm_of.get(vertex):
            before = room[parent] if cactus.arm_of.get(parent) == place else rest_of_lap[place[0]]
            step = min(step, before)
            room[vertex] = before - step
        added[vertex] = added[parent] + step
    return max(instance.stops, key=added.__getitem__)


def dear_day_bounds(instance: Instance, job: Job) -> Iterator[Bound]:
    """Day bounds for when the daily clients are too many to route exactly.

    Each is the cut bound for one day that visits the daily clients and one remote client.
    """
    if instance.taus.count(1) < limits.EXACT_STOPS:
        return
    for vertex in remote_clients(instance, _REMOTE_TRIED):
        if not job.clock.expired:
            day = cut_bound(daily_instance(instance, 1, vertex), job.clock)
            yield Bound(
                day.value, {"kind": "day", "client": instance.names[vertex], "proof": day.certificate}
            )
