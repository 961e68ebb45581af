import random

import pytest
from oracles import optimum, star

from rftt_core import InputError, Instance
from rftt_core.model.solution import Bound
from rftt_core.runtime.job import Job, Known
from rftt_exact.bounds.capped_mean import capped_mean_bounds
from verify.proofs import Checker


def refuted(instance, cap):
    return list(capped_mean_bounds(instance, Job("max", known=lambda: Known(bound=Bound(cap, {})))))


def test_it_refutes_caps_below_the_optimum_and_never_that():
    proofs = 0
    for seed in range(60):
        rng = random.Random(seed)
        edges = [[str(rng.choice([0, 0, 0, v - 1])), str(v), rng.randint(1, 6)] for v in range(1, 6)]
        data = {"depot": "0", "edges": edges, "turnover": {str(v): rng.randint(1, 4) for v in range(1, 6)}}
        instance, least = Instance.from_dict(data), optimum(data, "max")
        assert refuted(instance, least) == []
        for bound in refuted(instance, least - instance.grain):
            proofs += 1
            assert Checker(None).derive(instance, "max", bound.certificate) == bound.value == least
            assert Checker(None).derive(instance, "max", bound.certificate | {"below": 1000}) <= least
    assert proofs > 10


def test_its_proof_is_no_bound_on_the_mean():
    instance = star([2, 3, 12])
    (bound,) = refuted(instance, 2)
    with pytest.raises(InputError, match="is for Min-Max"):
        Checker(None).derive(instance, "avg", bound.certificate)
