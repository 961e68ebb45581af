"""Whatever is changed in a solution, the verifier must not accept a false claim, nor crash."""

import json
import zipfile
from fractions import Fraction

import numpy as np
import pytest
from oracles import named, star

import rftt
import verify
from rftt_core.base.arrays import pack
from verify.proofs import Checker

PLANE = rftt.generate("plane", 5, 1, max_turnover=5)


FOREST = rftt.generate("cactus", 8, 2, max_turnover=6)


CASES = {
    "potential": (PLANE, "avg"),
    "cap": (star([3, 4, 5, 7]), "max"),
    "arms": (named("lap-on-day-42"), "avg"),
    "day": (named("late-lap"), "max"),
    "parts": (FOREST, "avg"),
}


@pytest.fixture(params=CASES)
def case(request):
    instance, objective = CASES[request.param]
    data = rftt.solve(instance, objective).to_dict()
    assert data["certificate"]["kind"] == request.param
    assert verdict(instance, data).proof == "checked"
    return instance, data


def verdict(instance, data):
    return verify.check(instance, rftt.Solution.from_dict(data))


def test_a_lowered_cost_is_refused(case):
    instance, data = case
    data["cost"] = data["lower_bound"] = str(Fraction(data["cost"]) - Fraction(1, 10**20))
    assert verdict(instance, data).proof == "failed"


def test_a_worse_schedule_cannot_be_called_optimal(case):
    instance, data = case
    data["schedule"] = {
        "routes": [[stop for client in instance.clients for stop in (client, instance.depot)]]
    }
    data["cost"] = data["lower_bound"] = str(verdict(instance, data).replay.avg)
    data.pop("mean", None)
    (problem,) = verdict(instance, data).problems
    assert "claimed" in problem and "derived" in problem


def test_a_certificate_does_not_carry_over_to_a_cheaper_instance(case):
    instance, data = case
    relaxed = instance.with_taus([tau + 1 if tau else 0 for tau in instance.taus])
    cheaper = rftt.solve(relaxed, data["objective"]).cost < Fraction(data["cost"])
    assert (verdict(relaxed, data).proof == "failed") == cheaper


def test_status_must_match_the_numbers(case):
    instance, data = case
    assert verdict(instance, data | {"lower_bound": "0"}).proof == "failed"
    assert verdict(instance, data | {"certificate": {}}).proof == "failed"
    assert (
        verdict(instance, data | {"lower_bound": "0", "status": "feasible", "certificate": {}}).proof
        == "checked"
    )


@pytest.mark.parametrize("kind", ["potential", "cap"])
def test_a_damaged_array_is_refused(kind):
    instance, objective = CASES[kind]
    data = rftt.solve(instance, objective).to_dict()
    values = data["certificate"]["values"]
    bomb = pack(np.zeros(10**7, np.int64))
    for damaged in (
        values[:-1],
        [],
        [values[0] + 10**6, *values[1:]],
        [0] * len(values),
        [0.5] * len(values),
        bomb,
    ):
        assert (
            verdict(instance, data | {"certificate": data["certificate"] | {"values": damaged}}).proof
            == "failed"
        )


def test_extreme_values_do_not_wrap_around():
    data = rftt.solve(PLANE).to_dict()
    size = len(data["certificate"]["values"])
    for dtype in (np.int32, np.int64):
        for values in (
            np.full(size, np.iinfo(dtype).max),
            np.resize([np.iinfo(dtype).min, np.iinfo(dtype).max], size),
        ):
            certificate = data["certificate"] | {"values": pack(values.astype(dtype))}
            assert Checker(None).derive(PLANE, "avg", certificate) <= 0


def test_a_missing_or_repeated_part_is_refused():
    data = rftt.solve(FOREST).to_dict()
    parts = data["certificate"]["parts"]
    for changed in (parts[1:], parts + parts[:1]):
        assert verdict(FOREST, data | {"certificate": {"kind": "parts", "parts": changed}}).proof == "failed"


def test_a_kind_is_refused_where_it_is_unsound():
    worst_day_proof = rftt.solve(*CASES["cap"]).certificate
    for instance, certificate in (
        (named("greedy-is-no-bound"), {"kind": "frequency"}),
        (FOREST, {"kind": "arms"}),
        (CASES["cap"][0], worst_day_proof),
        (PLANE, {"kind": "day", "client": "1"}),
    ):
        with pytest.raises(rftt.InputError):
            Checker(None).derive(instance, "avg", certificate)


def test_long_arrays_live_beside_the_solution_and_nowhere_else(run, save, tmp_path):
    instance = save("i.json", rftt.generate("plane", 6, 2, min_turnover=4, max_turnover=6).to_dict())
    (tmp_path / "out").mkdir()
    solution, archive = tmp_path / "out/s.json", tmp_path / "out/s.json.proof.zip"
    assert run("solve", instance, "-o", solution).code == run("verify", instance, solution).code == 0
    rftt.write_solution(rftt.read_solution(solution), tmp_path / "copy.json")
    assert run("verify", instance, tmp_path / "copy.json").code == 0
    good, data = archive.read_bytes(), json.loads(solution.read_text())
    (tmp_path / "out/link.zip").symlink_to(tmp_path / "copy.json.proof.zip")
    for name in (
        "../copy.json.proof.zip",
        str(tmp_path / "copy.json.proof.zip"),
        "link.zip",
        "gone.zip",
        "a\0b",
    ):
        data["certificate"]["values"]["file"] = name
        assert run("verify", instance, save("out/t.json", data), "--json").json()["proof"] == "failed"
    for damaged in (good[: len(good) // 2], good[:200] + bytes(20) + good[220:]):
        archive.write_bytes(damaged)
        assert run("verify", instance, solution).code == 3
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as bomb:
        bomb.writestr("0", bytes(10**7))
    assert "more bytes" in run("verify", instance, solution).out
