"""A cadence against the definitions of the rules, tried on every set of days."""

import itertools
import random
import re
from fractions import Fraction

import pytest
from rule_oracle import broken_visit_rules, is_open, random_with_visit_rules, unservable

import rftt
from rftt_core.model.cadence import Cadence
from rftt_core.model.contradictions import closure_reason
from rftt_core.reductions.entries import least_entries

WEEKDAYS = {"days": [1, 2, 3, 4, 5], "every": 7}


def allowed_rounds(data, name, period):
    """As sets of bits."""
    calendars = data.get("open"), data.get("client_open", {}).get(name)
    usable = [
        d for d in range(period) if all(is_open(c, d + 1 + k * period) for c in calendars for k in range(7))
    ]
    for size in range(1, len(usable) + 1):
        for days in itertools.combinations(usable, size):
            longest = max(b - a for a, b in itertools.pairwise([*days, days[0] + period]))
            visited = [day in days for day in range(period)]
            if longest <= data["turnover"][name] and not broken_visit_rules(data, name, visited):
                yield sum(1 << day for day in days)


@pytest.mark.parametrize("seed", range(22, 46))
def test_the_rounds_of_a_period_are_those_that_keep_the_rules(seed):
    data = random_with_visit_rules(seed)
    instance = rftt.Instance.from_dict(data)
    assert instance.unservable() == unservable(data)
    for name, period in itertools.product(data["turnover"], (3, 4, 6, 7)):
        cadence, expected = instance.cadence(instance.index[name]), sorted(allowed_rounds(data, name, period))
        assert sorted(visits.as_bits(period) for visits in cadence.for_period(period).rounds()) == expected
        assert cadence.fits(period) == bool(expected)


def star(turnover, **rules):
    edges = [["depot", name, 1] for name in turnover]
    return rftt.Instance.from_dict({"depot": "depot", "turnover": turnover, "edges": edges, **rules})


def test_clients_with_different_weekly_patterns_need_all_their_days_together():
    patterns = {"A": {"choices": [[1, 4]], "every": 7}, "B": {"choices": [[2, 5], [1, 3, 4]], "every": 7}}
    (joint,) = least_entries(star({"A": 7, "B": 7}, patterns=patterns).kinds)
    assert {visits.days for visits in joint.choices} == {(1, 2, 4, 5), (1, 3, 4)}
    assert joint.most_worth([0, *[-1] * 7]) == Fraction(-3, 7)


def test_every_client_with_a_contradiction_is_named_with_its_smallest_changes():
    thrice, six = {"count": 3, "every": 7}, {"count": 6, "every": 7}
    instance = star(
        {"A": 7, "B": 7, "C": 7, "D": 3, "E": 7},
        open=WEEKDAYS,
        min_gap={"A": 3, "B": 3, "D": 5},
        visit_count={"A": thrice, "B": thrice, "C": six, "E": thrice},
    )
    outcome = rftt.solve(instance)
    assert (outcome.status, outcome.proof, outcome.unservable) == ("infeasible", "checked", tuple("ABCD"))
    assert outcome.reason == (
        "A cannot have a least gap of 3 days together with 3 visits a week. "
        "Lower its least gap to 2, or ask for 2 visits a week. The same holds for 'B'. "
        "C cannot have 6 visits a week together with its open days. "
        "Ask for 5 visits a week, or open Saturday for it. "
        "D cannot have a turnover of 3 days together with a least gap of 5 days. "
        "Lower its least gap to 2, or raise its turnover to 7."
    )


def test_each_number_that_is_advised_helps_and_no_nearer_one_does():
    rng, advised = random.Random(0), 0
    for _ in range(150):
        asked = {"turnover": rng.randint(2, 9), "gap": rng.randint(1, 6), "count": rng.randint(1, 5)}
        calendar, weekday = rng.choice([{}, {"open": WEEKDAYS}]), ["A"] * (rng.random() < 0.3)

        def data(turnover, gap, count, calendar=calendar, weekday=weekday):
            rules = {"min_gap": {"A": gap}, "visit_count": {"A": {"count": count, "every": 7}}}
            return {"turnover": {"A": turnover}, "same_weekday": weekday} | rules | calendar

        reason = closure_reason(star(**data(**asked)), ["A"]) if unservable(data(**asked)) else "Give up"
        words = {"turnover": r"turnover to (\d+)", "gap": r"gap to (\d+)", "count": r"sk for (\d+)"}
        for key, pattern in words.items() if "Give up" not in reason else ():
            for number in map(int, re.findall(pattern, reason)):
                advised += 1
                assert not unservable(data(**asked | {key: number})), reason
                between = range(min(number, asked[key]) + 1, max(number, asked[key]))
                assert all(unservable(data(**asked | {key: nearer})) for nearer in between), reason
    assert advised > 50


@pytest.mark.parametrize(
    ("turnover", "count", "every", "listed"),
    [(63, 2, 63, 1953), (64, 2, 64, None), (9, 4, 28, 1155), (20, 330, 364, None)],
)
def test_rounds_are_counted_and_only_few_are_listed(turnover, count, every, listed, monkeypatch):
    data = {"depot": 0, "turnover": {"a": turnover}, "edges": [[0, "a", 1]]}
    instance = rftt.Instance.from_dict(data | {"visit_count": {"a": {"count": count, "every": every}}})
    if listed is None:  # Listing two thousand long rounds, only to drop them, takes seconds.
        monkeypatch.delattr(Cadence, "rounds")
    rounds = instance.cadence(1).listed_rounds
    assert (rounds and len(rounds)) == listed
