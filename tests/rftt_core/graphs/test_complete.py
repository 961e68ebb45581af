import numpy as np
import pytest

from rftt_core.graphs.complete import CompleteNetwork
from rftt_core.graphs.network import Network


@pytest.mark.parametrize("size", [1, 2, 3, 4, 9, 30])
def test_it_answers_as_a_network_of_the_same_edges_does(size):
    rng, names = np.random.default_rng(size), [str(vertex) for vertex in range(size)]
    tails, heads = np.tril_indices(size, -1)
    costs = 3 * rng.integers(0, 40, len(tails))
    complete = CompleteNetwork(tails, heads, costs, names)
    plain = Network(size, list(zip(heads.tolist(), tails.tolist(), costs.tolist(), strict=True)), names=names)
    for fact in ("shape", "grain", "from_depot"):
        assert getattr(complete, fact) == getattr(plain, fact)
    assert list(complete.edges) == plain.edges
    assert (complete.distances(range(size)) == plain.distances(range(size))).all()
    assert complete.leg(0, size - 1) == plain.leg(0, size - 1)
