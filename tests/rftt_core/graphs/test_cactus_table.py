import networkx as nx
import numpy as np
import pytest
from oracles import KINDS, graph_of, random_data

from rftt import Instance


@pytest.mark.parametrize("unit", [1, 10**19], ids=["narrow", "wider than 64 bits"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_table_has_the_distances_that_dijkstra_finds(kind, unit):
    for seed in range(40):
        data = random_data(seed, kind, 3 + seed, junctions=0)
        data["edges"] = [[u, v, cost * unit + (unit > 1) * (cost % 3)] for u, v, cost in data["edges"]]
        instance = Instance.from_dict(data)
        shortest = dict(nx.all_pairs_dijkstra_path_length(graph_of(data)))
        vertices = np.arange(len(instance.names))
        found = instance.network.table(vertices.tolist()).between(vertices[:, None], vertices)
        assert [[instance.value(distance) for distance in row] for row in found.tolist()] == [
            [shortest[tail][head] for head in instance.names] for tail in instance.names
        ]
