"""The frequency bound for a cactus: once in each turnover, a client costs what it adds to the route."""

from __future__ import annotations

from collections import defaultdict

from rftt_approx.turnovers import require_shape
from rftt_core.base.numbers import sum_of_ratios
from rftt_core.graphs.cactus import NEVER
from rftt_core.model.instance import Instance
from rftt_core.model.solution import Bound


def arm_shares(instance: Instance) -> dict[int, int]:
    """Share out the cost of each lap among the edges of its cycle. An edge is named by its outer vertex.

    The edges that are needed most often come first. Each gets twice its own cost, until the lap is used up.
    """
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
