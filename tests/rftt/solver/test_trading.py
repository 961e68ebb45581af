import copy
from fractions import Fraction

import pytest
from oracles import random_data, star
from rule_oracle import day_costs, random_ruled, ruled_optimum

import rftt
import verify

PLANE = rftt.generate("plane", 6, 2, max_turnover=5)


def true_front(data):
    """Every worst day at which the least mean falls, with that mean."""
    names, front = list(data["turnover"]), []
    sets = ([name for bit, name in enumerate(names) if mask >> bit & 1] for mask in range(1 << len(names)))
    for limit in sorted({day_costs(data)(frozenset(stops)) for stops in sets}):
        mean = ruled_optimum(data | {"day_limit": str(limit)}, "avg")
        allowed = limit <= Fraction(str(data.get("day_limit", limit)))
        if allowed and mean is not None and (not front or mean < front[-1][1]):
            front.append((limit, mean))
    return front


@pytest.mark.parametrize("seed", range(24))
def test_a_small_front_is_complete_and_proved(seed):
    data = (
        random_ruled(seed)
        if seed % 2
        else random_data(seed, ("tree", "general")[seed % 4 // 2], 5, least_cost=1)
    )
    instance, objective = rftt.Instance.from_dict(data), ("avg", "max", "max")[seed % 3]
    solution = rftt.trade_off(instance, objective, plans=50)
    assert (solution.objective, solution.cost) == (objective, ruled_optimum(data, objective))
    if solution.cost is not None:
        assert [(plan.worst_day, plan.mean) for plan in solution.trade_off] == true_front(data)
        assert all(plan.lower_bound == plan.mean for plan in solution.trade_off)
        assert (
            verify.check(instance, rftt.Solution.from_dict(solution.to_dict()), strict=True).proof
            == "checked"
        )


def test_a_short_list_keeps_both_ends():
    whole, short = (rftt.trade_off(PLANE, plans=plans).trade_off for plans in (50, 3))
    assert len(whole) > len(short) == 3
    assert (short[0].worst_day, short[0].mean, short[-1].mean) == (
        whole[0].worst_day,
        whole[0].mean,
        whole[-1].mean,
    )


def test_a_large_instance_gets_plans_of_its_period():
    instance = rftt.generate("plane", 40)
    plans = rftt.trade_off(instance, period=6, effort=1).trade_off
    assert len(plans) > 1
    assert all(6 % plan.schedule.period == 0 and 0 < plan.lower_bound <= plan.mean for plan in plans)
    assert [plan.mean for plan in plans] == sorted({plan.mean for plan in plans}, reverse=True)


@pytest.mark.parametrize("key", ["worst_day", "mean", "lower_bound"])
@pytest.mark.parametrize("objective", ["avg", "max"])
def test_each_figure_is_checked(key, objective):
    data = rftt.trade_off(PLANE, objective).to_dict()
    for place in range(len(data["trade_off"])):
        false = copy.deepcopy(data)
        false["trade_off"][place][key] = str(Fraction(data["trade_off"][place][key]) + Fraction(1, 1000))
        verdict = verify.check(PLANE, rftt.Solution.from_dict(false))
        assert (verdict.standing["trade_off"], verdict.standing["cost"]) == ("refused", "checked")
        assert f"plan {place + 1} of the trade-off" in verdict.problems[0]


def test_a_bound_does_not_carry_over_to_a_longer_day():
    data = rftt.trade_off(PLANE).to_dict()
    first, last = data["trade_off"][0], data["trade_off"][-1]
    last |= {"lower_bound": first["lower_bound"], "certificate": first["certificate"]}
    assert verify.check(PLANE, rftt.Solution.from_dict(data)).standing["trade_off"] == "refused"


def test_a_planner_lists_draws_and_picks_a_plan(run, save, tmp_path):
    path, saved = save("six.json", PLANE.to_dict()), tmp_path / "plans.json"
    assert "worst day  mean day  lower bound  gap" in run("solve", path, "--trade-off", "-o", saved).out
    assert run("verify", path, saved, "--json").json()["claims"]["trade_off"] == "checked"
    plans = rftt.read_solution(saved).trade_off
    assert run("report", path, saved, "-o", tmp_path / "page.html").code == 0
    assert (tmp_path / "page.html").read_text().count('class="plan"') == len(plans)
    (axes,) = rftt.figure(PLANE, rftt.read_solution(saved), panel="trade-off").axes
    assert list(axes.lines[0].get_ydata()) == [float(plan.mean) for plan in plans]
    options = ("--method", "search", "--iterations", 1, "--day-limit", plans[1].worst_day, "--json")
    assert Fraction(run("solve", path, "--start-from", saved, *options).json()["cost"]) == plans[1].mean


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        (["--plans", "3"], "Add --trade-off"),
        (["--trade-off", "--plans", "1"], "the number of plans"),
        (["--trade-off", "--method", "states"], "--method does not go with --trade-off"),
        (["--trade-off", "--solver", "auto"], "--solver does not go with --trade-off"),
        (
            ["--each-period", "--max-period", "2", "--solver", "auto"],
            "--solver does not go with --each-period",
        ),
        (["--trade-off", "--each-period"], "Leave one out"),
    ],
)
def test_options_that_do_not_fit_are_refused(run, save, options, remedy):
    result = run("solve", save("six.json", PLANE.to_dict()), *options)
    assert result.code == 2 and remedy in result.err


def test_a_panel_needs_a_trade_off():
    with pytest.raises(rftt.InputError, match="--trade-off"):
        rftt.figure(PLANE, rftt.solve(PLANE), panel="trade-off")


@pytest.mark.parametrize("objective", ["avg", "max"])
def test_a_bound_that_rests_on_the_instances_own_limit_is_kept(objective):
    edges = [["0", "hub", 1], ["hub", "1", 1], ["hub", "2", 1]]
    instance = rftt.Instance.from_dict(
        {"depot": "0", "turnover": {"1": 2, "2": 2}, "edges": edges, "day_limit": 4}
    )
    (plan,) = rftt.trade_off(instance, objective).trade_off
    assert (plan.worst_day, plan.mean, plan.lower_bound) == (4, 4, 4)


def test_plans_whose_arrays_are_missing_are_undecided_however_many():
    data = rftt.trade_off(PLANE).to_dict()
    plan = data["trade_off"][0]
    plan["certificate"]["values"] = {"type": "int32", "entries": 1, "file": "gone.zip", "member": "0"}
    assert verify.check(PLANE, rftt.Solution.from_dict(data | {"trade_off": [plan] * 12})).undecided


def test_a_small_file_cannot_ask_for_many_long_replays():
    instance = star([13, 17, 19, 23, 29, 31])
    visits = {name: {"first": 1, "every": tau} for name, tau in instance.turnover.items()}
    mean = str(sum(Fraction(2, tau) for tau in instance.turnover.values()))
    plan = {"worst_day": 12, "mean": mean, "lower_bound": 0, "schedule": {"visits": visits}}
    data = rftt.solve(instance).to_dict()
    assert verify.check(instance, rftt.Solution.from_dict(data | {"trade_off": [plan]})).proof == "checked"
    verdict = verify.check(instance, rftt.Solution.from_dict(data | {"trade_off": [plan] * 100}))
    assert verdict.undecided and "--no-limits" in verdict.problems[0]
