"""The replay of visit rules and shifts, and their JSON forms."""

import random
from collections import Counter

import pytest
from visit_judge import VISIT_KEYS, broken_visit_rules, calendar_days, with_visit_rules

import verify
from rftt import InputError, Instance, Schedule, Visits

PATH = {"depot": "0", "turnover": {"1": 7, "2": 7}, "edges": [["0", "1", 1], ["1", "2", 2]]}
DAYS_JUDGED = 250
"""Beyond the latest first visit here, and a whole round of any period with any rule's cycle."""


def near_the_rules(data, name, period, rng):
    """Days of a period that often keep the client's rules, and often just miss them."""
    calendar = calendar_days(data, period)
    count, patterns = data["visit_count"].get(name), data["patterns"].get(name)
    if patterns:
        every, on = patterns["every"], rng.choice(patterns["choices"])
    else:
        every = count["every"] if count else rng.choice([7, 7, 3])
        on = rng.sample(range(1, every + 1), count["count"] if count else rng.choice([1, 1, 2]))
    days = {day for day, date in enumerate(calendar, 1) if (date - 1) % every + 1 in on}
    return days ^ {rng.randint(1, period)} if rng.random() < 0.2 else days


def random_schedule(data, form, rng):
    """Its JSON form, and for each client a flag for each day."""
    period = rng.choice([5, 10, 20, 3] if "turnover_in" in data else [7, 14, 28, 12])
    days = {name: near_the_rules(data, name, period, rng) for name in data["turnover"]}
    if form == "visits":
        for name, late in ((name, rng.choice([0, 0, 0, 3, 17])) for name in days):
            days[name] = {day + period * ((late - day) // period + 1) for day in days[name]}
        content = {name: {"days": sorted(on), "every": period} for name, on in days.items()}
    else:
        content = [[name for name in days if day in days[name]] for day in range(1, period + 1)]
        content = [[stops] for stops in content] if form == "shifts" else content
    visited = {
        name: {day for first in on for day in range(first, DAYS_JUDGED + 1, period)}
        for name, on in days.items()
    }
    return {form: content}, {
        name: [day in on for day in range(1, DAYS_JUDGED + 1)] for name, on in visited.items()
    }


@pytest.mark.parametrize("form", ["visits", "days", "routes", "shifts"])
def test_the_replay_agrees_with_the_definitions(form):
    seen = Counter()
    for seed in range(250):
        data = with_visit_rules(PATH, f"{form}{seed}")
        schedule, flags = random_schedule(data, form, random.Random(seed))
        replay = verify.replay(Instance.from_dict(data), Schedule.from_dict(schedule))
        for name in data["turnover"]:
            broken = broken_visit_rules(data, name, flags[name])
            assert {entry.rule for entry in replay.broken_rules if entry.client == name} == broken, seed
            seen.update((key, key in broken) for key in VISIT_KEYS if name in data[key])
        for entry in replay.broken_rules:
            assert all(flags[entry.client][day - 1] for day in entry.days)
            assert not (entry.missing and flags[entry.client][entry.missing - 1])
    assert len(seen) == 2 * len(VISIT_KEYS)


def broken_rules(rules, schedule):
    return verify.replay(Instance.from_dict(PATH | rules), schedule).to_dict()["broken_rules"]


def test_each_cycle_with_a_wrong_count_is_named():
    schedule = Schedule({"1": Visits((1, 4, 8, 11, 15, 22, 23, 25), 28)})
    assert broken_rules({"visit_count": {"1": {"count": 2, "every": 7}}}, schedule) == [
        {"rule": "visit_count", "day": 15, "client": "1", "days": [15]},
        {"rule": "visit_count", "day": 22, "client": "1", "days": [22, 23, 25]},
    ]


def test_a_fault_far_into_a_long_period_is_found():
    weeks = [day for day in range(1, 7000, 7) if day != 5601]
    assert broken_rules(
        {"visit_count": {"1": {"count": 1, "every": 7}}}, Schedule({"1": Visits(tuple(weeks), 7000)})
    ) == [{"rule": "visit_count", "day": 5594, "client": "1", "days": [5594], "missing": 5601}]


def test_passing_serves_nobody_under_a_visit_rule():
    replay = verify.replay(Instance.from_dict(PATH | {"min_gap": {"2": 2}}), Schedule({"2": Visits.hp(1, 7)}))
    assert [violation.client for violation in replay.violations] == ["1"]


def test_a_second_shift_needs_a_second_vehicle_and_is_driven_from_the_depot():
    schedule = Schedule.from_dict({"shifts": [[["1"], [], ["2"]], []]})
    replay = verify.replay(Instance.from_dict(PATH), schedule)
    assert (replay.max, replay.to_dict()["broken_rules"]) == (
        6,
        [{"rule": "vehicles", "day": 1, "shifts": 2, "amount": "2", "limit": "1"}],
    )


def test_rules_and_shifts_come_back_as_they_were_written():
    rules = {
        "min_gap": {"1": 2},
        "same_weekday": ["2"],
        "visit_count": {"1": {"count": 2, "every": 7}},
        "patterns": {"2": {"choices": [[1, 8], [2, 9]], "every": 14}},
    }
    written = Instance.from_dict(PATH | rules).to_dict()
    assert (written["format"], {key: written[key] for key in rules}) == ("rftt-instance/3", rules)
    assert Instance.from_dict(written).to_dict() == written
    shifts = {"shifts": [[["2", "1"], ["0"]], [], [[]]]}
    assert Schedule.from_dict(shifts).to_dict() == shifts


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"min_gap": {"3": 2}}, "'3', which is not a client"),
        ({"min_gap": {"1": 0}}, "the least gap of '1'"),
        ({"min_gap": {"1": 2.5}}, "the least gap of '1'"),
        ({"same_weekday": "1"}, "a list of names"),
        ({"visit_count": {"1": 5}}, "five visits a week"),
        ({"visit_count": {"1": {"count": 8, "every": 7}}}, "at most once a day"),
        ({"patterns": {"1": [[1, 4]]}}, "Monday and Thursday"),
        ({"patterns": {"1": {"choices": [], "every": 7}}}, "0 choices"),
        (
            {"patterns": {"1": {"choices": [[1], []], "every": 7}}},
            "choice 2 of the patterns of '1' has no day",
        ),
        ({"patterns": {"1": {"choices": [[8]], "every": 7}}}, "a day in choice 1"),
        ({"visit_count": {"1": {"count": 1, "every": 365}}, "same_weekday": ["2"]}, "come round together"),
        (
            {
                "visit_count": {"1": {"count": 1, "every": 10}},
                "open": {"days": [1, 2], "every": 7},
                "turnover_in": "working-days",
            },
            "count in calendar days",
        ),
    ],
)
def test_a_bad_rule_is_refused_with_its_place(rules, words):
    with pytest.raises(InputError, match=words):
        Instance.from_dict(PATH | rules)


@pytest.mark.parametrize(
    ("schedule", "words"),
    [
        ({"shifts": []}, "is empty"),
        ({"shifts": [["1", "2"]]}, 'day 1 of "shifts"'),
        ({"shifts": [[], "1"]}, 'day 2 of "shifts"'),
        ({"shifts": [[[None]]]}, 'a stop in entry 1 of "shifts"'),
        ({"shifts": [[["1"]]], "tours": []}, "tours"),
        ({"shifts": [[["1"]]], "days": [["1"]]}, "exactly one of"),
        ({"shifts": [[], [["1"], ["2", "1"]]]}, "day 2 of the schedule lists '1' twice"),
        ({"shifts": [[["3"]]]}, "unknown client '3'"),
    ],
)
def test_bad_shifts_are_refused_with_their_place(schedule, words):
    with pytest.raises(InputError, match=words):
        verify.replay(Instance.from_dict(PATH), Schedule.from_dict(schedule))
