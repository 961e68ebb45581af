import doctest
import itertools
from fractions import Fraction

import pytest
from oracles import KINDS, known, random_data, random_instance

import rftt
import rftt_approx as approx
import verify
from rftt.solver.methods import METHODS, fitting
from rftt_core.runtime.job import Job


def test_every_method_keeps_its_promise_on_the_known_optima():
    used = set()
    for case, objective in itertools.product(known("small"), ("avg", "max")):
        instance = rftt.Instance.from_dict(case["instance"])
        for method in fitting(instance, objective):
            if method.promise:
                replay = verify.replay(instance, method.run(instance, Job(objective)).schedule, strict=True)
                assert replay.feasible
                assert (
                    1
                    <= getattr(replay, objective) / Fraction(case[objective])
                    <= method.promise(instance).ours
                )
                used.add(method.name)
    assert used == {name for name, method in METHODS.items() if method.promise}


@pytest.mark.parametrize("kind", KINDS)
def test_promises_hold_with_junctions_and_free_edges(kind):
    for seed in range(40):
        result = rftt.certify(random_instance(seed, kind, 7, longest=7), time_limit=60)
        assert {row.promise for row in result.rows} == {"kept"}


def test_synchronised_powers_cost_exactly_the_rounded_frequency_bound():
    for seed in range(50):
        instance = rftt.generate("cycle-tree", 30, seed, max_turnover=40)
        cost = verify.replay(instance, approx.cycle_tree_avg(instance)).avg
        assert cost == approx.frequency_bound(approx.round_down(instance)).value


@pytest.mark.parametrize("kind", ["cactus", "general"])
def test_huge_turnovers_and_costs(kind):
    data = random_data(1, kind, 9)
    data["turnover"] = {name: 3 * 10 ** int(name) for name in data["turnover"]}
    data["edges"] = [[u, v, cost * 10**30 + 1] for u, v, cost in data["edges"]]
    result = rftt.certify(rftt.Instance.from_dict(data), time_limit=1)
    assert result.ok
    assert all(row.cost is not None for row in result.rows)


def test_docstring_examples():
    assert doctest.testmod(approx.turnovers) == (0, 2)
