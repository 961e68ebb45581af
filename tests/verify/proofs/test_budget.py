"""A small file cannot cost much, and what `solve` writes is never too small."""

import base64
import zlib
from fractions import Fraction

import numpy as np
import pytest
from oracles import star

import rftt
import verify
from rftt_core.base import limits
from rftt_core.base.arrays import pack
from rftt_core.base.errors import LimitError
from verify.proofs import Checker, budget


def claiming_nothing(instance, certificate):
    schedule = rftt.Schedule.from_days([instance.clients])
    cost = verify.replay(instance, schedule).avg
    return rftt.Solution("avg", "hand", "feasible", cost, Fraction(), schedule, certificate)


def potential(instance, values, factor=1):
    return {"kind": "potential", "clients": instance.clients, "factor": factor, "values": values}


def wide_potential():
    instance = star([2] * 22)
    return instance, potential(instance, pack(np.zeros(1 << 22, np.uint8)), "1e300")


def long_arm():
    edges = [[v, v + 1, 10**30 + v] for v in range(3)]
    data = {"depot": 0, "turnover": {1: 2, 2: 20_000, 3: 200_000}, "edges": edges}
    return rftt.Instance.from_dict(data), {"kind": "arms"}


def wide_tours():
    edges = [[u, v, 10**40 + u * v] for u in range(21) for v in range(u)]
    instance = rftt.Instance.from_dict(
        {"depot": 0, "turnover": dict.fromkeys(range(1, 21), 2), "edges": edges}
    )
    return instance, potential(instance, pack(np.zeros(1 << 20, np.uint8)))


@pytest.mark.parametrize("case", [wide_potential, long_arm, wide_tours])
def test_a_small_certificate_that_needs_much_work_is_undecided(case):
    instance, certificate = case()
    verdict = verify.check(instance, claiming_nothing(instance, certificate))
    assert (verdict.proof, verdict.undecided) == ("failed", True)
    assert "limit" in verdict.problems[0]


def test_an_array_packed_too_tightly_is_not_unpacked(monkeypatch):
    monkeypatch.setattr(limits, "FREE_UNPACKED_BYTES", 0)
    instance, zeros = star([2000, 2000]), np.zeros(2000 * 2000, np.uint8)
    tight = {"type": "uint8", "packed": base64.b64encode(zlib.compress(zeros.tobytes(), 9)).decode()}
    assert (
        "would unpack"
        in verify.check(instance, claiming_nothing(instance, potential(instance, tight))).problems[0]
    )
    assert (
        verify.check(instance, claiming_nothing(instance, potential(instance, pack(zeros)))).proof
        == "checked"
    )


def test_long_arms_with_few_turnovers_are_within_the_limits():
    edges = [[0, 1, 10**12], [1, 2, 10**12 + 1]]
    instance = rftt.Instance.from_dict({"depot": 0, "turnover": {1: 100_000, 2: 200_000}, "edges": edges})
    verdict = verify.check(instance, claiming_nothing(instance, {"kind": "arms"}))
    assert verdict.derived_bound == Fraction(3 * 10**12 + 1, 100_000)


@pytest.mark.parametrize(("family", "objective"), [("path", "avg"), ("plane", "avg"), ("star", "max")])
def test_solve_pads_a_proof_that_would_be_beyond_the_limits(
    run, save, tmp_path, monkeypatch, family, objective
):
    monkeypatch.setattr(budget, "FREE_STEPS", -(10**8))
    instance, path = (
        save("i.json", rftt.generate(family, 6, 1, min_turnover=3).to_dict()),
        tmp_path / "s.json",
    )
    data = run("solve", instance, "--objective", objective, "-o", path, "--json").json()
    assert run("verify", instance, path).code == 0
    del data["certificate"]["padding"]
    if "values" not in data["certificate"]:
        assert run("verify", instance, save("s.json", data)).code == 3
    assert run("verify", instance, save("s.json", data), "--no-limits").code == 0


def complete(size):
    edges = [[u, v, 1] for u in range(size + 1) for v in range(u)]
    turnover = dict.fromkeys(range(1, size + 1), 1)
    return rftt.Instance.from_dict({"depot": 0, "turnover": turnover, "edges": edges})


def test_a_day_or_table_of_too_many_stops_is_unchecked():
    instance = complete(limits.TABLE_STOPS + 1)
    for certificate in ({"kind": "day"}, potential(instance, [0])):
        verdict = verify.check(instance, claiming_nothing(instance, certificate))
        assert verdict.standing["lower_bound"] == "unchecked"


def test_a_matrix_above_the_limit_is_unchecked(monkeypatch):
    solution = claiming_nothing(complete(5), {"kind": "day"})
    replayed = verify.replay(complete(5), solution.schedule)
    monkeypatch.setattr(limits, "MATRIX_VERTICES", 4)
    assert verify.check(complete(5), solution, replayed=replayed).standing["lower_bound"] == "unchecked"


@pytest.mark.parametrize(("name", "code"), [("gone.proof.zip", 3), ("../out.zip", 1), (None, 1)])
def test_an_absent_archive_is_unchecked_and_a_wrong_name_refused(run, save, name, code):
    instance = star([2, 2])
    values = {"type": "uint8", "entries": 4, "file": name, "member": "0"}
    data = claiming_nothing(instance, {}).to_dict() | {"certificate": potential(instance, values)}
    assert run("verify", save("i.json", instance.to_dict()), save("s.json", data)).code == code


def test_the_rounds_that_each_period_lists_anew_are_paid_for(monkeypatch):
    monkeypatch.setattr(budget, "FREE_STEPS", 10**7)
    rule = {"visit_count": {"a": {"count": 59, "every": 60}}}
    instance = rftt.Instance.from_dict({"depot": 0, "turnover": {"a": 60}, "edges": [[0, "a", 1]]} | rule)

    def derive(periods):
        proofs = [{"period": period, "clients": ["a"], "per": 1, "cuts": [[1, [0]]]} for period in periods]
        checker = Checker(None, budget.Budget(enforced=True))
        return checker.derive_periods(instance, "avg", {"kind": "horizon", "proofs": proofs})

    assert derive([60, 120]) == {60: 1, 120: 1}  # It is entered at least every other day.
    with pytest.raises(LimitError, match="more work"):
        derive(range(2, 60))
