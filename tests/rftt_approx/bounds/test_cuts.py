import pytest
from oracles import random_instance

import rftt
import rftt_approx as approx
from rftt_approx.bounds.cuts import CutProgram
from rftt_core.clock import Clock
from rftt_core.job import Job
from rftt_exact.bounds.residual import residual_bounds
from verify.proofs import Prover


def test_the_cut_bound_is_gamma_on_trees():
    for seed in range(30):
        instance = random_instance(seed, "tree", 25, longest=9)
        assert (
            approx.cut_bound(instance).value
            == approx.gamma(instance)
            == approx.frequency_bound(instance).value
        )


def test_cut_weights_that_overpay_are_refused():
    instance = rftt.generate("plane", 15)
    certificate = approx.cut_bound(instance).certificate
    for cut in certificate["cuts"]:
        cut[0] += 1000
        with pytest.raises(rftt.InputError, match="exceed the distance"):
            Prover(None).derive(instance, "avg", certificate)
        cut[0] -= 1000


def test_the_residual_bound_lies_between_the_cut_bound_and_the_optimum():
    better = 0
    for seed in range(6):
        instance = rftt.generate("plane", 8, seed, max_turnover=5)
        program, optimum = CutProgram(instance), rftt.solve(instance, method="states", time_limit=100).cost
        program.improve(Clock())
        for bound, _ in zip(residual_bounds(program, Job(clock=Clock(5))), range(3), strict=False):
            assert (
                program.bound().value
                < Prover(None).derive(instance, "avg", bound.certificate)
                == bound.value
                <= optimum
            )
            better += 1
    assert better >= 6
