import shutil
import signal

from oracles import ROOT

import rftt


def test_the_library_verifies(run):
    result = run("library", ROOT / "instances", "--json")
    assert (result.code, result.json()["problems"]) == (0, [])
    assert result.json()["instances"] >= 100


def test_a_library_that_was_tampered_with_fails(run, tmp_path):
    shutil.copy(ROOT / "instances/two-clients.json", tmp_path)
    assert run("library", tmp_path).code == 1
    assert run("library", tmp_path, "--update").code == run("library", tmp_path).code == 0
    for name, old, new in (
        ("README.md", "8/3", "7/3"),
        ("solutions.jsonl", "8/3", "7/3"),
        ("two-clients.json", '"2": 3', '"2": 4'),
    ):
        original = (tmp_path / name).read_text()
        (tmp_path / name).write_text(original.replace(old, new))
        assert run("library", tmp_path).code == 1
        (tmp_path / name).write_text(original)


def test_an_update_keeps_the_text_around_the_table(run, tmp_path):
    shutil.copy(ROOT / "instances/two-clients.json", tmp_path)
    run("library", tmp_path, "--update")
    page = tmp_path / "README.md"
    page.write_bytes(whole := b"# Caf\xe9s\n\n" + page.read_bytes() + b"\nThanks to all.\n")
    assert run("library", tmp_path, "--update").code == run("library", tmp_path).code == 0
    assert page.read_bytes() == whole


def test_a_terminated_update_keeps_what_it_has_solved(run, tmp_path, monkeypatch):
    shutil.copy(ROOT / "instances/two-clients.json", tmp_path)

    def solve(instance, objective, **options):
        if objective == "max":
            signal.raise_signal(signal.SIGTERM)
        return rftt.solve(instance, objective, **options)

    monkeypatch.setattr("rftt.research.library.solve_feasible", solve)
    assert run("library", tmp_path, "--update").code == 143
    assert run("library", tmp_path, "--json").json()["problems"] == [
        "two-clients (max): there is no solution"
    ]
