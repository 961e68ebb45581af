import itertools
import math
import random

import networkx as nx
import pytest
from oracles import KINDS, graph_of, random_data, route_costs

from rftt import Instance
from rftt_core.routing import Router, SubsetCosts


def on_edges(pairs, depot=0):
    return Instance.from_dict({"depot": depot, "turnover": {}, "edges": [[u, v, 1] for u, v in pairs]})


TRIANGLE = [(0, 1), (1, 2), (2, 0)]


@pytest.mark.parametrize(
    ("pairs", "shape"),
    [
        ([(1, 0), (0, 2), (2, 3)], "path"),
        ([(0, 1), (0, 1), (1, 1)], "path"),
        ([(0, 1), (0, 2), (0, 3)], "tree"),
        (TRIANGLE, "cycle"),
        ([*TRIANGLE, (2, 3), (3, 4), (4, 5), (5, 3)], "cycle-tree"),
        ([*TRIANGLE, (2, 3), (3, 4), (4, 2)], "cactus"),
        ([*TRIANGLE, (0, 3), (3, 4), (4, 0)], "cactus"),
        ([*TRIANGLE, (1, 3), (3, 2)], "general"),
    ],
)
def test_shapes(pairs, shape):
    assert on_edges(pairs).shape == shape


def test_deep_networks_need_no_recursion():
    size = 30_000
    ring = on_edges([(v, (v + 1) % size) for v in range(size)])
    assert ring.shape == "cycle"
    assert Router(ring.network, []).route(range(size)).cost == size
    assert len(ring.network.blocks.members[0]) == size - 1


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


@pytest.mark.parametrize("kind", KINDS)
def test_legs_are_shortest_paths(kind):
    for seed in range(25):
        data = random_data(seed, kind, 10)
        instance, graph = Instance.from_dict(data), graph_of(data)
        for u, v in itertools.permutations(range(10), 2):
            cost, path = instance.network.leg(u, v)
            names = [instance.names[vertex] for vertex in path]
            assert (path[0], path[-1]) == (u, v)
            assert (
                cost
                == nx.path_weight(graph, names, "weight")
                == nx.dijkstra_path_length(graph, names[0], names[-1])
            )


@pytest.mark.parametrize(("size", "factor"), [(20, 1), (20, 10**25), (600, 1)])
def test_every_way_to_the_distance_matrix_agrees(size, factor):
    data = random_data(1, "general", size)
    data["edges"] = [[u, v, cost * factor] for u, v, cost in data["edges"]]
    if size == 20:
        data["edges"] += [[str(u), str(v), 12 * factor] for u, v in itertools.combinations(range(size), 2)]
    instance = Instance.from_dict(data)
    expected = nx.single_source_dijkstra_path_length(graph_of(data), instance.names[3])
    assert instance.network.distances(range(size))[3].tolist() == [expected[name] for name in instance.names]


def test_a_long_tour_is_labelled_good_and_finds_a_circle():
    order = random.Random(0).sample(range(40), 40)
    points = {str(v): [round(1000 * f(v * math.pi / 20)) for f in (math.cos, math.sin)] for v in order}
    instance = Instance.from_dict({"depot": "0", "turnover": {}, "metric": "euclidean", "positions": points})
    route = Router(instance.network, range(40)).route(range(40))
    assert route.kind == "good"
    assert route.cost == instance.network.length([instance.index[str(v)] for v in range(1, 40)])


def test_metrics_round_up_exactly():
    def distance(metric, a, b, **more):
        positions = {"a": a, "b": b, "c": a, "d": b}
        instance = Instance.from_dict(
            {"depot": "a", "turnover": {}, "metric": metric, "positions": positions, **more}
        )
        return instance.value(instance.network.leg(0, 1)[0])

    assert distance("euclidean", [0.1, 0.1], [0.4, 0.5]) * 2 == 1
    assert distance("euclidean", [0, 0], [10**11, 1]) == 10**11 + 1
    assert distance("euclidean", [0, 0], [1, 1], decimals=0) == 2
    assert distance("geographic", [0, 0], [0, 90]) == math.ceil(6_371_000 * math.pi / 2)
