import itertools
import random
from fractions import Fraction
from functools import cache

import networkx as nx
import pytest
from oracles import graph_of, random_data

import rftt
import rftt_approx as approx
import verify


def test_nested_is_the_best_of_all_nested_intervals():
    for seed in range(30):
        instance = approx.normalise(rftt.Instance.from_dict(random_data(seed, "tree", 6, longest=7)))
        tree, stops = instance.network.cactus, instance.stops
        choices = (
            {0: 1} | dict(zip(stops, intervals, strict=True))
            for intervals in itertools.product(*(range(1, instance.taus[v] + 1) for v in stops))
        )
        best = min(
            sum(Fraction(2 * tree.cost[v], interval[v]) for v in stops)
            for interval in choices
            if all(interval[v] % interval[tree.parent[v]] == 0 for v in stops)
        )
        assert verify.replay(instance, approx.nested(instance)).avg == best


def best_nested_mean(data):
    """The recurrence on a tree that is rooted at the depot, over every multiple of every interval."""
    tree = nx.bfs_tree(graph := graph_of(data), data["depot"])

    @cache
    def longest(vertex):
        return min([data["turnover"][vertex], *map(longest, tree[vertex])])

    @cache
    def behind(vertex, interval):
        return sum(
            min(
                Fraction(2 * graph[vertex][child]["weight"], own) + behind(child, own)
                for own in range(interval, longest(child) + 1, interval)
            )
            for child in tree[vertex]
        )

    return behind(data["depot"], 1)


@pytest.mark.parametrize("kind", ["path", "tree"])
def test_nested_is_the_best_for_long_turnovers_too(kind):
    for seed in range(8):
        data, rng = random_data(seed, kind, 6, junctions=0), random.Random(seed)
        outward = list(nx.bfs_tree(graph_of(data), data["depot"]))[1:]
        data["turnover"] = dict(zip(outward, sorted(rng.sample(range(2, 1200), 5)), strict=True))
        instance = rftt.Instance.from_dict(data)
        assert verify.replay(instance, approx.nested(instance)).avg == best_nested_mean(data)
