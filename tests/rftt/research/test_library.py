import shutil

from oracles import ROOT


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
