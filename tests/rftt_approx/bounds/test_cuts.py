import itertools

import pytest
from oracles import random_instance
from scipy.optimize import linprog

import rftt
import rftt_approx as approx
from verify.proofs import Checker


def test_the_cut_bound_is_gamma_on_trees():
    for seed in range(10):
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
            Checker(None).derive(instance, "avg", certificate)
        cut[0] -= 1000


def test_the_cut_bound_is_the_optimum_over_all_sets():
    for seed in range(12):
        instance = rftt.generate("plane", 8, seed, min_turnover=1, max_turnover=1 + seed % 6)
        distance, nodes = instance.network.distances(range(9)), range(1, 9)
        pairs = list(itertools.combinations(range(9), 2))
        sets = [set(chosen) for size in nodes for chosen in itertools.combinations(nodes, size)]
        crossing = [[-int((u in inside) != (v in inside)) for u, v in pairs] for inside in sets]
        needs = [-2 / min(instance.taus[v] for v in inside) for inside in sets]
        optimum = linprog([distance[pair] for pair in pairs], crossing, needs).fun
        assert float(approx.cut_bound(instance).value) == pytest.approx(optimum, rel=1e-6)
