import copy
from fractions import Fraction

import pytest
from oracles import best_of_period, named

import rftt
import verify
from rftt_core.base.errors import LimitError
from verify.proofs import Checker
from verify.proofs.budget import Budget

STAR = named("coprime-star")


@pytest.fixture(scope="module")
def weekly():
    return rftt.solve(STAR, method="cpsat", period=8).to_dict()


def standing(data, instance=STAR):
    return verify.check(instance, rftt.Solution.from_dict(data)).standing["horizon"]


def test_a_period_that_the_program_closes_is_checked(weekly):
    assert Fraction(weekly["horizon"]["lower_bound"]) == best_of_period(STAR.to_dict(), 8, "avg")
    assert Fraction(weekly["horizon"]["lower_bound"]) > Fraction(weekly["lower_bound"])
    assert standing(weekly) == "checked"


def test_without_its_certificate_it_is_a_solvers_word(weekly):
    bare = {key: value for key, value in weekly["horizon"].items() if key != "certificate"}
    assert standing(weekly | {"horizon": bare}) == "solver"


@pytest.mark.parametrize("periods", [[40], [7, 8], [8, 15]])
def test_it_is_refused_for_another_period(weekly, periods):
    assert standing(weekly | {"horizon": weekly["horizon"] | {"periods": periods}}) == "refused"


def test_it_is_refused_when_its_own_period_is_changed_too(weekly):
    data = copy.deepcopy(weekly)
    data["horizon"]["periods"] = [120]
    data["horizon"]["certificate"]["proofs"][0]["period"] = 120
    assert standing(data) == "refused"


def test_it_is_refused_for_looser_turnovers(weekly):
    data = weekly | {"lower_bound": "0", "certificate": {}}
    assert standing(data) == "checked"
    assert standing(data, STAR.with_taus([tau and tau + 1 for tau in STAR.taus])) == "refused"


@pytest.mark.parametrize(
    "certificate",
    [
        {"kind": "rhythm"},
        {"kind": "horizon"},
        {"kind": "horizon", "proofs": []},
        {"kind": "horizon", "proofs": [3]},
        {"kind": "horizon", "proofs": [{"period": 0}]},
        {"kind": "horizon", "proofs": [{"period": 8}]},
    ],
)
def test_a_malformed_or_missing_proof_is_refused(weekly, certificate):
    assert standing(weekly | {"horizon": weekly["horizon"] | {"certificate": certificate}}) == "refused"


def test_a_period_too_long_to_fill_is_unchecked():
    data = {"depot": "0", "turnover": {"a": 2, "b": 3}, "edges": [["0", "a", 2], ["a", "b", 1]]}
    instance = rftt.Instance.from_dict(data)
    proof = {"clients": ["a", "b"], "per": 1, "cuts": [[2, [0, 1]], [1, [1]]], "prices": [[-1, 0, -1]]}
    proof |= {"ties": [[1, 0, 0, 1]], "period": 2 * 10**12}
    horizon = {
        "periods": [2],
        "lower_bound": "3",
        "proved": True,
        "certificate": {"kind": "horizon", "proofs": [proof]},
    }
    assert standing(rftt.solve(instance).to_dict() | {"horizon": horizon}, instance) == "unchecked"


def test_compiling_long_calendars_for_each_proof_counts_toward_the_limit():
    names = [str(number) for number in range(1, 201)]
    data = {"depot": "0", "turnover": dict.fromkeys(names, 1000), "edges": [["0", name, 1] for name in names]}
    own_days = {name: {"days": [int(name)], "every": 1000} for name in names}
    instance = rftt.Instance.from_dict(data | {"client_open": own_days})
    proof = {"period": 1000, "per": 1, "clients": ["1"], "cuts": [[0, [0]]]}
    checker = Checker(None, Budget(enforced=True))
    with pytest.raises(LimitError):
        checker.derive_periods(instance, "avg", {"kind": "horizon", "proofs": [proof] * 40})
