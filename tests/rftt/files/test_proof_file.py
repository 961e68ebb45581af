"""A solution and the file beside it that holds its certificate's long arrays."""

import errno
import json
import os
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from oracles import ROOT

import rftt

PROOF = "archive.solution.json.proof.zip"


@pytest.fixture(autouse=True)
def best(tmp_path, monkeypatch, run):
    monkeypatch.chdir(tmp_path)
    for path in ROOT.glob("tests/release/859999b/stored/archive*"):
        shutil.copy(path, ".")
    assert run("solve", "archive.json", "--method", "states", "-o", "best.json").code == 0


def solve_another(run, *options):
    return run("solve", "archive.json", "--service", 7, "--method", "states", "-o", "best.json", *options)


def test_a_copy_whose_proof_was_replaced_is_undecided(run):
    shutil.copy("best.json", "copy.json")
    assert solve_another(run).code == 0
    result = run("verify", "archive.json", "copy.json")
    assert (result.code, "'best.json.proof.zip' is not the proof" in result.out) == (3, True)
    run("solve", "archive.json", "--method", "states", "-o", "best.json")
    assert run("verify", "archive.json", "copy.json").code == 0


def test_a_false_bound_with_its_own_proof_is_still_false(run, save):
    data = json.loads(Path("best.json").read_text())
    data["certificate"]["factor"] = "400"
    assert run("verify", "archive.json", save("forged.json", data)).code == 1


@pytest.mark.parametrize("content", [np.zeros(3456, "<i2").tobytes(), b"short"], ids=["same size", "shorter"])
def test_a_solution_without_a_digest_is_not_called_false_for_its_proof_file(run, content):
    with zipfile.ZipFile(PROOF, "w") as archive:
        archive.writestr("0", content)
    result = run("verify", "archive.json", "archive.solution.json")
    assert (result.code, PROOF in result.out) == (3, True)


def test_a_false_cost_is_false_whatever_the_proof_file(run):
    os.replace("best.json", PROOF)
    assert run("verify", "archive.json", "archive.solution.json", "--service", 1).code == 1


@pytest.mark.parametrize("failing", ["best.json", "best.json.proof.zip"])
def test_a_failed_save_leaves_the_old_solution_with_its_own_proof(run, monkeypatch, failing):
    before, replace, failures = {path: path.read_bytes() for path in Path().iterdir()}, os.replace, []

    def fail_once(source, target):
        if Path(target).name == failing and not failures:
            failures.append(target)
            raise OSError(errno.EIO, "Input/output error")
        replace(source, target)

    monkeypatch.setattr(os, "replace", fail_once)
    assert solve_another(run).code == 2
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_the_proof_of_a_renamed_solution_survives_a_solve_that_starts_from_it(run):
    os.rename("best.json", "old.json")
    options = ["--service", 7, "--start-from", "old.json", "-o", "best.json"]
    assert run("solve", "archive.json", *options).code == 0
    assert run("verify", "archive.json", "old.json").code == 0
    assert run("verify", "archive.json", "best.json", "--service", 7).code == 0


def test_a_solution_that_replaces_its_start_replaces_the_proof_too(run):
    assert (
        run("solve", "archive.json", "--service", 7, "--start-from", "best.json", "-o", "best.json").code == 0
    )
    assert rftt.read_solution("best.json").certificate["values"]["file"] == "best.json.proof.zip"
    assert run("verify", "archive.json", "best.json", "--service", 7).code == 0


def test_a_proof_file_is_an_input(run):
    os.link("best.json.proof.zip", "linked")
    assert "would destroy" in run("verify", "archive.json", "best.json", "--repair", "linked").err


def test_arrays_are_packed_where_no_file_can_lie_beside_the_solution(run):
    solution = rftt.read_solution("best.json")
    for path in (os.devnull, longest_name := "x" * 255):
        assert "packed" in rftt.write_solution(solution, path)["certificate"]["values"]
    assert run("verify", "archive.json", longest_name).code == 0
