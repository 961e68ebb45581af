import datetime
import zipfile

import pytest
from oracles import ROOT
from savings import DAYS, INSTANCE_TABLES, NAMES, SAVINGS, SCHEDULE_TABLES, A, B, C, text, workbook

import rftt
from rftt.files import load_schedule
from rftt_core.base import limits

pytestmark = pytest.mark.filterwarnings("ignore::rftt.RfttWarning")


STAR = {"depot": "depot", "turnover": {A: 2, B: 3, C: 4}, "edges": [["depot", name, 1] for name in NAMES]}


INSTANCE = rftt.Instance.from_dict(STAR)


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("form", INSTANCE_TABLES)
def test_an_instance_reads_the_same_however_it_was_saved(save, form, saving):
    options = {"clients": save("c.csv", SAVINGS[saving]([["client", "turnover"], [A, 2], [B, 3], [C, 4]]))}
    options = options if form in ("edges", "matrix") else {}
    clean = rftt.read_instance(save("t.csv", text(INSTANCE_TABLES[form])), **options)
    assert clean.turnover == STAR["turnover"]
    assert (
        rftt.read_instance(save("t.csv", SAVINGS[saving](INSTANCE_TABLES[form])), **options).to_dict()
        == clean.to_dict()
    )


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("form", SCHEDULE_TABLES)
def test_a_schedule_reads_the_same_however_it_was_saved(save, form, saving):
    schedule = rftt.read_schedule(save("s.csv", SAVINGS[saving](SCHEDULE_TABLES[form])), INSTANCE)
    assert schedule.period == 4
    assert [sorted(schedule.stops_on(day)) for day in range(1, 5)] == [sorted(day) for day in DAYS]


SITES = "name,x,y,turnover\ndepot,0,0,\n"


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (SITES + 'a,"1,234",0,2', ["row 3", "'1,234'", "--decimal"]),
        ("name;x;y;turnover\ndepot;0;0\na;1.234;0;2", ["'1.234'", "--decimal"]),
        (SITES + "a,1,0,2\na,2,0,2", ["rows 3, 4", "'a'", "--number-duplicates"]),
        (SITES + "a,1,5,0,2", ["row 3", "5 cells"]),
        (SITES + "a,1,0,", ["'a'", "--turnover"]),
        (SITES + "a,1,0,2.5", ["row 3", "2.5"]),
        (SITES + "a,,0,2", ["row 3", "'x'", "empty"]),
        (SITES + '"a,1,0,2\nb,1,1,1', ["row 3", "quotation"]),
        ("name,x,y,turnover\na,1,0,2", ["--depot"]),
        ("name,x,y,turnover (months)\ndepot,0,0\na,1,0,2", ["months", "--month-days"]),
        ("name,x,y,turnover,interval\ndepot,0,0\na,1,0,2,3", ["'turnover', 'interval'", "--column"]),
        ("name,x,y,capacity (m3),demand (l)\ndepot,0,0\na,1,0,4,2", ["different units"]),
        ("name,x,y,capacity,demand\ndepot,0,0\na,1,0,4,5", ["row 3", "capacity of 4"]),
        ("name,lat,lon,turnover\ndepot,0,0\na,120,30,2", ["row 3", "off the globe"]),
        ('id,geometry,days serviced\n1,"{""type"": ""Point""}",2', ["lat and lon", "'geometry'", "--column"]),
        ("from,to\ndepot,a", ["no cost"]),
        ("from,to,cost\ndepot,a,", ["row 2", "empty"]),
        ((SITES + "Москва,1,0,2").encode("cp1251"), ["line 3", "--encoding"]),
        (workbook(A=INSTANCE_TABLES["sites"], B=INSTANCE_TABLES["stock"]), ["'A', 'B'", "--sheet"]),
        (
            workbook(A=[["name", "x", "y", "turnover"], ["depot", 0, 0], ["a", 1, 1, "=1+1"]]),
            ["D3", "formula"],
        ),
        ("", ["empty"]),
    ],
    ids=lambda value: str(value[0]) if isinstance(value, list) else "",
)
def test_what_is_unclear_in_an_instance_is_named(run, save, table, words):
    result = run("info", save("t.csv", table))
    assert result.code == 2
    assert all(word in result.err for word in words), result.err


def test_options_settle_it(run, save):
    def converted(table, *options):
        return run("convert", save("t.csv", table), *options).json()

    assert converted(SITES + 'a,"1,234",0,2', "--decimal", "comma")["positions"]["a"] == [1.234, 0]
    assert converted(SITES + 'a,"1,234",0,2', "--decimal", "point")["positions"]["a"] == [1234, 0]
    assert converted(SITES + 'a,"1,234",0.5,2')["positions"]["a"] == [1234, 0.5]
    assert converted(SITES + "a,1,0,2\na,2,0", "--number-duplicates", "--turnover", 5)["turnover"] == {
        "a": 2,
        "a (2)": 5,
    }
    assert converted(SITES + "a,1,0,2\nb,2,0,3", "--depot", "A")["turnover"] == {"b": 3}
    assert converted(
        "Ort,x,y,Takt (weeks)\nDEPOT,0,0\na,1,0,2", "--column", "name=ort", "--column", "turnover=Takt"
    )["turnover"] == {"a": 14}
    assert converted((SITES + "Москва,1,0,2").encode("cp1251"), "--encoding", "cp1251")["turnover"] == {
        "Москва": 2
    }


@pytest.mark.parametrize(
    "table",
    [
        ",1,2,3\n1,0,4,5\n2,4,0,6\n3,5,6,0",
        "x,3,1,2\n1,5,0,4\n2,6,4,0\n3,0,5,6",
        ",1,2,3\n1,0\n2,4,0\n3,5,6,0",
        ",1,2,3\n1,0,4,5\n2,0,0,6\n3,0,0,0",
        "1,2,3\n1,0,4,5\n2,4,0,6\n3,5,6,0",
        "1,2,3\n0,4,5\n4,0,6\n5,6,0",
        "0 4 5\n4 0 6\n5 6 0",
        "1,2,4\n1,3,5\n2,3,6",
        "u,v,weight\n1,2,4\n1.0,3,5\n2,3,6\n3,2,7",
    ],
)
def test_networks_with_numbered_vertices(save, table):
    edges = rftt.read_instance(save("t.csv", table), depot=1, turnover=2).to_dict()["edges"]
    assert sorted((*sorted(edge[:2]), edge[2]) for edge in edges) == [
        ("1", "2", 4),
        ("1", "3", 5),
        ("2", "3", 6),
    ]


def test_a_row_of_totals_is_no_site(run, save):
    result = run("convert", save("t.csv", SITES + "a,1,0,2\nTotal,1,0,2"))
    assert (result.json()["turnover"], "row 4" in result.err) == ({"a": 2}, True)


def test_an_asymmetric_matrix_says_what_was_done(run, save):
    result = run("convert", save("t.csv", ",depot,a\ndepot,0,3\na,2,0"), "--turnover", 1)
    assert result.json()["edges"] == [["depot", "a", 2]]
    assert "asymmetric" in result.err and "cheaper" in result.err


def test_the_verdict_speaks_in_weekdays_and_offers_a_repair(run, save, tmp_path):
    instance = save("i.json", STAR)
    week = save(
        "s.csv",
        text(
            [
                ["", "Mon", "Tue", "Wed", "Thu", "Fri"],
                [A, "x", "", "x", "", "x"],
                [B, "x", "", "", "x"],
                [C, "", "x", "", "", "x"],
            ]
        ),
    )
    result = run("verify", instance, week, "--repair", tmp_path / "r.json")
    assert result.code == 1
    for expected in (
        "7 days",
        "007 (turnover 2) has no visit from Sat to Sun",
        "NA (turnover 3) has no visit from Fri to Sun",
        "add 2 visits (the fewest possible)",
        "007 on Sun",
    ):
        assert expected in result.out
    assert run("verify", instance, tmp_path / "r.json", "--strict").code == 0
    assert (
        "from Sat to Mon of the next week"
        in run("verify", instance, save("s.csv", f"day,client\nTue,{A}\nFri,{A}")).out
    )


def test_weeks_dates_and_the_period(save):
    def days(table, **options):
        schedule = load_schedule(save("s.csv", table), INSTANCE, **options).schedule
        return schedule.visits[B].days, schedule.period

    assert days("Mon,Thu,Mon,Thu\nNA,,,NA") == ((1, 11), 14)
    assert days("week,day,client\n1,Tues,NA\n2,Monday,NA") == ((2, 8), 14)
    assert days("date,client\n03/04/2027,NA\n05/04/2027,NA", dates="dmy") == ((1, 3), 3)
    assert days("date,client\n03/04/2027,NA\n03/14/2027,NA") == ((1, 11), 11)
    assert days('date,client\n"Mon, 4 Jan 2027",NA\n"January 6th, 2027",na', period=5) == ((1, 3), 5)
    assert days(workbook(S=[["date", "client"], *([datetime.date(2027, 1, d), B] for d in (4, 5))])) == (
        (1, 2),
        2,
    )
    assert days("client,1,2,3E+00\nNA,x,,") == ((1,), 3)
    assert days("day,client\n1,NA\n3,") == ((1,), 3)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("date,client\n03/04/2027,NA", ["'03/04/2027'", "--dates"]),
        ("day,client\n1,Cafe Muller", ["row 2", "Did you mean 'Café Müller'"]),
        ("day\n1\n2", ["no schedule follows"]),
        ("day,client\n0,NA", ["row 2", "count from 1"]),
        ("day,client\nMon,NA\n3,NA", ["row 3", "weekday"]),
        ("Mnday,NA\nTue,007", ["no schedule follows"]),
        ("client,Mon,Tue\nNA,x,maybe\n007,x,x", ["row 2", "'maybe'"]),
        ("client,Mon,Tuseday\nNA,x,x", ["'Tuseday'"]),
        ("client,first,gap\nNA,1,2\nNA,1,3", ["row 3", "again"]),
    ],
)
def test_what_is_unclear_in_a_schedule_is_named(run, save, table, words):
    result = run("verify", save("i.json", STAR), save("s.csv", table))
    assert result.code == 2
    assert all(word in result.err for word in words), result.err


def test_clients_numbered_like_days_are_never_guessed(run, save):
    instance, table = ROOT / "instances/coprime-star.json", save("s.csv", "1,2,3\n2,1,4\n3,4,1")
    assert "--layout" in run("verify", instance, save("a.csv", "1,2,3\n2,1,4\n3,3,1")).err
    star = rftt.read_instance(instance)
    assert sorted(rftt.read_schedule(table, star, layout="rows").stops_on(1)) == ["2", "3"]
    assert sorted(rftt.read_schedule(save("g.csv", "client,1,2\n1,1,0\n2,1,1\n3,,1"), star).stops_on(2)) == [
        "2",
        "3",
    ]
    assert sorted(rftt.read_schedule(save("g.csv", "day,1,2,3\n1,1,0,0\n2,0,1,1"), star).stops_on(2)) == [
        "2",
        "3",
    ]


def test_a_workbook_that_unpacks_too_far_is_refused(run, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 1 << 20)
    with zipfile.ZipFile(tmp_path / "b.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2 << 20))
    assert "unpacked size" in run("info", tmp_path / "b.xlsx").err
