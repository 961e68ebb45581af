"""Days, weeks and repeats, as schedule tables give them."""

import pytest

import rftt
from rftt_core.base import limits
from rftt_core.base.errors import collected_warnings

TOWN = rftt.Instance.from_dict(
    {
        "depot": "Depot",
        "turnover": {"Mill": 7, "Quay": 7},
        "edges": [["Depot", "Mill", 1], ["Depot", "Quay", 2], ["Mill", "Quay", 2]],
    }
)


@pytest.fixture
def read(save):
    """The cycle, then the days of Mill and of Quay. Rows are parted by ' / '."""

    def days(table, **options):
        with collected_warnings() as days.warnings:
            days.schedule = schedule = rftt.read_schedule(
                save("s.csv", table.replace(" / ", "\n")), TOWN, **options
            )
        cycle = range(1, schedule.period + 1)
        return schedule.period, *(
            [day for day in cycle if name in schedule.stops_on(day)] for name in TOWN.clients
        )

    return days


FORTNIGHT = (14, [1, 8], [11])
"""Mill every Monday, and Quay on the second Thursday."""


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("1", "2"), ("0", "1"), ("Wk A", "Wk B"), ("a", "B"), ("Odd weeks", "Even weeks"), ("Red", "Blue"), ("I", "II"),
        ("Week One", "Week Two"), ("1st", "2nd"), ("KW 33", "KW 34"), ("Semana 1", "Semana 2"),
        ("52", "1"), ("W53", "W01"),
        ("2026-W53", "2027-W01"), ("2027W52", "2028W1"), ("202709", "202710"), ("09/2027", "10/2027"),
        ("2027-01-04", "2027-01-11"), ("w/c 28 Dec 2026", "w/c 4 Jan 2027"), ("1.0", "2.0"),
    ],
)  # fmt: skip
@pytest.mark.parametrize(
    "table",
    [
        "Week,Day,Site / {a},Mon,Mill / {b},Mon,Mill / {b},Thu,Quay",
        "Site,Rotation week,Day / Mill,{a},1 / Quay,{b},4 / Mill,{b},1",
        "Site,Week no.,Mon,Tue,Wed,Thu / Mill,{a},x / Mill,{b},x / Quay,{b},,,,x",
        "Week,Mon,Tue,Wed,Thu / {a},Mill / {b},Mill,,,Quay",
        "Week,Day,Mill,Quay / {a},Mon,x / {b},Mon,x / ,Thu,,x",
        "Week,{a},,,{b} / Site,Mon,Wed,Thu,Mon,Wed,Thu / Mill,x,,,x / Quay,,,,,,x",
    ],
    ids=["list", "numbers", "grid", "columns", "turned grid", "two headers"],
)
def test_week_labels_of_any_sort_in_any_layout(read, table, first, second):
    assert read(table.format(a=first, b=second)) == FORTNIGHT


@pytest.mark.parametrize(
    "table",
    [
        "Day,Week 1,Week 2 / Mon,Mill,Mill / Thu,,Quay",
        "Site,Week A,Week B / Mill,Mon,Mon / Quay,-,Thu",
        "Week 1 / Day,Site / Mon,Mill / Week 2 / Day,Site / Mon,Mill / Thu,Quay",
        "Week A,Mon,Thu / ,Mill / Week B,Mon,Thu / ,Mill,Quay",
        ",Mon,Thu / Week 1,Mill / Week 2,Mill,Quay",
        "Site,Day,Cycle / Mill,Mon,odd / Mill,Mon,even / Quay,Thu,even",
        "Kunde;Tag;Woche / Mill;Montag;1 / Mill;Montag;2 / Quay;Donnerstag;2",
        "Site,Day,Week / Mill,Mon,all / Quay,Thu,even",
        "Site,Day,Week / Mill,Mon,A+B / Quay,Thu,B",
        "Site,Day,Week / Mill,Mon,1-2 / Quay,Thu,2",
        'Site,Days / Mill,"W1 Mon, W2 Mon" / Quay,Thu (week 2)',
        "Site,Mon A,Thu A,Mon B,Thu B / Mill,x,,x / Quay,,,,x",
        "Site,Day,Week,Frequency / Mill,Mon,1,Weekly / Quay,Thu,2,Every 2 weeks",
        "Site,Date,Repeats / Mill,2027-01-04,weekly / Quay,2027-01-14,fortnightly",
        "Site,Day,Week,Frequency / Mill,Mon,1,1 week / Quay,Thu,2,2 weeks",
        "Site,Day,Every (weeks) / Mill,1,1 / Quay,11,2",
        "Site,First day,Frequency / Mill,1,weekly / Quay,11,fortnightly",
        "Week,Day,Site / 1,1,Mill / 2,8,Mill / 2,11,Quay",
        "Site,Fri,Thu,Mon,Fri,Thu,Mon / Mill,,,x,,,x / Quay,,x",
        "Site,Day,W1,W2 / Mill,Mon,x,x / Quay,Thu,,x",
        "Site,Mon,Thu,Wk 1,Wk 2 / Mill,x,,1,1 / Quay,,x,0,1",
        "Site,Day,Frequency / Mill,Monday,Weekly / Quay,Thursday,Even weeks",
        "Site,Day,WEEKNUM / Mill,Mon,1 / Mill,Mon,2 / Quay,Thu,2",
        "Mon,Thu,Week / Mill,,A / Mill,Quay,B",
        ",Mon,Thu / A,Mill / B,Mill,Quay",
        "Site,M,T,W,T,F,M,T,W,T,F / Mill,x,,,,,x / Quay,,,,,,,,,x",
        "Site,14,11,8,1 / Mill,,,x,x / Quay,,x",
        "Site,Visit on,Ref / Mill,2027-W01-1,7 / Mill,20270111,8 / Quay,14 Jan 2027,9 / ,2027-01-17",
    ],
)
def test_other_ways_to_write_a_fortnight(read, table):
    assert read(table) == FORTNIGHT


@pytest.mark.parametrize(
    ("cell", "days"),
    [
        ("Mon-Wed", [1, 2, 3]), ("Mon to Wed & Fri", [1, 2, 3, 5]), ("Sat – Mon", [1, 6, 7]),
        ("Mon-Wed-Fri", [1, 3, 5]),
        ("Mondays and Thursdays", [1, 4]), ("Tues/Thurs", [2, 4]), ("MWF", [1, 3, 5]), ("TTh", [2, 4]),
        ("M-F", [1, 2, 3, 4, 5]),
        ("weekdays", [1, 2, 3, 4, 5]), ("Daily", [1, 2, 3, 4, 5, 6, 7]), ("every Tuesday", [2]),
        ("Mo bis Mi", [1, 2, 3]), ("Di., Do.", [2, 4]),
        ("du lundi au mercredi", [1, 2, 3]),
        ("miercoles y sabado", [3, 6]),
        ("segunda a quarta-feira", [1, 2, 3]), ("maandag t/m woensdag", [1, 2, 3]),
        ("lunedì e giovedì", [1, 4]),
        ("poniedziałek i środa", [1, 3]), ("пн, чт", [1, 4]),
        ("måndag och torsdag", [1, 4]), ("月曜日、木曜日", [1, 4]),
        ("Thứ Hai", [1]), ("PAZARTESİ, SALI", [1, 2]),
    ],
)  # fmt: skip
def test_several_weekdays_in_a_cell_in_any_language(read, cell, days):
    assert read(f"Site;Days / Mill;{cell}") == (7, days, [])


@pytest.mark.parametrize(
    ("table", "options", "expected"),
    [
        ("Site;Days / Mill;1-3, 5 / Quay;2 and 6", {}, (6, [1, 2, 3, 5], [2, 6])),
        ("Site;Dates / Mill;2027-01-04 to 2027-01-06 / Quay;7 Jan 2027", {}, (4, [1, 2, 3], [4])),
        ("Kunde;Datum / Mill;1. März 2027 / Quay;Mi, 3. März 2027", {}, (3, [1], [3])),
        ("Day of week,Site / 1,Mill / 4,Quay", {}, (7, [1], [4])),
        ("Klant,ma,di,wo,do,vr / Mill,x / Quay,,,,x", {}, (7, [1], [4])),
        ("Sitio,L,M,X,J,V / Mill,x / Quay,,,x", {}, (7, [1], [3])),
        ("Mill,Mon,Thu / Quay,Tue-Wed", {}, (7, [1, 4], [2, 3])),
        ("Site,Day,W1,W2,W3 / Mill,Mon,x", {}, (21, [1], [])),
        (",Mon / 1,Mill / 2,Mill", {"columns": {"week": "column 1"}}, (14, [1, 8], [])),
        ("Site,Day / Mill,1 / ,2 / Quay,3", {}, (3, [1], [3])),
        ("Site,Day,Postcode / Mill,Mon,W1 / Quay,Tue,W12", {}, (7, [1], [2])),
        ("No,Site,Mon,Tue / 1,Mill,x / No,Site,Mon,Tue / 2,Quay,,x", {}, (7, [1], [2])),
        ("Mon,Tue,Site / x,,Mill / ,x,Quay", {}, (7, [1], [2])),
        ("Day,Week 1,Week 2 / Mon,Mill", {}, (14, [1], [])),
        ("Site,Day,Turnover,Max interval / Mill,Mon,2 weeks,14", {}, (7, [1], [])),
        ("Site,Day,Waste / Mill,Mon,glass / Mill,Mon,paper", {}, (7, [1], [])),
        ("Punto,Día / Mill,Lunes / Quay,Jueves", {}, (7, [1], [4])),
        ("Site,Day / Mill,ma / Quay,di", {"language": "nl"}, (7, [1], [2])),
        ("Site,Day / Mill,Mon / ,Thu / Quay,Tue", {}, (7, [1, 4], [2])),
        ("Mon,,Thu / Mill,Quay,Mill,Quay", {}, (7, [1, 4], [1, 4])),
        ("Mon,Mon,Thu,Thu / Mill,Quay,Mill", {}, (7, [1, 4], [1])),
        ("Day,Morning,Afternoon,Notes / Mon,Mill,Quay,early / Thu,,Mill", {}, (7, [1, 4], [1])),
        ('Site,Days,Visits per week / Mill,"Mon, Thu",2 / Quay,Tue,1', {}, (7, [1, 4], [2])),
        ('Site,Days,Frequency / Mill,"Mon, Thu",2 / Quay,Tue,1', {}, (7, [1, 4], [2])),
        (
            "Site,Day,Frequency / Mill,Mon,Weekly / Quay,Tue,Monthly",
            {"month_days": 28},
            (28, [1, 8, 15, 22], [2]),
        ),
        ("Site,Day,Week / Mill,Mon,A / Quay,Tue,B", {"ignore_columns": ["week"]}, (7, [1], [2])),
        ("Site,Day,Turn / Mill,Mon,1 / Mill,Mon,2", {"columns": {"week": "Turn"}}, (14, [1, 8], [])),
        ("Week,Day,Site / 1,Sun,Mill / 1,Mon,Quay", {}, (7, [1], [2])),
        ("Day,Driver,Site / Mon,Ann,Mill / Tue,Bob,Quay", {}, (7, [1], [2])),
    ],
)
def test_tables_of_other_shapes(read, table, options, expected):
    assert read(table, **options) == expected


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("Site,Day,Turn / Mill,Mon,1 / Mill,Mon,2", "'Turn'.*tells apart.*--column.*--ignore-column"),
        ("Site,Day,Phase / Mill,Mon,1 / Quay,Tue,2", "'Phase'.*which weeks"),
        ("Site,Day,Also / Mill,Mon,Thu / Quay,Tue,Fri", "'Also'.*further days"),
        ("Day,Site,Then / Mon,Mill,Quay / Tue,Quay,Mill", "'Then'.*further clients"),
        ("Site,Day,Frequency / Mill,Mon,2", "row 2: 'Frequency' is '2'.*--ignore-column"),
        ("Site,Day,Frequency / Mill,Mon,twice a week", "does not agree"),
        ("Site,Day,Frequency / Mill,Mon,monthly", "--month-days"),
        ("Site,Day,Frequency / Mill,Mon,on call", "'on call'"),
        ("Day,Truck,Site / Mon,1,Mill / Mon,2,Quay", "row 3: the vehicles '1', '2'.*--ignore-column"),
        ("Day,Van 1,Van 2 / Mon,Mill,Quay", "vehicles 'Van 1', 'Van 2'"),
        ("Site,Route,Mon,Tue / Mill,North,x / Quay,South,x", "vehicles 'North', 'South'"),
        ("Site,Day,Week / Mill,Mon,A / Quay,Tue, / Quay,Wed,A", "row 3 has no 'Week'"),
        ("Site,Day,Week / Mill,Mon,A / Quay,Tue,2", "row 3: the week '2' is not written like"),
        ("Site,Day,Week / Mill,Mon,1234 / Quay,Mon,2", "1,234 weeks apart"),
        ("Day,Morning,Afternoon / Mon,Mill,Quai", "Did you mean 'Quay'"),
        ("Mon,Tuseday,Wed / Mill,Mill,Quay", "clients 'Tuseday' is no day"),
        ("Site,Mnday,Tue / Mill,x,x", "marks 'Mnday' is no day"),
        ("Site,Day,Week / Mill,Mon,2 weeks", "which is a gap"),
        ("Site,Weekdays / Mill,135", "the weekday is '135'"),
        ("Site,Day,Note / Mill,Mon,gate / Mill,Tue,dog / Quay,Tue,fortnightly", "'Note'.*which weeks"),
        ("Site,Day,Interval / Mill,Mon,10", "does not agree"),
        ("Site,Day,Week / Mill,Mon,2027-W53", "no week 53"),
        ("Site,Day,Week / Mill,Mon,all except 3", "row 2: the week is"),
        ("Week,Day,Site / 1,1,Mill / 2,6,Mill / 2,10,Quay", "row 3: day 6 does not lie in week '2'"),
        ("Site,Day / Mill,every other Monday", "row 2: the day is"),
        ("Site,Day / Mill,1st Monday", "row 2: the day is"),
        ("Site,Day / Mill,ma / Quay,di", "--language"),
        ("Site,Made,Due / Mill,2027-01-04,2027-01-05", "'Made', 'Due' could each be the day"),
    ],
)
def test_what_could_change_the_answer_is_never_dropped(read, table, words):
    with pytest.raises(rftt.InputError, match=words):
        read(table)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("Site,Day,Frequency / Mill,Mon,Fortnightly", "nothing says in which week"),
        ("Site,Day,Class / Mill,Mon,A / Quay,Tue,B", "could be weeks"),
        ("Site,Day,Week / Mill,Mon,3 / Quay,Tue,4", "week 1, 2 of the cycle's 4 has no rows"),
        ("Site,Day,Week / Mill,Mon,52 / Quay,Tue,1", "across a new year"),
        ("Site,Day,Week / Mill,Mon,Red / Quay,Tue,Blue / Mill,Mon,Green", "order in which they appear"),
        ("Day,Site / Mon,Mill / Tue,Quay / Mon,Mill", "rows 2 and 4 both have 'Mill'"),
        ("Site,Mon,Wed,Tue,Mon,Tue,Wed / Mill,x", "out of order"),
        ("Kunde,Tag,Rhythmus / Mill,Montag,wöchentlich / Quay,Dienstag,14-tägig", "'Rhythmus' is left out"),
        ("Day,Order,Site / Mon,1,Mill / Mon,1,Quay", "same day and order"),
        ("Site,Fri,Thu,Mon,Fri,Thu,Mon / Mill,,,x,,,x", "reverse order"),
    ],
)
def test_what_is_taken_on_trust_is_a_warning(read, table, words):
    read(table)
    assert words in " ".join(read.warnings)


def test_two_vehicles_are_costed_one_after_the_other(read):
    read("Day,Van,Seq,Site / 1,A,1,Mill / 1,B,1,Quay")
    assert read.schedule.routes == [["Mill", "Depot", "Quay"]] and "one after the other" in read.warnings[0]


def test_ranges_and_repeats_cannot_run_away(read, monkeypatch):
    with pytest.raises(rftt.InputError, match="limit of 1,000,000 days"):
        read("Site,Day,Every / Mill,1,99991 / Quay,2,99989")
    monkeypatch.setattr(limits, "SCHEDULE_VISITS", 100)
    for table in ("Site,Days / Mill,1-300", "Site,Day,Every / Mill,1,1 / Quay,2,500"):
        with pytest.raises(rftt.InputError, match="limit of 100 visits"):
            read(table)


@pytest.mark.parametrize("table", ["Mon,Tue\nW1,W2\nW3\nW2", "Day,W1,W2,W3\nMon,x,x,x\nTue,,x"])
def test_clients_may_be_named_like_weeks(save, table):
    wells = dict.fromkeys(("W1", "W2", "W3"), 7)
    field = rftt.Instance.from_dict(
        {"depot": "d", "turnover": wells, "edges": [["d", name, 1] for name in wells]}
    )
    schedule = rftt.read_schedule(save("s.csv", table), field)
    assert (schedule.period, sorted(schedule.stops_on(1)), schedule.stops_on(2)) == (7, list(wells), ["W2"])
