"""Lower bounds that take near-linear time. Each holds for schedules of every period."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

from rftt_approx.turnovers import require_shape
from rftt_core import limits
from rftt_core.cactus import NEVER
from rftt_core.instance import Instance
from rftt_core.numbers import sum_of_ratios
from rftt_core.routing import Router, SubsetCosts
from rftt_core.solution import Bound


def arm_shares(instance: Instance) -> dict[int, int]:
    """Share each lap's cost out among its cycle's edges: twice its own to each, most frequent first, while it lasts."""
    cactus = require_shape(instance, "the frequency bound")
    least, shares = cactus.least_behind(instance.taus) if cactus.cycles else [], {}
    for cycle in cactus.cycles:
        unpaid = cycle.lap
        for vertex in sorted(cycle.arms[0] + cycle.arms[1], key=least.__getitem__):
            shares[vertex] = min(2 * cactus.cost[vertex], unpaid)
            unpaid -= shares[vertex]
    return shares


def added_costs(instance: Instance) -> dict[int, int]:
    """For each turnover, what its clients add to the route through all more frequent ones, on a cactus."""
    cactus, shares = require_shape(instance, "the frequency bound"), arm_shares(instance)
    added: dict[int, int] = defaultdict(int)
    for vertex, least in enumerate(cactus.least_behind(instance.taus)):
        added[least] += shares.get(vertex, 2 * cactus.cost[vertex])
    added.pop(NEVER, None)
    return added


def frequency_bound(instance: Instance) -> Bound:
    """The sum of added cost / turnover. It holds on cacti only; on trees it is the thesis's Gamma."""
    return Bound(instance.value(sum_of_ratios(added_costs(instance))), {"kind": "frequency"})


def ring_costs(instance: Instance) -> dict[int, int]:
    """Twice the width of the rings around the depot, by the least turnover beyond each."""
    distance = instance.network.from_depot
    outward = sorted(instance.stops, key=distance.__getitem__)
    rings: dict[int, int] = defaultdict(int)
    least = NEVER
    for vertex, inner in zip(reversed(outward), reversed([0, *outward][:-1]), strict=True):
        least = min(least, instance.taus[vertex])
        rings[least] += 2 * (distance[vertex] - distance[inner])
    return rings


def reach_bound(instance: Instance, objective: str) -> Bound:
    """Each ring is crossed twice, as often as a client beyond it needs; on some day all of them are."""
    rings = ring_costs(instance)
    return Bound(
        instance.value(sum_of_ratios(rings) if objective == "avg" else sum(rings.values())), {"kind": "reach"}
    )


def counting_bound(instance: Instance, period: int) -> Fraction:
    """A scaled bound for one period alone, in which a client needs ceil(period / turnover) visits."""
    costs = added_costs(instance) if instance.network.cactus else ring_costs(instance)
    return Fraction(sum(cost * -(-period // tau) for tau, cost in costs.items()), period)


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


def strongest(instance: Instance, objective: str, bounds: Iterable[Bound | None]) -> Bound:
    """The best of the bounds. For Min-Max it is rounded up to a cost that a route can have."""
    best = max(
        (bound for bound in bounds if bound), key=lambda bound: bound.value, default=Bound(Fraction(), {})
    )
    grain = instance.value(instance.network.grain)
    return best if objective == "avg" else best._replace(value=-(-best.value // grain) * grain)


def quick_bound(instance: Instance, objective: str) -> Bound:
    """The best of the bounds that cost next to nothing."""
    if instance.network.cactus is None:
        return strongest(
            instance, objective, [reach_bound(instance, objective), day_bound(instance, objective)]
        )
    frequency, network = frequency_bound(instance), instance.network
    in_reach = objective == "max" and (
        1 in instance.taus or instance.value(2 * max(network.from_depot)) > frequency.value
    )
    return strongest(instance, objective, [frequency, day_bound(instance, objective) if in_reach else None])
