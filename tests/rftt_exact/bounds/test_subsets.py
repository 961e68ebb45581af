import pytest
from oracles import random_instance

import rftt
import verify
from rftt_core.clock import Clock
from rftt_core.job import Job
from rftt_exact.bounds.subsets import SubsetClimb


@pytest.mark.parametrize("kind", ["tree", "general"])
def test_subset_bounds_are_proved_and_reach_the_optimum(kind):
    instance = random_instance(5, kind, 9, least_cost=1)
    optimum, job = rftt.solve(instance, "max", "states"), Job("max", Clock(60))
    for bound in SubsetClimb(instance, job).bounds(job):
        assert (
            verify.proofs.Prover(None).derive(instance, "max", bound.certificate)
            == bound.value
            <= optimum.cost
        )
        if bound.value == optimum.cost:
            break
    assert bound.value == optimum.cost
