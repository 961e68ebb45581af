"""A solve keeps the bound of the solution that it starts from, but only as far as it can be derived again."""

import json
import shutil
import warnings
from dataclasses import replace
from fractions import Fraction

import pytest
from oracles import ROOT, optimum, random_data
from rule_oracle import random_ruled, ruled_optimum

import rftt
import verify

STORED = ROOT / "tests/release/5f88006/stored"
ARCHIVED = ROOT / "tests/release/859999b/stored"
"""Here archive.solution.json has a proof file, without which no formula reaches its bound."""


def again(instance, start, objective="avg", **options):
    """A solve that is too short to prove anything but a formula itself. Returns its result and its notices."""
    said = []
    with warnings.catch_warnings(action="ignore", category=rftt.RfttWarning):
        outcome = rftt.solve(
            instance, objective, "search", iterations=1, start_from=start, say=said.append, **options
        )
    assert verify.check(instance, outcome).problems == []
    return outcome, " ".join(said)


@pytest.mark.parametrize("objective", ["avg", "max"])
def test_an_optimum_stays_proved(objective):
    beyond_formulas = 0
    for data in [*(random_data(seed, "general", 5) for seed in range(15)), *map(random_ruled, range(31))]:
        instance = rftt.Instance.from_dict(data)
        first = rftt.solve(instance, objective, "states")
        if isinstance(first, rftt.Solution):
            second, _ = again(instance, first.to_dict(), objective)
            assert (second.status, second.cost) == ("optimal", first.cost)
            beyond_formulas += again(instance, first.schedule, objective)[0].lower_bound < first.cost
    assert beyond_formulas


WITH_A_PLAN = sorted(set(STORED.glob("*.solution.json")) - set(STORED.glob("no-plan*")))


@pytest.mark.parametrize("path", WITH_A_PLAN, ids=lambda path: path.name)
def test_every_kind_of_stored_proof_is_kept_unless_it_is_a_solvers_word(path):
    instance = rftt.read_instance(STORED / path.name.replace(".solution", ""))
    first = rftt.read_solution(path)
    listed = first.horizon.periods if first.horizon else [None]
    periods = {"max_period" if listed[1:] else "period": listed[-1]}
    second, said = again(instance, first, first.objective, **periods)
    assert second.cost <= first.cost
    kept = second.lower_bound >= first.lower_bound
    kept &= not first.horizon or second.horizon.lower_bound >= first.horizon.lower_bound
    assert kept or verify.check(instance, first).proof == "solver"
    assert kept != ("is not kept" in said)


@pytest.mark.parametrize("output", ["archive.solution.json", "elsewhere/new.json"])
def test_a_proof_file_goes_with_its_bound(run, tmp_path, monkeypatch, output):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "elsewhere").mkdir()
    for path in ARCHIVED.glob("archive*"):
        shutil.copy(path, ".")
    brief = ["--method", "search", "--iterations", 1]
    assert (
        run("solve", "archive.json", *brief, "--start-from", "archive.solution.json", "-o", output).code == 0
    )
    verdict = run("verify", "archive.json", output, "--json").json()
    assert (verdict["proof"], rftt.read_solution(output).status) == ("checked", "optimal")


def test_a_start_without_its_proof_file_gives_its_schedule_alone(tmp_path):
    first = rftt.read_solution(shutil.copy(ARCHIVED / "archive.solution.json", tmp_path))
    second, said = again(rftt.read_instance(ARCHIVED / "archive.json"), first)
    assert second.lower_bound < second.cost == first.cost
    assert "is not kept" in said


@pytest.mark.parametrize(
    "forge",
    [
        lambda proof: proof,
        lambda proof: {},
        lambda proof: "obvious",
        lambda proof: [proof],
        lambda proof: {"kind": "trust me"},
        lambda proof: proof | {"values": [0] * len(proof["values"])},
        lambda proof: proof | {"values": "none"},
        lambda proof: proof | {"mean": "1000", "factor": "1000"},
    ],
)
def test_a_forged_bound_is_not_inherited(forge):
    instance = rftt.read_instance(STORED / "potential.json")
    true = json.loads((STORED / "potential.solution.json").read_text())
    daily = rftt.Schedule.from_days([instance.clients])
    cost = str(verify.replay(instance, daily).avg)
    claims = {"schedule": daily.to_dict(), "cost": cost, "lower_bound": cost}
    second, said = again(instance, true | claims | {"certificate": forge(true["certificate"])})
    assert second.lower_bound <= Fraction(true["cost"]) < Fraction(cost)
    assert "is not kept" in said


def test_a_solvers_word_for_a_period_is_not_inherited():
    data = random_data(3, "general", 5)
    instance, daily = rftt.Instance.from_dict(data), rftt.Schedule.from_days([data["turnover"]])
    true, cost = rftt.solve(instance, method="cpsat", period=4), verify.replay(instance, daily).avg
    claim = replace(true.horizon, lower_bound=cost, certificate={})
    second, _ = again(instance, replace(true, schedule=daily, cost=cost, horizon=claim), period=4)
    assert second.horizon.lower_bound <= true.cost < cost


def cheaper(data):
    return data | {"edges": [[u, v, cost // 2] for u, v, cost in data["edges"]]}


def rarer(data):
    return data | {"turnover": {name: days + 1 for name, days in data["turnover"].items()}}


@pytest.mark.parametrize("change", [cheaper, rarer, dict], ids=["cheaper", "rarer", "same"])
@pytest.mark.parametrize(("before", "now"), [("avg", "avg"), ("max", "max"), ("max", "avg"), ("avg", "max")])
def test_the_bound_of_another_instance_or_objective_is_not_believed(change, before, now):
    for seed in range(8):
        data = random_data(seed, "general", 4, longest=3)
        first = rftt.solve(rftt.Instance.from_dict(data), before)
        second, _ = again(rftt.Instance.from_dict(change(data)), first, now)
        assert second.lower_bound <= optimum(change(data), now)


@pytest.mark.parametrize("rule", ["open", "service", "day_limit"])
def test_a_bound_that_rests_on_a_rule_goes_with_that_rule(rule):
    for seed in range(10):
        data = random_ruled(seed, [rule])
        first = rftt.solve(rftt.Instance.from_dict(data))
        del data[rule]
        if isinstance(first, rftt.Solution):
            assert again(rftt.Instance.from_dict(data), first)[0].lower_bound <= ruled_optimum(data, "avg")


def test_a_bound_still_holds_when_a_day_limit_is_added():
    data = json.loads((STORED / "cuts.json").read_text())
    first = rftt.read_solution(STORED / "cuts.solution.json")
    worst = verify.replay(rftt.Instance.from_dict(data), first.schedule).max
    second, _ = again(rftt.Instance.from_dict(data | {"day_limit": str(worst)}), first)
    assert second.lower_bound >= first.lower_bound
