import json

import pytest
from oracles import ROOT

GOOD = '{"depot": "d", "turnover": {"a": 2, "b": 3}, "edges": [["d", "a", 1], ["a", "b", 2.5]]}'


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('["a", "b", 2.5]', '["x", "b", 1]', ["'b'", "cannot be reached"]),
        ('"b": 3', '"b": 0', ["'b'", "is 0"]),
        ('"b": 3', '"b": 2.5', ["'b'", "2.5", "whole"]),
        ('"b": 3', '"b": true', ["'b'", "True"]),
        ('"b": 3', '"b": 1e12', ["'b'", "limit"]),
        ('"b": 3', '"a": 3', ["'a'", "repeated"]),
        ("2.5", "-1", ["edge 2", "-1", "negative"]),
        ("2.5", "NaN", ["edge 2", "NaN"]),
        ("2.5", "1e999999999", ["edge 2", "digits"]),
        ("2.5", "9" * 5000, ["digits"]),
        ("2.5", "[" * 5000 + "]" * 5000, ["nesting"]),
        (", 2.5", "", ["edge 2", "[from, to, cost]"]),
        ('"depot": "d"', '"depot": "D"', ["depot 'D'", "'d'"]),
        ('"edges"', '"edge"', ["'edge'", "Did you mean 'edges'"]),
        ("]]}", "]}", ["broken JSON", "line 1"]),
        (GOOD, "[]", ["an instance is an object"]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_instance_is_named(run, save, old, new, words):
    result = run("solve", save("bad.json", GOOD.replace(old, new)))
    assert (result.code, result.out) == (2, "")
    assert all(word in result.err for word in ["bad.json", *words])


@pytest.mark.parametrize(
    ("schedule", "words"),
    [
        ({"days": [["a", "bb"]]}, ["unknown client 'bb'", "Did you mean 'b'"]),
        ({"days": []}, ["empty"]),
        ({"days": ["a"]}, ["entry 1"]),
        ({"visits": {"a": {"first": 0, "every": 2}}}, ["'a'", "first", "is 0"]),
        ({"visits": {"a": {"days": [1, 4], "every": 2}}}, ["'a'", "more than one cycle"]),
        ({"visits": {"a": {"every": 2}}}, ["'a'", "first"]),
        ({"days": [["a"]], "routes": [["a"]]}, ["exactly one"]),
        (json.loads(GOOD), ["this is an instance"]),
    ],
)
def test_a_bad_schedule_is_named(run, save, schedule, words):
    result = run("verify", save("good.json", GOOD), save("bad.json", schedule))
    assert result.code == 2
    assert all(word in result.err for word in ["bad.json", *words])


@pytest.mark.parametrize(
    "options",
    [
        ["--period", 0],
        ["--time-limit", "nan"],
        ["--method", "magic"],
        ["--period", 2, "--max-period", 3],
        ["--method", "path-dp", "--period", 4],
        ["--objective", "min"],
        ["-o", "no/such/folder.json"],
    ],
)
def test_a_wrong_call_exits_2(run, save, options):
    result = run("solve", save("good.json", GOOD), *options)
    assert (result.code, result.out) == (2, "")
    assert "rror" in result.err


@pytest.mark.parametrize("objective", ["avg", "max"])
@pytest.mark.parametrize(
    ("turnover", "costs"), [({}, {"avg": "0", "max": "0"}), ({"a": 4}, {"avg": "1/20", "max": "1/5"})]
)
def test_no_client_or_one_just_works(run, save, tmp_path, objective, turnover, costs):
    instance = save(
        "i.json", {"depot": "d", "turnover": turnover, "edges": [["d", "a", 0.1]] * len(turnover)}
    )
    solved = run("solve", instance, "--objective", objective, "--json", "-o", tmp_path / "s.json").json()
    assert (solved["status"], solved["cost"]) == ("optimal", costs[objective])
    assert run("verify", instance, tmp_path / "s.json", "--strict", "--json").json()["proof"] == "checked"
    assert run("info", instance).code == 0


def test_an_infeasible_schedule_exits_1(run, save):
    result = run(
        "verify",
        ROOT / "instances/two-clients.json",
        save("s.json", {"days": [["1"], [], ["1"], ["2"]]}),
        "--json",
    )
    assert result.code == 1
    assert (
        result.json()["violations"][0].items()
        >= {"client": "2", "turnover": 3, "from_day": 1, "to_day": 3}.items()
    )
