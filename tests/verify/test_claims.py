"""Each claim is shown with its standing."""

import json
from fractions import Fraction

import pytest
from oracles import named

import rftt
import verify
from rftt.reporting.view import View

TWO = named("two-clients")
OPTIMUM = {
    "objective": "avg",
    "status": "optimal",
    "cost": "8/3",
    "lower_bound": "8/3",
    "schedule": {"days": [[], ["1"], ["1", "2"]]},
    "certificate": {"kind": "arms"},
}


def shown(instance, data):
    verdict = verify.check(instance, rftt.Solution.from_dict(data))
    return verdict, dict(verdict.facts())


def test_checked_claims_stand_bare_and_unread_ones_do_not():
    assert shown(TWO, OPTIMUM)[1]["status"] == "optimal" == dict(rftt.solve(TWO).facts())["status"]
    assert "not checked" in dict(rftt.Solution.from_dict(OPTIMUM).facts())["status"]


def test_a_horizon_is_shown_and_marked_alone():
    horizon = {"periods": [3, 12], "lower_bound": "6", "proved": True}
    dear = {"status": "feasible", "cost": "6", "schedule": {"days": [["1", "2"]]}, "horizon": horizon}
    verdict, facts = shown(TWO, OPTIMUM | dear)
    assert facts["horizon"] == "proved best for periods 3, 12 alone (on a solver's word, not checked)"
    assert "not checked" not in facts["lower bound"]
    assert (verdict.proof, verdict.to_dict()["claims"]["horizon"]) == ("solver", "solver")


def test_an_optimum_on_a_solvers_word_is_never_bare(tmp_path, monkeypatch):
    monkeypatch.setattr("rftt_exact.horizon.periods.rhythm_fits", lambda *_: False)
    instance = rftt.generate("plane", 18, 2, min_turnover=1, max_turnover=1)
    solution = rftt.solve(instance, "max", "cpsat", time_limit=100)
    assert (solution.status, solution.proof) == ("optimal", "solver")
    judgement = rftt.report(instance, solution, tmp_path / "page.html")
    for text in (
        dict(solution.facts())["status"],
        dict(judgement.facts())["status"],
        View(judgement).verdict,
    ):
        assert "optimal" in text and "solver's word" in text


def test_a_refused_claim_is_marked_with_all_that_rest_on_it():
    verdict, facts = shown(TWO, OPTIMUM | {"certificate": {"kind": "reach", "unused": 1}, "objective": "avg"})
    assert not verdict.undecided
    assert ["refused" in facts[label] for label in ("status", "lower bound", "Min-Avg cost")] == [
        True,
        True,
        False,
    ]


def test_a_cost_that_can_only_be_bracketed_is_undecided_not_false():
    instance = rftt.generate("plane", 40, max_turnover=30)
    schedule = rftt.Schedule({name: rftt.Visits.hp(1, tau) for name, tau in instance.turnover.items()})
    low, high = verify.replay(instance, schedule).avg_range
    for cost, undecided in (((low + high) / 2, True), (low / 2, False)):
        verdict = verify.check(instance, rftt.Solution("avg", "hand", "feasible", cost, Fraction(), schedule))
        assert (verdict.proof, verdict.undecided) == ("failed", undecided)


@pytest.mark.parametrize(
    ("bound", "code"), [("1/1" + "0" * 400, 0), ("1e-399", 0), ("1e-999999", 2), ("1/" + "7" * 9000, 2)]
)
def test_extreme_numbers_are_shown_or_refused(run, save, tmp_path, bound, code):
    files = (
        save("i.json", TWO.to_dict()),
        save("s.json", OPTIMUM | {"status": "feasible", "lower_bound": bound}),
    )
    result = run("verify", *files)
    assert result.code == code == run("report", *files, "-o", tmp_path / "page.html").code
    assert "limit" in result.err if code else "e-" in result.out


def test_passing_that_cannot_be_followed_is_undecided(run, save, tmp_path):
    """b and c take turns, so a is passed often enough; but the period is too long to see that."""
    days = 30_000_000
    edges = [["0", "a", 1], ["a", "b", 1], ["a", "c", 1]]
    instance = save(
        "i.json", {"depot": "0", "turnover": {"a": days, "b": 2 * days, "c": 2 * days}, "edges": edges}
    )
    visits = {"b": {"first": days, "every": 2 * days}, "c": {"first": 2 * days, "every": 2 * days}}
    schedule = save("s.json", {"visits": visits})
    result = run("verify", instance, schedule, "--json", "--repair", tmp_path / "sure.json")
    assert (result.code, result.json()["feasible"]) == (3, None)
    assert (result.json()["unconfirmed"], result.json()["violations"]) == (["a"], [])
    assert run("verify", instance, tmp_path / "sure.json").code == 0
    assert (
        run("plan", instance, schedule).code
        == run("report", instance, schedule, "-o", tmp_path / "p.html").code
        == 3
    )
    certified = run("certify", instance, schedule, "--objective", "avg", "--factor", 9, "--json")
    assert (certified.code, certified.json()["rows"][0]["promise"]) == (3, "open")
    visits["b"]["every"] = days  # Now b alone serves a.
    assert run("verify", instance, save("s.json", json.dumps({"visits": visits}))).code == 0
    del visits["c"]  # No route to another passes c, so its lapse is certain.
    assert run("verify", instance, save("s.json", {"visits": visits})).code == 1
