import pytest
from oracles import random_instance

import rftt
import verify
from rftt.solver.incumbent import Incumbent
from rftt_core.model.solution import Bound
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job
from rftt_exact.bounds.subsets import subset_bounds


@pytest.mark.parametrize("kind", ["tree", "cactus", "general"])
@pytest.mark.parametrize("seed", range(6))
def test_the_climb_alone_proves_the_state_spaces_optimum(kind, seed):
    instance = random_instance(seed, kind, 9, least_cost=1)
    optimum, state = rftt.solve(instance, "max", "states").cost, Incumbent(instance, Job("max", Clock(60)))
    for result in filter(None, subset_bounds(instance, state.job)):
        if isinstance(result, Bound):
            derived = verify.proofs.Checker(None).derive(instance, "max", result.certificate)
            assert derived == result.value <= optimum
            state.raise_bound(result)
        else:
            state.offer(result, "")
    assert state.bound.value == state.best.cost == optimum
