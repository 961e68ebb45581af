import json
import random

import numpy as np
import oracles
import pytest

import rftt
from rftt_approx import rhythm_bound
from rftt_approx.bounds.rhythm import rhythm_bounds
from rftt_approx.bounds.rhythm.program import RhythmProgram
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job, Known
from rftt_exact.bounds.residual import residual_bounds
from rftt_exact.bounds.residual_program import GroupProgram
from rftt_exact.states.policy import Policy
from verify.proofs import Checker


def checked(instance, bound):
    stored = json.loads(json.dumps(bound.certificate, default=np.ndarray.tolist))
    assert Checker(None).derive(instance, "avg", stored) == bound.value
    return bound.value


def group_bound(instance, choose):
    rhythm = RhythmProgram(instance)
    rhythm.improve(Clock())
    program = GroupProgram(rhythm.pool, choose(range(1, len(rhythm.sites))), Clock())
    assert program.beats(-1, -1)
    return checked(instance, program.bound())


@pytest.mark.parametrize("kind", oracles.KINDS)
def test_a_group_of_everyone_gives_the_enumerated_optimum(kind):
    for seed in range(4):
        data = oracles.random_data(seed, kind, 5, least_cost=1)
        assert group_bound(rftt.Instance.from_dict(data), list) == oracles.optimum(data, "avg")


@pytest.mark.parametrize("seed", range(10))
def test_any_group_lies_between_the_rhythm_bound_and_the_optimum(seed):
    rng, instance = random.Random(seed), rftt.generate("plane", 7, seed, min_turnover=1, max_turnover=7)
    value = group_bound(instance, lambda nodes: rng.sample(nodes, 3))
    optimum = rftt.solve(instance, method="states", time_limit=100).cost
    assert rhythm_bound(instance).value - 0.01 <= value <= optimum


def test_the_climb_closes_gaps_that_the_rhythm_bound_leaves():
    closed = 0
    for seed in range(30):
        instance = rftt.generate("plane", 6, seed, max_turnover=7)
        best = rftt.solve(instance, method="states", time_limit=100)
        job = Job(known=lambda best=best: Known(best.schedule))
        if max(bound.value for bound in rhythm_bounds(instance, job)) < best.cost:
            values = [checked(instance, bound) for bound in residual_bounds(instance, job) if bound]
            assert max(values, default=0) <= best.cost
            closed += best.cost in values
    assert closed >= 1


@pytest.mark.parametrize("seed", range(10))
def test_policy_iteration_meets_karps_formula(seed):
    rng = random.Random(seed)
    shape = [rng.randint(1, 4) for _ in range(3)]
    states = list(np.ndindex(*shape))
    costs = {ages: rng.randint(-20, 50) for ages in states}
    policy = Policy(shape, Clock())
    policy.best_cycle(np.array([rng.random() for _ in states]))
    optimum = oracles.least_mean_cycle(oracles.age_graph(shape), costs)
    assert policy.potential(np.array(list(costs.values()))).bound == optimum


def test_a_group_whose_distances_vanish_beside_a_huge_one():
    edges = [["0", "a", 1], ["0", "b", 1], ["0", "c", 10**29]]
    instance = rftt.Instance.from_dict({"depot": "0", "turnover": {"a": 2, "b": 3, "c": 4}, "edges": edges})
    for left_out in range(3):
        value = group_bound(instance, lambda nodes, k=left_out: [node for node in nodes if node != k + 1])
        assert value == pytest.approx(5 * 10**28, rel=1e-6)
