"""The reach bound: a route is at least twice as long as the way to its farthest stop."""

from __future__ import annotations

from collections import defaultdict

from rftt_core.base.numbers import sum_of_ratios
from rftt_core.graphs.cactus import NEVER
from rftt_core.model.instance import Instance
from rftt_core.model.solution import Bound


def ring_costs(instance: Instance) -> dict[int, int]:
    """The cost of crossing the rings around the depot out and back, by the least turnover beyond each ring.

    A *ring* is the band between one client's distance from the depot and that of the next nearer client.
    """
    distance = instance.network.from_depot
    outward = sorted(instance.stops, key=distance.__getitem__)
    rings: dict[int, int] = defaultdict(int)
    least = NEVER
    for vertex, inner in zip(reversed(outward), reversed([0, *outward][:-1]), strict=True):
        least = min(least, instance.taus[vertex])
        rings[least] += 2 * (distance[vertex] - distance[inner])
    return rings


def reach_bound(instance: Instance, objective: str) -> Bound:
    """Each ring is crossed twice, as often as a client beyond it needs a visit. Some day crosses all rings."""
    rings = ring_costs(instance)
    return Bound(
        instance.value(sum_of_ratios(rings) if objective == "avg" else sum(rings.values())), {"kind": "reach"}
    )
