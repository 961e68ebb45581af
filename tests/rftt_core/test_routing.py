import math
import random

import networkx as nx
import pytest
from oracles import KINDS, graph_of, random_data, route_costs

from rftt import Instance
from rftt_core.routing import Router, SubsetCosts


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
