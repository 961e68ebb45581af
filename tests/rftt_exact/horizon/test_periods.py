import differential
import highspy
import pulp
import pytest
from oracles import KINDS, best_of_period, named, random_data

import rftt
from rftt_exact.horizon import apart, periods

BACK_ENDS = ["cpsat", "milp"]


@pytest.mark.parametrize("method", BACK_ENDS)
@pytest.mark.parametrize("objective", ["avg", "max"])
@pytest.mark.parametrize("model", differential.MODELS)
@pytest.mark.parametrize("kind", KINDS)
def test_a_fixed_period_matches_brute_force(kind, model, objective, method):
    for seed in range(4):
        data, period = random_data(seed, kind, 6), 2 + seed
        with differential.only(model):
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
    assert (solution.status, solution.horizon.proved, solution.proof) == ("feasible", True, "checked")
    assert str(solution.lower_bound) == "349/105"


@pytest.mark.parametrize("method", BACK_ENDS)
@pytest.mark.parametrize("kind", ["cactus", "general"])
def test_costs_too_fine_for_the_solver_are_never_wrapped(kind, method):
    data = random_data(2, kind, 5)
    data["edges"] = [[u, v, cost * 10**25 + 7 * index] for index, (u, v, cost) in enumerate(data["edges"])]
    solution = rftt.solve(rftt.Instance.from_dict(data), "avg", method, 4)
    assert solution.horizon.lower_bound <= best_of_period(data, 4, "avg") <= solution.cost
    assert solution.cost < solution.horizon.lower_bound * 1.001


@pytest.mark.parametrize("extension", ["lp", "mps"])
@pytest.mark.parametrize(("kind", "objective"), [("cactus", "avg"), ("general", "max"), ("general", "avg")])
def test_an_exported_model_has_the_same_optimum(tmp_path, extension, kind, objective):
    data, path = random_data(4, kind, 6), tmp_path / f"model.{extension}"
    rftt.solve(rftt.Instance.from_dict(data), objective, "milp", 3, write_model=path)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    days = 3 if objective == "avg" else 1
    assert round(highs.getObjectiveValue()) == best_of_period(data, 3, objective) * days


def test_a_milp_in_its_own_process_gives_the_same(monkeypatch):
    monkeypatch.setattr(apart, "_SMALL_MODEL", 0)
    data = random_data(4, "general", 6)
    solution = rftt.solve(rftt.Instance.from_dict(data), "avg", "milp", 3, 100)
    assert (solution.cost, solution.horizon.proved) == (best_of_period(data, 3, "avg"), True)


@pytest.mark.filterwarnings("ignore:PULP_CBC_CMD is deprecated")
def test_another_pulp_solver():
    solver = next(name for name in ("PULP_CBC_CMD", "CPSAT") if name in pulp.listSolvers(onlyAvailable=True))
    data = random_data(1, "tree", 6)
    solution = rftt.solve(rftt.Instance.from_dict(data), "max", "milp", 5, 60, solver=solver.lower())
    assert (solution.cost, solution.horizon.proved) == (best_of_period(data, 5, "max"), True)
    with pytest.raises(rftt.InputError, match="'MAGIC' is not available.*HiGHS"):
        rftt.solve(rftt.Instance.from_dict(data), method="milp", solver="MAGIC")


@pytest.mark.parametrize("method", BACK_ENDS)
def test_a_solver_stopped_by_the_time_limit_proves_nothing(method):
    solution = rftt.solve(rftt.generate("plane", 45, max_turnover=6), "max", method, 12, time_limit=1.5)
    assert (solution.status, solution.horizon.proved) == ("feasible", False)


def test_periods_that_a_multiple_covers_are_skipped():
    assert periods.uncovered(list(range(1, 13))) == [7, 8, 9, 10, 11, 12]


@pytest.mark.parametrize("seed", range(6))
def test_highs_finds_its_way_down_from_a_poor_start(seed):
    instance = rftt.generate("plane", 5, seed, max_turnover=6)
    by_highs, by_cpsat = (
        rftt.solve(instance, method=method, period=5, time_limit=60) for method in BACK_ENDS[::-1]
    )
    assert by_highs.horizon.proved and by_highs.cost == by_cpsat.cost
