"""One day must serve all daily clients, and some day one more."""

from __future__ import annotations

from rftt_core import limits
from rftt_core.instance import Instance
from rftt_core.routing import Router, SubsetCosts
from rftt_core.solution import Bound


def day_bound(instance: Instance, objective: str) -> Bound | None:
    """The route through the daily clients and, for Min-Max, the client that adds most to it."""
    daily = [vertex for vertex in instance.stops if instance.taus[vertex] == 1]
    if instance.network.cactus is None and not 0 < len(daily) <= limits.EXACT_STOPS - (
        objective == "max" and len(daily) < len(instance.stops)
    ):
        return None
    extra = [_dearest_addition(instance, daily)] if objective == "max" and instance.stops else []
    cost = Router(instance.network, daily + extra).route(daily + extra).cost
    return Bound(
        instance.value(cost), {"kind": "day"} | ({"client": instance.names[extra[0]]} if extra else {})
    )


def daily_instance(instance: Instance, days: int, extra: int = 0) -> Instance:
    """The clients that any `days` consecutive days must visit, and one more, all with turnover 1."""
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
        remote = remote_clients(instance, max(2, 256 >> len(daily)))
        return max(remote, key=lambda v: int(SubsetCosts(network, [v], daily).costs[1]), default=daily[0])
    least = cactus.least_behind(instance.taus)
    added, room = [0] * len(least), [0] * len(least)
    unpaid = [
        max(0, cycle.lap - 2 * sum(cactus.cost[v] for arm in cycle.arms for v in arm if least[v] == 1))
        for cycle in cactus.cycles
    ]
    for vertex in cactus.order[1:]:
        parent, step = cactus.parent[vertex], 2 * cactus.cost[vertex] * (least[vertex] > 1)
        if place := cactus.arm_of.get(vertex):
            before = room[parent] if cactus.arm_of.get(parent) == place else unpaid[place[0]]
            step = min(step, before)
            room[vertex] = before - step
        added[vertex] = added[parent] + step
    return max(instance.stops, key=added.__getitem__)
