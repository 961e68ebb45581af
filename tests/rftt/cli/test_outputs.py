"""No command destroys an input, misnames a form, or loses its result with a file that it cannot save."""

import errno
import json
import os
import shutil
from pathlib import Path

import pytest
from oracles import ROOT

import rftt

SITES = "name,x,y,turnover\nDepot,0,0,\nAsh,0,3,2\nElm,4,0,3\n"
MINE = "def daily(instance):\n    return {'days': [instance.clients]}\n"


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch, save):
    monkeypatch.chdir(tmp_path)
    for name in ("sites.csv", "sites.txt"):
        save(name, SITES)
    for name in ("week.csv", "week"):
        save(name, "day,client\n1,Ash\n2,Elm\n4,Elm\n")
    save("clients", "name,turnover\nAsh,2\nElm,3\n")
    save("days.json", {"days": [["Ash"], [], ["Elm"]]})
    save("matrix.json", {"distances": [[0, 1], [1, 0]]})
    save("mine.py", MINE)
    instance = rftt.read_instance("sites.csv")
    rftt.write_instance(instance, "sites.json")
    rftt.write_solution(rftt.solve(instance, method="states"), "best.json")
    Path("in").mkdir()
    shutil.copy("sites.json", "in")
    Path("link.json").symlink_to("sites.json")
    for link, source in {
        "hard.json": "sites.json",
        "w.schedule.json": "mine.py",
        "plot.svg": "in/sites.json",
        "model.lp": "sites.csv",
        "page.html": "week",
        "in/README.md": "in/sites.json",
    }.items():
        os.link(source, link)


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "command",
    [
        "solve sites.json -o sites.json",
        "solve sites.json -o link.json",
        "solve link.json -o in/../hard.json",
        "solve sites.json --clients clients -o clients",
        "solve sites.json --start-from days.json -o days.json",
        "solve sites.json --start-from week -o week",
        "solve sites.json --start-from best.json --day-limit 1 -o best.json",
        "solve sites.csv --method milp --period 2 --write-model model.lp",
        "plan sites.csv best.json -o sites.csv",
        "plan sites.csv week.csv -o week.csv",
        "report sites.csv week -o page.html",
        "verify sites.csv week --repair week",
        "verify sites.json days.json --repair sites.json",
        "verify sites.json best.json --repair best.json",
        "convert sites.txt -o sites.txt",
        "convert matrix.json --depot 0 --turnover 2 -o matrix.json",
        "hunt --method mine.py:daily --iterations 1 -o w.json",
        "batch in -o rows.jsonl --plot plot.svg",
        "batch in --clients clients -o clients",
        "library in --update",
    ],
)
def test_an_input_is_not_replaced_by_another_kind_of_file(run, command):
    before, result = contents(), run(*command.split())
    assert (result.code, "would destroy" in result.err) == (2, True)
    assert contents() == before


@pytest.mark.parametrize(
    "command",
    [
        "solve sites.json --start-from best.json --objective max -o best.json",
        "verify sites.json days.json --repair days.json",
        "convert link.json --service 1 -o sites.json",
    ],
)
def test_an_input_may_be_replaced_by_its_own_kind(run, command):
    output = Path(command.split()[-1])
    before = output.read_bytes()
    assert run(*command.split()).code != 2
    assert output.read_bytes() != before


@pytest.mark.parametrize(
    "command",
    [
        "solve sites.json -o x.csv",
        "solve sites.json -o x.geojson",
        "solve sites.json -o best.json.proof.zip",
        "solve sites.json --method milp --period 2 --write-model x.txt",
        "convert sites.csv -o x.XLSX",
        "verify sites.csv week.csv --repair x.csv",
        "generate tree -o x.graphml",
        "hunt --method tree-avg -o x.png",
        "batch in -o x.csv",
        "batch in -o x.json",
        "batch in -o x.jsonl --plot x.html",
        "plan sites.csv best.json -o x.json",
        "report sites.csv best.json -o x.jpg",
    ],
)
def test_no_form_is_written_under_the_extension_of_another(run, command):
    before, result = contents(), run(*command.split())
    assert (result.code, "Change the extension" in result.err) == (2, True)
    assert contents() == before


def test_a_link_does_not_hide_an_extension(run):
    Path("out").symlink_to("week.csv")
    assert "link to a .csv file" in run("solve", "sites.json", "-o", "out").err


@pytest.mark.parametrize("name", ["x", "x.sol", "x.txt", "run.1.5", "X.JSON"])
def test_an_extension_that_promises_no_other_form_is_allowed(run, name):
    assert run("solve", "sites.json", "-o", name).code == run("verify", "sites.json", name).code == 0


def test_rows_that_were_stored_under_a_wrong_extension_count_as_done(run):
    stored = ROOT / "tests/release/859999b/stored"
    shutil.copy(stored / "rows.jsonl", "rows.csv")
    result = run("batch", stored / "batch", "-o", "rows.csv")
    assert (result.code, "Rename it" in result.err) == (0, True)
    assert Path("rows.csv").read_bytes() == (stored / "rows.jsonl").read_bytes()


def test_a_note_after_an_empty_line_is_not_taken_for_a_torn_row(run, save):
    assert run("batch", "in", "-o", notes := save("notes", "\nmy notes")).code == 2
    assert notes.read_text() == "\nmy notes"


@pytest.mark.parametrize(
    "name", ["", "in", "new/", "no/x.json", "sites.csv/x", "x" * 300, "loop", "dangling"]
)
def test_an_output_that_cannot_be_written_is_refused_before_solving(run, name):
    Path("loop").symlink_to("loop")
    Path("dangling").symlink_to("no/x.json")
    result = run("solve", "sites.json", "-o", name)
    assert (result.code, result.out, "cannot be written" in result.err) == (2, "", True)


def fail_with(code):
    def fail(*_, **__):
        raise OSError(code, os.strerror(code))

    return fail


def test_a_folder_that_takes_no_new_file_is_refused_before_solving(run, monkeypatch):
    monkeypatch.setattr(Path, "touch", fail_with(errno.EACCES))  # A folder's mode would not stop root.
    result = run("solve", "sites.json", "-o", "best.json")
    assert (result.code, result.out, "no file can be made" in result.err) == (2, "", True)


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        ("solve sites.json -o best.json", '"visits": {"Ash"'),
        ("solve sites.json -o best.json --json", '"certificate"'),
        ("verify sites.json days.json --repair x.json", '"visits"'),
        ("verify sites.json days.json --repair x.json --json", '"schedule"'),
        ("convert sites.csv -o x.json", '"turnover"'),
        ("generate tree -o x.json", '"turnover"'),
        ("plan sites.json best.json -o x.xlsx", "date,order"),
        ("report sites.json best.json -o x.html", "optimal"),
        ("hunt --method tree-avg --max-turnover 3 --iterations 2 -o x.json", '"schedule"'),
    ],
)
def test_a_result_that_cannot_be_saved_is_printed(run, monkeypatch, command, shown):
    before = contents()
    monkeypatch.setattr(os, "replace", fail_with(errno.ENOSPC))
    result = run(*command.split())
    assert (result.code, "No space left" in result.err, "wrote" in result.err) == (2, True, False)
    assert shown in result.out
    assert contents() == before


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_row_that_cannot_be_saved_is_printed(run):
    result = run("batch", "in", "-o", "/dev/full")
    assert (result.code, json.loads(result.out)["status"]) == (2, "optimal")


def test_a_repair_that_is_not_written_is_mentioned(run):
    assert run("solve", "sites.json", "--day-limit", 1, "-o", "none.json").code == 1
    for schedule in ("none.json", "days.json"):
        result = run("verify", "sites.json", schedule, "--day-limit", 1, "--repair", "x.json")
        assert ("x.json is not written" in result.err, Path("x.json").exists()) == (True, False)
