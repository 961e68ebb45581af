from fractions import Fraction

import pytest
from oracles import known, random_data, star

import rftt
import verify


@pytest.mark.parametrize("method", ["auto", "states"])
@pytest.mark.parametrize("objective", ["avg", "max"])
def test_every_known_optimum_is_proved(objective, method):
    for case in known("small"):
        instance = rftt.Instance.from_dict(case["instance"])
        solution = rftt.Solution.from_dict(rftt.solve(instance, objective, method).to_dict())
        assert (solution.cost, solution.status) == (Fraction(case[objective]), "optimal"), case["name"]
        assert verify.check(instance, solution, strict=True).proof == "checked"


def test_every_known_pinwheel_is_decided():
    for case in known("pinwheel"):
        solution = rftt.solve(star(case["periods"]), "max", time_limit=120)
        assert (solution.status, solution.cost == 2) == ("optimal", case["schedulable"])


@pytest.mark.parametrize("seed", range(5))
def test_pinwheels_past_the_state_space_meet_their_bound(seed):
    solution = rftt.solve(rftt.generate("pinwheel", 14, seed), "max", time_limit=120)
    assert (solution.cost, solution.status) == (2, "optimal")


@pytest.mark.parametrize("objective", ["avg", "max"])
@pytest.mark.parametrize("factor", [10**9, 10**30])
def test_costs_beyond_narrow_integers(objective, factor):
    for seed in range(6):
        data = random_data(seed, "general", 6)
        plain = rftt.solve(rftt.Instance.from_dict(data), objective, "states").cost
        data["edges"] = [[u, v, cost * factor + index] for index, (u, v, cost) in enumerate(data["edges"])]
        solution = rftt.solve(rftt.Instance.from_dict(data), objective, "states", time_limit=120)
        assert solution.status == "optimal"
        assert 0 <= solution.cost - plain * factor < 200


def test_a_state_that_survives_over_255_days():
    assert rftt.solve(star([2, 3, 700]), "max", "states", time_limit=120).lower_bound == 4


def test_a_state_space_past_the_memory_is_declined():
    instance = rftt.generate("plane", 12, min_turnover=9)
    with pytest.raises(rftt.MethodError, match="states need about .* GB"):
        rftt.solve(instance, method="states", memory="500MB")
    assert rftt.solve(instance, time_limit=0.5).lower_bound > 0


@pytest.mark.parametrize("objective", ["avg", "max"])
def test_a_solve_that_is_cut_short_stays_honest(objective):
    instance = rftt.generate("plane", 7, 3, max_turnover=6)
    optimum = rftt.solve(instance, objective, "states", time_limit=120).cost
    for seconds in (1e-9, 0.001, 0.003):
        solution = rftt.solve(instance, objective, "states", time_limit=seconds)
        assert solution.lower_bound <= optimum <= solution.cost
