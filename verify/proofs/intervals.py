"""The interval bound (kind `gaps`): on a cactus, each vertex's price for each length of its parent's intervals."""

from __future__ import annotations

from collections import Counter, defaultdict
from fractions import Fraction

import numpy as np

from rftt_core.base import limits
from rftt_core.base.errors import InputError, quote
from rftt_core.base.fields import named_items
from rftt_core.base.numbers import Exact, sum_of_ratios
from rftt_core.graphs.cactus import NEVER, Cactus
from rftt_core.model.instance import Instance

from .budget import PYTHON_STEPS
from .proof import Proof


def _edge_costs(instance: Instance, cactus: Cactus, shares: object, per: int) -> list[int]:
    """What a day pays at least for each edge it needs: twice its cost, or on a cycle its share of a lap."""
    costs, given = [2 * cost * per for cost in cactus.cost], named_items(shares, "shares")
    for cycle in cactus.cycles:
        ring = cycle.arms[0] + cycle.arms[1]
        for vertex in ring:
            share = given.get(instance.names[vertex], 0)
            if type(share) is not int or not 0 <= share <= costs[vertex]:
                raise InputError(
                    f"the share of {quote(instance.names[vertex])} is not from 0 to twice its edge"
                )
            costs[vertex] = share
        if sum(costs[vertex] for vertex in ring) > cycle.lap * per:
            raise InputError(f"the shares on the cycle at {quote(instance.names[cycle.root])} exceed a lap")
    return costs


def bound(proof: Proof) -> Exact:
    """What the depot pays a day, plus cost / turnover for every edge outside the priced chains."""
    instance, certificate = proof.instance, proof.certificate
    cactus, per = proof.cactus(), proof.per_scaled_unit()
    costs = _edge_costs(instance, cactus, certificate.get("shares"), per)
    prices = named_items(certificate.get("prices"), "prices")
    least = cactus.least_behind(instance.taus)
    least[0] = 1
    live = [vertex for vertex in cactus.order[1:] if least[vertex] < NEVER]
    branches = Counter(cactus.parent[vertex] for vertex in live)
    top_of, asked, allowance = {0: 0}, {}, {0: np.zeros(1, object)}
    unpriced: dict[int, int] = defaultdict(int)
    for vertex in live:
        parent, name = cactus.parent[vertex], instance.names[vertex]
        if name in prices:
            own = prices[name]
            if parent not in top_of or least[vertex] > limits.PRICED_TURNOVER:
                raise InputError(
                    f"{quote(name)} has prices, but its parent has none or its turnover is too long"
                )
            if not isinstance(own, list) or set(map(type, own)) != {int} or len(own) != least[parent]:
                raise InputError(f"the prices of {quote(name)} are not {least[parent]} whole numbers")
            top_of[vertex], asked[vertex], allowance[vertex] = vertex, own, np.zeros(least[vertex], object)
            allowance[top_of[parent]] += np.array(own, object)
        elif top_of.get(parent) and branches[parent] == 1 and least[parent] == least[vertex]:
            top_of[vertex] = top_of[parent]  # The parent is needed only for this vertex's sake.
        else:
            unpriced[least[vertex]] += costs[vertex]
            continue
        allowance[top_of[vertex]] += costs[vertex]
        proof.budget.spend(PYTHON_STEPS * least[vertex])
    for top, own in asked.items():
        proof.budget.spend(PYTHON_STEPS * least[top] * (len(own) + 10))
        most = [0]  # The most that can be collected during 0, 1, 2, ... days.
        for allowed in allowance[top].tolist():
            most.append(
                max(own[interval] + most[-1 - interval] for interval in range(min(len(own), len(most))))
            )
            if most[-1] > allowed:
                raise InputError(
                    f"{quote(instance.names[top])} collects too much in an interval of {len(most) - 1} days"
                )
    return (int(allowance[0][0]) + sum_of_ratios(unpriced)) / Fraction(per)
