import math
import random

import networkx as nx
import numpy as np
import pytest
from oracles import KINDS, graph_of, random_data, route_costs

from rftt import Instance
from rftt_core.base import limits
from rftt_core.graphs import routing, tours
from rftt_core.graphs.routing import Router, SubsetCosts


@pytest.mark.parametrize("kind", KINDS)
def test_routes_are_optimal_walks(kind):
    for seed in range(60):
        data, rng = random_data(seed, kind, 11), random.Random(seed)
        instance, graph, cost = Instance.from_dict(data), graph_of(data), route_costs(data)
        router = Router(instance.network, range(11))
        for _ in range(4):
            stops = rng.sample(range(1, 11), rng.randint(1, 5))
            route = router.route(stops)
            walk = [instance.names[vertex] for vertex in router.walk(route)]
            assert route.cost == cost(instance.names[vertex] for vertex in stops)
            assert route.cost == nx.path_weight(graph, walk, "weight") == instance.network.length(route.stops)
            assert walk[0] == walk[-1] == instance.depot
            assert {instance.names[vertex] for vertex in stops} <= set(walk)
        table = SubsetCosts(instance.network, [1, 2, 3], [4])
        assert table.costs[0b101] == cost(instance.names[vertex] for vertex in (1, 3, 4))


def test_a_long_tour_is_labelled_good_and_finds_a_circle():
    order = random.Random(0).sample(range(40), 40)
    points = {str(v): [round(1000 * f(v * math.pi / 20)) for f in (math.cos, math.sin)] for v in order}
    instance = Instance.from_dict({"depot": "0", "turnover": {}, "metric": "euclidean", "positions": points})
    route = Router(instance.network, range(40)).route(range(40))
    assert route.kind == "good"
    assert route.cost == instance.network.length([instance.index[str(v)] for v in range(1, 40)])


@pytest.mark.parametrize("bits", [57, 60, 62, 70, 100, 112])
def test_two_words_give_the_costs_and_orders_of_python_integers(bits, monkeypatch):
    for seed in range(6):
        rng = random.Random(seed)
        lows = [0, 1, (1 << 56) - 1, rng.getrandbits(56), rng.getrandbits(58)]
        matrix = np.zeros((8, 8), object)
        for u in range(8):
            for v in range(u):
                matrix[u, v] = matrix[v, u] = (rng.randint(1, 2) << bits) + rng.choice(lows)
        fast = tours.SubsetTours(matrix)
        with monkeypatch.context() as patch:
            patch.setattr(tours, "_TWO_WORDS", 0)
            slow = tours.SubsetTours(matrix)
        assert fast._ending.dtype == np.int64
        assert fast.costs.tolist() == slow.costs.tolist()
        assert all(fast.order(subset) == slow.order(subset) for subset in range(128))


def test_only_costs_beyond_two_words_add_to_the_effort():
    def effort(cost):
        edges = [[u, v, cost if u > 1 else 1] for u in range(21) for v in range(u)]
        instance = Instance.from_dict({"depot": 0, "turnover": {}, "edges": edges})
        return Router(instance.network, range(21)).effort(range(1, 17))

    assert effort(3) == effort(84.74489935635391) < effort(10**40) / 10


def test_subsets_are_not_swept_once_for_each_cycle():
    edges = [edge for v in range(200) for edge in ([v, v + 1, 1], [v, f"x{v}", 1], [f"x{v}", v + 1, 1])]
    edges += [[200, f"c{k}", 1] for k in range(4)]
    instance = Instance.from_dict({"depot": 0, "turnover": {}, "edges": edges})
    stops = [instance.index[f"c{k}"] for k in range(4)]
    for always in ([], [instance.index[f"x{v}"] for v in range(200)]):
        terms = routing._cactus_terms(instance.network.cactus, stops, always)
        assert sum(1 + len(term.weights) for term in terms) <= 6


def test_every_subset_of_a_cactus_costs_what_its_route_does():
    for seed in range(60):
        network, rng = Instance.from_dict(random_data(seed, "cactus", 14)).network, random.Random(seed)
        chosen = rng.sample(range(1, 14), rng.randint(5, 8))
        table = SubsetCosts(network, chosen[:5], chosen[5:])
        assert table.costs.tolist() == [network.cactus.route_cost(table.order(s)) for s in range(32)]


def test_a_long_road_adds_nothing_to_the_matrix(monkeypatch):
    monkeypatch.setattr(limits, "MATRIX_VERTICES", 5)
    edges = [[u, v, 1] for u, v in ("0a", "0b", "0c", "ab", "ac", "bc")] + [[v, v + 1, 1] for v in range(300)]
    instance = Instance.from_dict({"depot": 0, "turnover": {"a": 1, "b": 1, "c": 1, 300: 1}, "edges": edges})
    route = Router(instance.network, instance.stops).route(instance.stops)
    assert (route.cost, route.kind) == (604, "optimal")
