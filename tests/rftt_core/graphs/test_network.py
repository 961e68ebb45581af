import itertools

import networkx as nx
import pytest
from oracles import KINDS, graph_of, random_data

from rftt import Instance
from rftt_core.graphs.routing import Router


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
