import pytest
from oracles import KINDS, best_of_period, named, random_data

import rftt
from rftt_exact.horizon import periods

BACK_ENDS = ["cpsat"]


@pytest.mark.parametrize("method", BACK_ENDS)
@pytest.mark.parametrize("objective", ["avg", "max"])
@pytest.mark.parametrize("subsets", [True, False], ids=["few-clients", "many-clients"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_fixed_period_matches_brute_force(kind, subsets, objective, method, monkeypatch):
    if not subsets:
        monkeypatch.setattr(periods, "_CAPPED_CLIENTS", -1)
    for seed in range(8):
        data, period = random_data(seed, kind, 6), 1 + seed % 5
        solution = rftt.solve(rftt.Instance.from_dict(data), objective, method, period, time_limit=60)
        assert solution.cost == solution.horizon.lower_bound == best_of_period(data, period, objective)
        assert solution.horizon.proved
        assert period % solution.schedule.period == 0


@pytest.mark.parametrize("method", BACK_ENDS)
@pytest.mark.parametrize("objective", ["avg", "max"])
def test_max_period_takes_the_best_of_all(objective, method):
    for kind in KINDS:
        data = random_data(3, kind, 5, longest=5)
        solution = rftt.solve(rftt.Instance.from_dict(data), objective, method, max_period=5, time_limit=60)
        assert solution.cost == min(best_of_period(data, period, objective) for period in range(1, 6))
        assert solution.horizon == rftt.Horizon((1, 2, 3, 4, 5), solution.cost, True)


@pytest.mark.parametrize("method", BACK_ENDS)
def test_a_proved_horizon_is_not_the_optimum(method):
    solution = rftt.solve(named("coprime-star"), method=method, period=12)
    assert (solution.status, solution.horizon.proved, solution.proof) == ("feasible", True, "solver")
    assert str(solution.lower_bound) == "349/105"


@pytest.mark.parametrize("method", BACK_ENDS)
@pytest.mark.parametrize("kind", ["cactus", "general"])
def test_costs_too_fine_for_the_solver_are_never_wrapped(kind, method):
    data = random_data(2, kind, 5)
    data["edges"] = [[u, v, cost * 10**25 + 7 * index] for index, (u, v, cost) in enumerate(data["edges"])]
    solution = rftt.solve(rftt.Instance.from_dict(data), "avg", method, 4)
    assert solution.horizon.lower_bound <= best_of_period(data, 4, "avg") <= solution.cost
    assert solution.cost < solution.horizon.lower_bound * 1.001
