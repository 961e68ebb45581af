import random

import numpy as np
import pytest
from oracles import KINDS, random_data, route_costs

from rftt_core import Instance
from rftt_core.base.errors import LimitError
from rftt_core.reductions.full_days import FullDays


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(8))
def test_full_days_are_those_that_brute_force_finds(kind, seed):
    data = random_data(seed, kind, 7, junctions=0.1)
    instance, cost = Instance.from_dict(data), route_costs(data)
    stops = random.Random(seed).sample(instance.stops, len(instance.stops))
    free, always = stops[seed % 2 :], stops[: seed % 2]
    costs = [
        cost(instance.names[v] for bit, v in enumerate(free + always) if (mask | -1 << len(free)) >> bit & 1)
        for mask in range(1 << len(free))
    ]
    days = FullDays(instance.network, free, always)
    assert days.costs(np.arange(len(costs))).tolist() == costs
    for cap in {*costs, min(costs) - 1}:
        fitting = [mask for mask, value in enumerate(costs) if value <= cap]
        full = [mask for mask in fitting if not any(mask != other == mask | other for other in fitting)]
        listing = days.under(cap)
        assert listing.sets.tolist() == full
        assert listing.next_cost == min((value for value in costs if value > cap), default=None)


def test_too_many_sets_are_refused():
    instance = Instance.from_dict(
        {"depot": 0, "turnover": dict.fromkeys(range(1, 21), 2), "edges": [[0, v, 1] for v in range(1, 21)]}
    )
    with pytest.raises(LimitError, match="1,000 sets"):
        FullDays(instance.network, instance.stops).under(20, most=1000)
