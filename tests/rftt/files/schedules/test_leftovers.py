"""The columns of a schedule beside its days and clients."""

import pytest
from savings import formatted, text

NAMES = ["Mill", "Quay", "Barn", "Inn"]
TOWN = {
    "depot": "Depot",
    "turnover": dict.fromkeys(NAMES, 14),
    "edges": [["Depot", name, cost] for cost, name in enumerate(NAMES, 1)] + [["Mill", "Quay", 1]],
}


@pytest.fixture
def verify(run, save):
    return lambda table, *options: run(
        "verify", save("t.json", TOWN), save("w.csv", table), "--json", *options
    )


def week(title, cells):
    return text(
        [["Day", "Client", title], *zip(["Mon", "Mon", "Thu", "Thu"], NAMES, cells.split("|"), strict=True)]
    )


@pytest.mark.parametrize(
    ("title", "cells", "code", "words"),
    [
        ("Employee", "E01|E02|E01|E01", 2, "E01"),
        ("Status", "done|no-show|done|done", 2, "'no-show' of some visits"),
        ("Status", "done|Cancelled by customer|done|done", 2, "of some visits"),
        ("Cancelled", "|x||", 2, "'x' of some visits"),
        ("Fahrer", "Ann|Bob|Ann|Bob", 0, "may say who drives"),
        ("Plate", "AB12 CDE|XY34 ZZZ|AB12 CDE|XY34 ZZZ", 0, "may say who drives"),
        ("ETA", "09:00|08:00|10:00|11:00", 0, "may give the order"),
        ("Duration", "20|30|10|15", 0, "may give the time spent"),
        ("Valid until", "2027-03-01|2027-06-01||", 0, "begin or end on a date"),
    ],
)
def test_a_column_that_could_change_the_verdict_is_named(verify, title, cells, code, words):
    result = verify(week(title, cells))
    assert result.code == code and words in result.err
    assert "warning" not in verify(week(title, cells), "--ignore-column", title).err


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("Phone", "555-0100|555-0101|555-0102|555-0103"),
        ("Address", "8-10 High St|12-14 Hill Rd|1-3 Holm Way|2 Mill Lane"),
        ("Notes", "ring the bell|back gate|ring the bell|"),
        ("Contact name", "Ann|Day|Ann|Sun"),
        ("Litres", "100|200|100|300"),
        ("Paid", "yes|no|yes|no"),
    ],
)
def test_a_harmless_column_is_only_listed(verify, title, cells):
    result = verify(week(title, cells))
    assert result.json()["avg"] == "18/7" and "warning" not in result.err


def test_a_weekly_row_needs_no_week(verify):
    rows = (
        "Mill,Mon,Every week,\nQuay,Tue,Every 2 weeks,Odd\nBarn,Fri,Every 2 weeks,Even\nInn,Wed,Every week,\n"
    )
    assert verify(f"Site,Day,Frequency,Week rotation\n{rows}").json()["avg"] == "15/7"


def test_a_number_that_shows_as_a_weekday_is_one(verify):
    """To Excel, 2 is a Monday and 6 a Friday."""
    table = formatted([["Client", "Day"], *zip(NAMES, [2, 2, 6, 6], strict=True)], "dddd")
    report = verify(table, "--closed", "sat,sun").json()
    assert (report["feasible"], report["avg"]) == (True, "18/7")


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "ics"])
@pytest.mark.parametrize(
    "rules", ["", "--cost-unit km --speed 30 --service 10min --day-limit 8h --closed sun"]
)
def test_a_plan_of_our_own_raises_no_alarm(run, save, tmp_path, suffix, rules):
    town, plan = save("t.json", TOWN), tmp_path / f"plan.{suffix}"
    schedule = save("s.json", {"days": [NAMES[:2], [], [], NAMES[2:], [], [], []]})
    run("plan", town, schedule, "--start", "2027-01-04", "--days", 7, "-o", plan, *rules.split())
    before, after = (run("verify", town, path, "--json", *rules.split()) for path in (schedule, plan))
    assert after.json()["avg"] == before.json()["avg"] and "warning" not in after.err


def test_a_table_without_its_clients_gets_a_warning(verify):
    assert "lists days but no client" in verify("date,order\n2027-01-04,1\n2027-01-07,1\n").err
