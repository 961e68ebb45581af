import json
from fractions import Fraction

import networkx as nx
import pytest

import rftt


def test_networkx_graphs_need_their_weights():
    graph = nx.Graph([(0, 1, {"weight": 0.1}), (1, 2, {"weight": Fraction(1, 3)})])
    instance = rftt.Instance.from_networkx(graph, 0, {2: 2})
    assert rftt.solve(instance).cost == Fraction(13, 30)
    assert rftt.Instance.from_dict(json.loads(json.dumps(instance.to_dict()))).to_dict() == instance.to_dict()
    graph.add_edge(2, 3)
    with pytest.raises(rftt.InputError, match="edge 2 to 3 has no 'weight'"):
        rftt.Instance.from_networkx(graph, 0, {2: 2})
