import csv
import json
from fractions import Fraction

import icalendar
import openpyxl
import pytest
from oracles import HOSTILE, KINDS, ROOT, hostile, random_instance

import rftt
import verify

VILLAGE, WEEK = ROOT / "instances/village.csv", ROOT / "instances/village-week.csv"


@pytest.mark.parametrize("extension", ["csv", "xlsx", "ics"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_plan_of_whole_periods_reads_back_with_the_same_costs(tmp_path, kind, extension):
    for seed in range(6):
        instance, path = random_instance(seed, kind, 7, longest=6), tmp_path / f"plan.{extension}"
        schedule = rftt.solve(instance, "max" if seed % 2 else "avg").schedule
        dated, before = (
            rftt.plan(instance, schedule, "2027-01-04", 2 * schedule.period),
            verify.replay(instance, schedule),
        )
        rftt.write_plan(dated, path)
        after = verify.replay(instance, rftt.read_schedule(path, instance), strict=True)
        assert (after.feasible, after.avg, after.max) == (True, before.avg, before.max)
        assert sum(row.leg_cost for row in dated.rows) == before.avg * 2 * schedule.period


def test_a_plan_keeps_weekdays_and_knows_the_next_visit(run, tmp_path):
    rows = list(
        csv.DictReader(run("plan", VILLAGE, WEEK, "--start", "2027-01-06", "--days", 1).out.splitlines())
    )
    assert {row["client"]: row["next_visit"] for row in rows} == {
        "Bakery": "2027-01-08",
        "Brewery": "2027-01-08",
        "Mill": "2027-01-13",
        "Depot": "",
    }
    run("plan", VILLAGE, WEEK, "--start", "2027-01-06", "--days", 1, "-o", tmp_path / "p.geojson")
    line, *points = json.loads((tmp_path / "p.geojson").read_text())["features"]
    assert line["geometry"]["coordinates"][0] == [0.119, 52.205]
    assert line["properties"]["cost"] == sum(Fraction(row["leg_cost"]) for row in rows)
    assert len(points) == 3
    assert run("plan", ROOT / "instances/two-clients.json", WEEK).code == 2


def test_names_never_become_formulas(tmp_path):
    instance = hostile(HOSTILE[:-1])
    dated = rftt.plan(instance, rftt.solve(instance), "2027-01-04")
    for path in (tmp_path / "p.csv", tmp_path / "p.xlsx"):
        rftt.write_plan(dated, path)
        assert set(rftt.read_schedule(path, instance).visits) == {*HOSTILE[:-1], "<b>"}
    assert not any(
        cell.startswith(tuple("=+-@"))
        for row in csv.reader((tmp_path / "p.csv").read_text().splitlines())
        for cell in row
    )
    assert all(
        cell.data_type != "f" for row in openpyxl.load_workbook(tmp_path / "p.xlsx").active for cell in row
    )


def test_names_stay_text_in_a_calendar(tmp_path):
    names = [
        *HOSTILE[:-1],
        "a, b; c:d",
        "x\nEND:VEVENT\nBEGIN:VEVENT",
        "back\\n\\,",
        "100%2C",
        "é" * 90,
        "007",
    ]
    instance = hostile(names)
    rftt.write_plan(rftt.plan(instance, rftt.solve(instance), "2027-01-04"), tmp_path / "p.ics")
    events = icalendar.Calendar.from_ical((tmp_path / "p.ics").read_bytes()).walk("VEVENT")
    assert sorted(str(event["SUMMARY"]) for event in events) == sorted(names)
    assert set(rftt.read_schedule(tmp_path / "p.ics", instance).visits) == set(names)
    instance = hostile(HOSTILE[-1:])
    with pytest.raises(rftt.InputError, match="cannot hold"):
        rftt.write_plan(rftt.plan(instance, rftt.solve(instance)), tmp_path / "p.ics")


def test_a_route_is_cut_where_it_crosses_the_antimeridian(tmp_path):
    positions = {"d": [179, -16], "a": [-177, -20]}
    instance = rftt.Instance.from_dict(
        {"depot": "d", "turnover": {"a": 1}, "metric": "geographic", "positions": positions}
    )
    rftt.write_plan(rftt.plan(instance, rftt.solve(instance)), tmp_path / "p.geojson")
    assert json.loads((tmp_path / "p.geojson").read_text())["features"][0]["geometry"] == {
        "type": "MultiLineString",
        "coordinates": [
            [[179, -16], [180, -17]],
            [[-180, -17], [-177, -20], [-180, -17]],
            [[180, -17], [179, -16]],
        ],
    }
