import math
from fractions import Fraction

import pytest

import rftt
import rftt_approx
from rftt_approx.dominance import essential


def test_a_hunt_saves_a_worst_case_that_others_can_check(run, tmp_path):
    options = [
        "--method",
        "tree-avg",
        "--iterations",
        300,
        "--time-limit",
        100,
        "--max-turnover",
        7,
        "--json",
    ]
    found = run("hunt", *options, "-o", tmp_path / "w.json").json()
    assert found == run("hunt", *options).json()
    assert (found["ratio"], len(found["instance"]["turnover"])) == ("7/4", 1)
    assert (
        run("verify", tmp_path / "w.json", tmp_path / "w.optimum.json", "--json").json()["proof"] == "checked"
    )
    certified = run(
        "certify", tmp_path / "w.json", tmp_path / "w.schedule.json", "--objective", "avg", "--json"
    )
    assert certified.json()["rows"][0]["ratio"] == "7/4"


def test_a_hunt_catches_a_users_function(run, save):
    source = save("mine.py", "def lazy(instance):\n    return {'days': [instance.clients, [], []]}\n")
    result = run("hunt", "--method", f"{source}:lazy", "--iterations", 200, "--json")
    assert (result.code, result.json()["feasible"], len(result.json()["instance"]["turnover"])) == (
        1,
        False,
        1,
    )
    daily = rftt.hunt(
        lambda instance: {"days": [instance.clients]}, shape="path", factor=3, iterations=200, max_turnover=6
    )
    assert (daily.ratio, daily.row.promise, daily.instance.shape) == (6, "broken", "path")


def nobody(instance):
    return {"days": [[]]}


def daily(instance):
    return {"days": [instance.clients]}


@pytest.mark.parametrize(("fault", "objective"), [(nobody, "avg"), (nobody, "max"), (daily, "avg")])
def test_a_failure_counts_where_no_optimum_can_be_proved(run, tmp_path, fault, objective):
    def faulty(instance):
        large = math.prod(instance.taus[vertex] for vertex in essential(instance)) > 10**5
        return fault(instance) if large else getattr(rftt_approx, f"tree_{objective}")(instance)

    catch = rftt.hunt(faulty, objective, shape="tree", factor=3, iterations=400, seed=1, time_limit=200)
    assert (catch.row.promise, catch.row.feasible) == ("broken", fault is daily)
    assert "broken" in str(catch)
    instance, optimum, schedule = catch.save(tmp_path / "w.json")
    assert run("verify", instance, optimum).code == 0
    replayed = run("verify", instance, schedule, "--json").json()
    assert not replayed["feasible"] or Fraction(replayed["avg"]) > 3 * catch.optimum.cost


def test_a_stopped_hunt_calls_the_algorithm_no_more():
    clock, late_calls = rftt.Clock(), []

    def watched(instance):
        late_calls.append(clock.expired)
        return daily(instance)

    rftt.hunt(watched, max_turnover=3, time_limit=200, clock=clock, progress=lambda _: clock.stop())
    assert set(late_calls) == {False}
