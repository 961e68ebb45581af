"""What a planner does with a schedule under visit rules: verify, repair, plan, report and start from it."""

import json
import random
import warnings
from collections import Counter
from fractions import Fraction
from itertools import product

import pytest
from rule_oracle import day_costs, random_ruled
from visit_judge import WEEKDAYS, broken_visit_rules, with_visit_rules

import rftt
import verify
from rftt import Instance, MethodError, Schedule
from rftt.planner.allowance import Allowance, OutOfWorkError
from rftt.planner.ruled_repair import repair_within_rules

TOWN = {
    "depot": "Yard",
    "turnover": {"Mill": 14, "Inn": 14},
    "edges": [["Yard", "Mill", 1], ["Mill", "Inn", 2]],
}
TWICE_A_WEEK = {"visit_count": {"Mill": {"count": 2, "every": 7}}}
FORTNIGHTLY = {"patterns": {"Mill": {"choices": [[2, 11], [4, 9]], "every": 14}}}
WORKING_DAYS = {"open": WEEKDAYS, "turnover_in": "working-days"}


def test_every_repair_keeps_the_rules_and_lists_its_changes():
    outcomes = Counter()
    for seed in range(200):
        data, rng = with_visit_rules(random_ruled(seed), seed), random.Random(seed)
        names, form = list(data["turnover"]), rng.choice(["days", "routes", "shifts"])
        days = [[name for name in names if rng.random() < 0.3] for _ in range(rng.choice([2, 5, 7, 14]))]
        given = Schedule.from_dict({form: [[on[:1], on[1:]] for on in days] if form == "shifts" else days})
        instance = Instance.from_dict(data)
        if instance.unservable():
            continue
        try:
            repair = repair_within_rules(instance, given)
        except MethodError:
            assert "day_limit" in data, seed
            outcomes["none"] += 1
            continue
        period = repair.schedule.period
        assert verify.replay(instance, repair.schedule).feasible, seed
        assert repair.schedule.shifts or not instance.rules.visits
        added, removed = Schedule(repair.added), Schedule(repair.removed)
        for day in range(1, period + 1):
            kept = set(given.stops_on(day)) - set(removed.stops_on(day))
            assert set(repair.schedule.stops_on(day)) == kept | set(added.stops_on(day))
        outcomes["longer" if period > given.period else "same"] += 1
    assert min(outcomes["longer"], outcomes["same"], outcomes["none"]) >= 10


def test_a_client_gets_the_days_that_change_least_and_then_cost_least():
    compared = 0
    for seed in range(60):
        data, rng = with_visit_rules(TOWN, seed), random.Random(seed)
        for key in ("min_gap", "visit_count", "patterns"):
            data[key].pop("Mill", None)
        data["same_weekday"], data["turnover"]["Mill"] = [*set(data["same_weekday"]) - {"Mill"}], 7
        instance = Instance.from_dict(data)
        if "open" in data or instance.loose or instance.unservable(7):
            continue
        mill, inn = [True, *(rng.random() < 0.4 for _ in range(6))], [rng.random() < 0.4 for _ in range(7)]
        cost, tau = day_costs(data), data["turnover"]["Inn"]

        def week(flags, mill=mill):
            return [["Mill"] * first + ["Inn"] * second for first, second in zip(mill, flags, strict=True)]

        least = min(
            (sum(map(bool.__ne__, flags, inn)), sum(cost(frozenset(stops)) for stops in week(flags)))
            for flags in product([False, True], repeat=7)
            if all(any((flags * 4)[day : day + tau]) for day in range(7))
            and not broken_visit_rules(data, "Inn", flags * 8)
        )
        repair = repair_within_rules(instance, Schedule.from_days(week(inn)))
        changes = repair.count + sum(len(visits.days) for visits in repair.removed.values())
        assert (changes, verify.replay(instance, repair.schedule).avg * 7) == least, seed
        compared += 1
    assert compared >= 10


@pytest.mark.parametrize(
    ("rules", "period"),
    [
        ({"visit_count": {"Mill": {"count": 8, "every": 28}}}, 7),
        ({"visit_count": {"Mill": {"count": 6, "every": 28}}}, 14),
        ({"min_gap": {"Mill": 10}}, 14),
        ({"min_gap": {"Mill": 3}, "turnover": {"Mill": 3, "Inn": 14}}, 21),
    ],
)
def test_the_period_grows_only_as_far_as_it_must(rules, period):
    week = Schedule.from_days([["Mill", "Inn"], *[[]] * 6])
    assert repair_within_rules(Instance.from_dict(TOWN | rules), week).schedule.period == period


def test_the_period_grows_where_only_the_whole_cycle_of_a_rule_has_room():
    patterns = {
        "Mill": {"choices": [[1, 8], [2]], "every": 14},
        "Inn": {"choices": [[1, 8]], "every": 14},
    }
    instance = Instance.from_dict(TOWN | {"patterns": patterns, "service": {"Mill": 1}, "day_limit": 6})
    repair = repair_within_rules(instance, Schedule.from_days([["Mill", "Inn"], *[[]] * 6]))
    assert repair.schedule.visits["Mill"] == ((2,), 14)


def test_new_days_are_not_looked_for_beyond_the_allowance():
    yearly = {"visit_count": {"Mill": {"count": 52, "every": 365}}}
    with pytest.raises(OutOfWorkError):
        repair_within_rules(Instance.from_dict(TOWN | yearly), Schedule({}), allowance=Allowance(200_000))


def table(days):
    return "day,client\n" + "".join(f'"{day}",Mill\n"{day}",Inn\n' for day in days)


SHORT_WEEK_3 = "week,day,client\n1-4,Mon,Mill\n1 & 2 & 4,Thu,Mill\n1-4,Mon,Inn\n"


@pytest.mark.parametrize(
    ("rules", "schedule", "sentence"),
    [
        (
            TWICE_A_WEEK,
            SHORT_WEEK_3,
            "Mill has 1 visit in week 3 (on Mon of week 3); it needs exactly 2 visits every week",
        ),
        (TWICE_A_WEEK | WORKING_DAYS, SHORT_WEEK_3, "Mill has 1 visit in week 3 (on Mon of week 3);"),
        (TWICE_A_WEEK, table(["Mon", "Tue", "Fri"]), "Mill has 3 visits in the week (on Mon, Tue and Fri);"),
        (
            TWICE_A_WEEK,
            SHORT_WEEK_3 + "3,Fri,Mill\n",
            "Mill is visited on Thu of week 2 but not on Thu of week 3; to keep its visit count,",
        ),
        (
            {"min_gap": {"Mill": 3}} | WORKING_DAYS,
            table(["Mon", "Thu"]),
            "Mill is visited on Thu and again on Mon of the next week, 2 working days later; its least gap is 3",
        ),
        (
            {"same_weekday": ["Mill"]},
            table(["2027-01-06", "2027-01-12"]),
            "Mill is visited on 2027-01-06 and then on 2027-01-12; all its visits must be on the same weekday",
        ),
        (
            {"patterns": {"Mill": {"choices": [[1, 4], [2, 5]], "every": 7}}},
            table(["2027-01-06", "2027-01-12"]),
            "its patterns ask for Monday and Thursday, or Tuesday and Friday, every week",
        ),
        (
            FORTNIGHTLY,
            table(["Tue"]),
            "ask for Tue and Thu of the next week, or Thu and Tue of the next week, every 2 weeks",
        ),
        ({}, {"shifts": [[["Mill"], ["Inn"]], []]}, "There are 2 shifts on day 1, but there is one vehicle"),
    ],
)
def test_verify_says_what_is_wrong_and_writes_a_repair_in_shifts(
    run, save, tmp_path, rules, schedule, sentence
):
    instance, mended = save("town.json", TOWN | rules), tmp_path / "mended.json"
    result = run("verify", instance, save("week.csv" if rules else "week.json", schedule), "--repair", mended)
    assert result.code == 1
    assert sentence in result.out
    assert list(json.loads(mended.read_text())) == ["shifts"]
    assert run("verify", instance, mended).code == 0


def test_shifts_are_kept_apart_when_the_period_is_lengthened(run, save):
    shifts = save("shifts.json", {"shifts": [[["Mill"], ["Inn"]]]})
    verdict = run("verify", save("town.json", TOWN), shifts, "--period", 7, "--json").json()
    assert (verdict["period"], verdict["max"], verdict["repair"]["joined"]) == (7, "6", [1])


def test_a_week_is_not_padded_to_the_cycle_of_a_count(run, save):
    instance = save(
        "town.json", TOWN | {"open": WEEKDAYS, "visit_count": {"Mill": {"count": 8, "every": 28}}}
    )
    week = save("week.csv", table([1, 5]))
    assert run("verify", instance, week, "--json").json()["period"] == 7
    dated = run("plan", instance, week, "--start", "2027-01-04", "--json").json()
    assert (dated["feasible"], dated["rows"][-1]["date"]) == (True, "2027-01-10")


FORTNIGHTS = {
    "shifts.json": {"shifts": [[["Inn", "Mill"]] * (day in (2, 11)) for day in range(1, 15)]},
    "weeks.csv": "week,day,client\n1,Tue,Mill\n2,Thu,Mill\n1,Tue,Inn\n",
    "sundays.csv": "week,Sun,Mon,Tue,Wed,Thu\n1,,,Mill,Inn,\n2,,,,,Mill\n",
}


@pytest.mark.parametrize(
    ("name", "rules", "kind"),
    [
        ("shifts.json", {}, "ics"),
        ("shifts.json", {"open": WEEKDAYS}, "xlsx"),
        ("weeks.csv", WORKING_DAYS, "csv"),
        ("sundays.csv", {"open": WEEKDAYS}, "tsv"),
    ],
)
def test_a_plan_from_any_weekday_keeps_its_pattern_and_reads_back(run, save, tmp_path, name, rules, kind):
    instance, schedule = save("town.json", TOWN | FORTNIGHTLY | rules), save(name, FORTNIGHTS[name])
    mean = run("verify", instance, schedule, "--json").json()["avg"]
    for start in range(4, 11):
        dated = tmp_path / f"{start}.{kind}"
        assert run("plan", instance, schedule, "--start", f"2027-01-{start:02}", "-o", dated).code == 0
        verdict = run("verify", instance, dated, "--json").json()
        assert (verdict["feasible"], verdict["avg"]) == (True, mean)


def test_the_calendar_marks_the_visit_at_fault_and_counts_no_passing(run, save, tmp_path):
    instance = save("town.json", TOWN | {"min_gap": {"Inn": 2}, "turnover": {"Mill": 2, "Inn": 14}})
    days = save("days.json", {"days": [["Inn"], ["Inn"], [], []]})
    lines = [" ".join(line.split()) for line in run("verify", instance, days).out.splitlines()]
    assert {"Mill 2 . ! ! !", "Inn 14 x * . ."} <= set(lines)
    assert run("report", instance, days, "-o", tmp_path / "page.html").code == 1
    page = (tmp_path / "page.html").read_text()
    assert "its least gap is 2" in page
    assert "at least 2 days between visits" in page


def test_no_repair_is_offered_where_the_rules_contradict_each_other(run, save):
    instance = save("town.json", TOWN | TWICE_A_WEEK | {"min_gap": {"Mill": 4}})
    verdict = run("verify", instance, save("week.csv", table(["Mon"])), "--json").json()
    assert "Mill" in verdict["no_repair"]
    assert "Mill" in run("info", instance, "--json").json()["infeasible"]


def test_a_start_is_repaired_and_a_feasible_one_is_never_made_worse():
    solved = 0
    for seed in range(30):
        data, rng = with_visit_rules(random_ruled(seed, ("service",)), seed), random.Random(seed)
        instance = Instance.from_dict(data)
        if instance.unservable():
            continue
        rough = Schedule.from_days(
            [[name for name in instance.clients if rng.random() < 0.3] for _ in range(7)]
        )
        feasible = repair_within_rules(instance, rough).schedule
        for start in (rough, feasible):
            with warnings.catch_warnings(action="ignore", category=rftt.RfttWarning):
                solution = rftt.solve(
                    instance, method="search", iterations=1, time_limit=100, start_from=start
                )
            assert solution.cost <= verify.replay(instance, feasible).avg, seed
        solved += 1
    assert solved >= 10


def test_the_shifts_of_a_start_are_joined_only_with_a_warning():
    start = {"shifts": [[["Mill", "Gone"], ["Inn"]], []]}
    with pytest.warns(rftt.RfttWarning) as caught:
        rftt.solve(Instance.from_dict(TOWN), start_from=start)
    assert any("has 2 shifts on day 1" in str(warning.message) for warning in caught)


def test_certify_compares_shifts_with_the_optimum_under_the_rules():
    instance = Instance.from_dict(TOWN | TWICE_A_WEEK)
    week = [[["Mill", "Inn"]], [["Mill"]], *[[]] * 5]
    (kept,) = rftt.certify(instance, {"shifts": week}, "avg").rows
    (short,) = rftt.certify(instance, {"shifts": [week[0], *[[]] * 6]}, "avg").rows
    assert (kept.ratio, short.to_dict()["broken_rules"][0]["rule"]) == (Fraction(4, 3), "visit_count")
