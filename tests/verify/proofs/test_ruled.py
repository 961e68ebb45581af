"""False claims about instances with rules are refused."""

from dataclasses import replace
from fractions import Fraction

import pytest
from rule_oracle import random_ruled, ruled_optimum

import rftt
import verify
from rftt import InputError, Instance, NoPlan
from rftt_core.model.rules import Rule
from verify.proofs import KINDS, Checker

WEEKDAYS = {"days": [1, 2, 3, 4, 5], "every": 7}
STAR = {"depot": "0", "turnover": {"1": 3, "2": 3}, "edges": [["0", "1", 2], ["0", "2", 3]], "open": WEEKDAYS}
RING = {"depot": "0", "turnover": {"1": 2}, "edges": [["0", "1", 9], ["1", "0", 1]], "directed": True}
REACH = {"kind": "relaxed", "objective": "avg", "days": "calendar", "proof": {"kind": "reach"}}


def derive(data, certificate, objective="avg"):
    return Checker(None).derive(Instance.from_dict(data), objective, certificate)


@pytest.mark.parametrize("kind", [name for name in KINDS if Rule.DIRECTED not in KINDS[name].sound_under])
def test_a_plain_kind_is_refused_under_rules(kind):
    with pytest.raises(InputError, match="knows nothing of one-way costs"):
        derive(RING, {"kind": kind})


def test_potentials_recover_a_one_way_round_trip():
    assert derive(RING, REACH) == 1
    assert derive(RING, REACH | {"potentials": {"1": 4}}) == 5


def test_rates_know_that_a_weekend_brings_a_visit_forward():
    assert derive(STAR, REACH) == Fraction(6, 3)
    assert derive(STAR, REACH | {"days": "rates"}) == Fraction(6 * 3, 7)


@pytest.mark.parametrize(
    ("data", "change", "words"),
    [
        (RING, {"potentials": {"1": 10}}, "negative"),
        (RING, {"potentials": {"1": "high"}}, "not a number"),
        (STAR, {"objective": "max"}, "none on the mean"),
        (STAR, {"pendant": True}, "for Min-Max"),
        (STAR, {"days": "some"}, "not one of"),
        (STAR, {"days": "kept"}, "knows nothing of closed days"),
        (STAR, {"days": "rates", "proof": {"kind": "arms"}}, "carry only"),
        (STAR, {"days": "rates", "proof": {"kind": "cuts", "rest": {}}}, "carry only"),
        (STAR | {"turnover": {"1": 2}}, {}, "no schedule serves"),
    ],
)
def test_an_unsound_relaxation_is_refused(data, change, words):
    with pytest.raises(InputError, match=words):
        derive(data, REACH | change)


@pytest.mark.parametrize("objective", ["avg", "max"])
def test_a_state_space_proves_nothing_false_once_a_rule_is_dropped(objective):
    lowered = 0
    for seed in range(24):
        data = random_ruled(seed, ("open", "client_open", "service", "day_limit"))
        solution = rftt.solve(Instance.from_dict(data), objective, workers=1)
        looser = {
            key: value for key, value in data.items() if key != ("open", "client_open", "day_limit")[seed % 3]
        }
        if solution.cost is not None and (best := ruled_optimum(looser, objective)) < solution.cost:
            verdict = verify.check(Instance.from_dict(looser), solution)
            assert verdict.proof == "failed"
            assert (verdict.derived_bound or 0) <= best
            lowered += 1
    assert lowered


def test_a_false_infeasible_is_refused():
    tight = Instance.from_dict(STAR | {"day_limit": 9})
    claim = rftt.solve(tight)
    assert (claim.status, verify.check(tight, claim).proof) == ("infeasible", "checked")
    unproved = replace(claim.without_limit, certificate={})
    always_open = {key: value for key, value in STAR.items() if key != "open"}
    for data, false in [
        (STAR | {"day_limit": 10}, claim),
        (STAR, claim),
        (always_open | {"day_limit": 9}, claim),
        (STAR | {"day_limit": 9}, replace(claim, without_limit=unproved)),
        (STAR, NoPlan("avg", "infeasible", "")),
        (STAR, NoPlan("avg", "infeasible", "", ["1"])),
    ]:
        verdict = verify.check(Instance.from_dict(data), false)
        assert (verdict.proof, verdict.standing["status"]) == ("failed", "refused")
