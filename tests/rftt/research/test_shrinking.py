"""Shrinking, and hunts from a start, within a class and for a score."""

from fractions import Fraction

import pytest
from oracles import ROOT, star

import rftt

OWN = """
def spread(instance):
    return max(instance.turnover.values()) - min(instance.turnover.values())

def few(instance):
    return len(instance.clients) <= 2
"""


def numbers(instance):
    return sorted(instance.turnover.values()), sorted(cost for *_, cost in instance.to_dict()["edges"])


@pytest.mark.parametrize("family", ["tree", "cactus", "plane"])
def test_the_smallest_instance_that_needs_a_long_period(family):
    small = rftt.shrink(rftt.generate(family, 40), lambda own: sum(t > 3 for t in own.turnover.values()) >= 2)
    assert numbers(small) == ([4, 4], [0, 0]) and len(small.names) == 3


def test_two_numbers_fall_together():
    def keeps(instance):
        turnovers = sorted(instance.turnover.values())
        return len(turnovers) == 2 and turnovers[1] == 2 * turnovers[0] + 1

    assert numbers(rftt.shrink(star([7, 15]), keeps))[0] == [1, 3]


def test_names_and_the_rules_that_matter_are_kept():
    instance = rftt.read_instance(ROOT / "instances/village.csv", closed="sat,sun", service=5, speed=30)
    small = rftt.shrink(instance, lambda own: bool(own.unservable()))
    assert set(small.clients) < set(instance.clients) and list(small.turnover.values()) == [1]
    assert small.rules.to_dict().keys() == {"open"}


def test_a_property_that_does_not_hold_is_refused():
    with pytest.raises(rftt.InputError, match="does not hold"):
        rftt.shrink(star([2]), lambda _: False)


def test_a_hunt_maximises_any_score_within_a_class():
    seen = []

    def score(instance):
        seen.append(instance)
        return -abs(sum(instance.turnover.values()) - 23)

    found = rftt.hunt(score=score, accept=lambda own: len(own.clients) == 3, shape="tree", iterations=600)
    assert found.score == 0 and sum(found.instance.turnover.values()) == 23
    assert {(len(own.clients), own.shape in ("tree", "path")) for own in seen} == {(3, True)}


def test_a_hunt_from_a_start_ends_no_lower():
    start = rftt.generate("worst-nested", 1)
    assert rftt.hunt("nested", start=start, iterations=20).ratio >= Fraction(11, 8)


def test_shrinking_needs_a_start(run):
    refused = run("hunt", "--method", "tree-avg", "--shrink")
    assert (refused.code, "--start" in refused.err) == (2, True)


def test_the_command_shrinks_a_start_and_takes_functions(run, save, tmp_path):
    start, own = save("s.json", star([15, 15, 15], cost=8).to_dict()), save("own.py", OWN)
    shrunk = run("hunt", "--method", "tree-avg", "--start", start, "--shrink", "--json").json()
    assert (shrunk["ratio"], shrunk["instance"]["edges"][0][2], len(shrunk["instance"]["edges"])) == (
        "15/8",
        1,
        1,
    )
    options = [
        "--score",
        f"{own}:spread",
        "--accept",
        f"{own}:few",
        "--stop-above",
        13,
        "-o",
        tmp_path / "f.json",
    ]
    assert run("hunt", *options, "--time-limit", 60, "--json").json()["score"] == "14"
    assert numbers(rftt.read_instance(tmp_path / "f.json"))[0] == [1, 15]
    assert run("hunt").code == 2
