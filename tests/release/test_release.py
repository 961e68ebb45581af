"""What the release wrote and offered still works. Nothing in this folder is ever regenerated."""

import json
import pkgutil
import runpy
import shutil
from pathlib import Path

import pytest

import rftt
import verify

HERE = Path(__file__).parent
SURFACE = json.loads((HERE / "surface.json").read_text())
FLAGS = SURFACE.pop("flags")
TODAY = runpy.run_path(HERE / "surface.py")
SOLVED = sorted(path.name.removesuffix(".solution.json") for path in HERE.glob("stored/*.solution.json"))
RUNS = [json.loads(line) for line in (HERE / "keys.jsonl").read_text().splitlines()]


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(HERE / "stored", tmp_path / "stored"))


@pytest.mark.parametrize("name", SURFACE)
def test_a_public_name_takes_its_arguments(name):
    today = TODAY["describe"](pkgutil.resolve_name(name))
    for member, released in SURFACE[name].items():
        added = [argument for argument in today[member] if argument not in released]
        assert [argument for argument in today[member] if argument in released] == released
        assert all(default != "required" or kind.startswith("VAR") for _, kind, default in added)
        by_place = [argument for argument in released if argument[1] == "POSITIONAL_OR_KEYWORD"]
        assert today[member][: len(by_place)] == by_place


def test_every_command_keeps_its_flags_and_choices():
    today = TODAY["flags"]()
    for command, flags in FLAGS.items():
        for flag, choices in flags.items():
            assert set(choices) <= set(today[command][flag]), (command, flag)


def holds(value, path):
    if isinstance(value, list):
        return any(holds(item, path) for item in value)
    return (
        isinstance(value, dict) and path[0] in value and (len(path) == 1 or holds(value[path[0]], path[1:]))
    )


@pytest.mark.parametrize("entry", RUNS, ids=lambda entry: " ".join(entry["run"]))
def test_every_json_key_is_still_printed(run, entry):
    printed = run(*entry["run"], "--json").json()
    assert [key for key in entry["keys"] if not holds(printed, key.split("."))] == []


def test_every_released_kind_is_stored():
    kinds = {rftt.read_solution(f"{name}.solution.json").certificate["kind"] for name in SOLVED}
    assert kinds == {"frequency", "reach", "arms", "day", "potential", "cap", "cuts", "gaps", "parts", "tour"}


@pytest.mark.parametrize("name", SOLVED)
def test_a_stored_solution_verifies_and_is_saved_again_whole(name):
    instance, path = rftt.read_instance(f"{name}.json"), Path(f"{name}.solution.json")
    solution, before = rftt.read_solution(path), json.loads(path.read_text())
    expected = "solver" if name in ("tour", "horizon") else "checked"
    assert verify.check(instance, solution, strict=True).proof == expected
    assert instance.to_dict() == json.loads(Path(f"{name}.json").read_text()) | {"name": instance.name}
    rftt.write_solution(solution, path)
    assert json.loads(path.read_text()) == before
    assert verify.check(instance, rftt.read_solution(path)).proof == expected


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "schedule.json"])
def test_a_stored_plan_or_schedule_costs_what_it_did(name):
    instance = rftt.read_instance("potential.json")
    replay = verify.replay(instance, rftt.read_schedule(name, instance), strict=True)
    assert (replay.feasible, replay.avg) == (True, rftt.read_solution("potential.solution.json").cost)


@pytest.mark.parametrize("options", [[], ["--certify"]])
def test_stored_batch_rows_count_as_done(run, options):
    before = Path("rows.jsonl").read_bytes()
    assert run("batch", "batch", "-o", "rows.jsonl", "--json", *options).json()["optimal"] == 2
    assert Path("rows.jsonl").read_bytes() == before


def test_a_stored_library_verifies(run):
    assert run("library", "library", "--json").json() == {"instances": 2, "problems": []}
