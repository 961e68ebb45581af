import itertools
from fractions import Fraction

from oracles import random_data

import rftt
import rftt_approx as approx
import verify


def test_nested_is_the_best_of_all_nested_gaps():
    for seed in range(30):
        instance = approx.normalise(rftt.Instance.from_dict(random_data(seed, "tree", 6, longest=7)))
        tree, stops = instance.network.cactus, instance.stops
        choices = (
            {0: 1} | dict(zip(stops, gaps, strict=True))
            for gaps in itertools.product(*(range(1, instance.taus[v] + 1) for v in stops))
        )
        best = min(
            sum(Fraction(2 * tree.cost[v], gap[v]) for v in stops)
            for gap in choices
            if all(gap[v] % gap[tree.parent[v]] == 0 for v in stops)
        )
        assert verify.replay(instance, approx.nested(instance)).avg == best
