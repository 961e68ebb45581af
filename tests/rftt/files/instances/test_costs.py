"""Units in titles, cells, number formats and options, and their conversion into the unit of the costs."""

import datetime

import pytest
from savings import formatted, text


@pytest.fixture
def convert(run, save):
    return lambda content, *options: run("convert", save("t.csv", content), *options)


def sites(title, *cells, turnover=True):
    titles, own = (["turnover"], [7]) if turnover else ([], [])
    clients = [[f"S{k}", 52 + k / 100, k * k / 100, *own, cell] for k, cell in enumerate(cells, 1)]
    return [["name", "lat", "lon", *titles, title], ["Depot", 52, 0], *clients]


def roads(title, first=1, second=2):
    return text([["from", "to", title], ["Depot", "Mill", first], ["Mill", "Quay", second]])


def matrix(corner="", above="", below=""):
    return f"{above}\n{corner},Depot,Mill,Quay\nDepot,0,5,7\nMill,5,0,4\nQuay,7,4,0\n{below}\n"


@pytest.mark.parametrize(
    ("title", "cells", "minutes"),
    [
        ("Visit duration (min)", [45, 60], [45, 60]),
        ("Minutes on site", [5, 6], [5, 6]),
        ("ServiceTimeMin", [5, 6], [5, 6]),
        ("service (m)", [5, 6], [5, 6]),
        ("service (min)", ["１２．５"], [12.5]),
        ("service_time_s", [600, 90], [10, 1.5]),
        ("Service time (ms)", [60000, 30000], [1, 0.5]),
        ("Service time [hrs]", [0.5, 0.25], [30, 15]),
        ("Service time (h per visit)", [1, 2], [60, 120]),
        ("Service time (min/stop)", [1, 2], [1, 2]),
        ("Service time", ["00:20:00", "01:30:00"], [20, 90]),
        ("Service time (mm:ss)", ["12:30", "45:00"], [12.5, 45]),
        ("Service time (h)", [1, "15 min"], [60, 15]),
        ("service", ["15 min", "1 h"], [15, 60]),
        ("service", ["1 h 30 min", "0:45", "PT20M"], [90, 45, 20]),
        ("service", ["1h30", "1 hour and 15 minutes", "1hr 5m"], [90, 75, 65]),
        ("service", ["1:30 h", "12:30 min"], [90, 12.5]),
        ("service", ["P0DT0H20M0S", "0 days 01:00:00"], [20, 60]),
    ],
)
def test_a_service_time_is_converted_to_minutes(convert, title, cells, minutes):
    result = convert(text(sites(title, *cells)), "--speed", 30)
    assert list(result.json()["service"].values()) == minutes
    assert "warning" not in result.err


@pytest.mark.parametrize(("title", "cell"), [("Service time", "12:30"), ("Service time (min)", "1:30")])
def test_a_duration_with_two_readings_is_refused(convert, title, cell):
    result = convert(text(sites(title, cell)), "--speed", 30)
    assert result.code == 2 and f"row 3: the service is '{cell}'" in result.err


@pytest.mark.parametrize(
    ("code", "values", "minutes"),
    [
        ("h:mm", [datetime.time(0, 45), datetime.time(1, 15)], [45, 75]),
        ("[mm]:ss", [datetime.timedelta(minutes=20)], [20]),
        ("0.0\\ \\h", [1.5], [90]),
        ('#,##0 "sec";-0', [90], [1.5]),
        ('[<10]0" h";0" min"', [2, 45], [120, 45]),
    ],
)
def test_a_number_format_gives_a_service_time_its_unit(convert, code, values, minutes):
    result = convert(formatted(sites("Service", *values), code), "--speed", 30)
    assert list(result.json()["service"].values()) == minutes


@pytest.mark.parametrize("code", ['"$"#,##0.00', "[$€-407] #,##0.00", "#,##0.00 [$€-407]"])
def test_money_is_neither_minutes_nor_days(convert, code):
    service = convert(formatted(sites("Service", 5), code), "--speed", 30)
    assert "service" not in service.json() and "the costs are minutes" in service.err
    sales = convert(formatted(sites("Turnover", 12000, turnover=False), code))
    assert sales.code == 2 and "'Turnover' is '12000 " in sales.err


@pytest.mark.parametrize(
    ("title", "code", "value", "days"),
    [
        ("Fill rate (%/day)", "0.0%_);(0.0%)", 0.25, 4),
        ("Interval", '0 "weeks"', 2, 14),
        ("Interval", '0 "days"', 3, 3),
        ("Interval", '0" Wochen"', 2, 14),
        ("Interval", '0" h"', 48, 2),
        ("Interval", "0\\w", 3, 21),
        ("Frequency", '0"x per week"', 2, 4),
    ],
)
def test_a_number_format_gives_a_turnover_its_unit(convert, title, code, value, days):
    assert convert(formatted(sites(title, value, turnover=False), code)).json()["turnover"] == {"S1": days}


@pytest.mark.parametrize(
    ("content", "unit"),
    [
        (roads("distance_km"), "km"),
        (roads("Length [ft]"), "ft"),
        (roads("Distance (yd)"), "yd"),
        (roads("Total_Miles"), "mi"),
        (roads("DriveTimeSec"), "s"),
        (roads("travel_time_ms"), "ms"),
        (roads("drive_min"), "min"),
        (roads("Time in s (car)"), "s"),
        (roads("Time (min) at 30 km/h"), "min"),
        (roads("cost", "€4.50", "€3"), "EUR"),
        (roads("Min distance"), None),
        (roads("Cost per km"), None),
        (roads("Distance (1000 m)"), None),
        (matrix("km"), "km"),
        (matrix("from/to (min)"), "min"),
        (matrix(above="Driving times in seconds"), "s"),
        (matrix(above="Unit:,mi"), "mi"),
        (matrix(above="Miles between our shops"), "mi"),
        (matrix(below="All distances in miles"), "mi"),
        (matrix(above="Distances from the Mile End depot"), None),
        (matrix(above="Miles Ltd"), None),
    ],
)
def test_the_unit_of_the_costs(convert, content, unit):
    assert convert(content, "--turnover", 1).json().get("unit") == unit


@pytest.mark.parametrize(
    ("cells", "unit", "costs"),
    [
        (["4.2 km", "800 m"], "m", [4200, 800]),
        (["1 km 200 m", "0.5 mi"], "m", [1200, 804.672]),
        (["1 hour 5 mins", "12 mins"], "min", [65, 12]),
        (["0:12:20", "0:05:00"], "s", [740, 300]),
    ],
)
def test_costs_in_several_units_are_brought_to_one(convert, cells, unit, costs):
    data = convert(roads("cost", *cells), "--turnover", 1).json()
    assert (data["unit"], [edge[2] for edge in data["edges"]]) == (unit, costs)


def test_minutes_at_the_sites_are_added_to_seconds_on_the_roads(run, save):
    network = save("roads.csv", roads("travel time (s)", 600, 420) + "Depot,Quay,900\n")
    clients = save("shops.csv", "name,turnover,service (min)\nMill,1,20\nQuay,1,30\n")
    report = run(
        "verify", network, save("s.json", {"days": [["Mill", "Quay"]]}), "--clients", clients, "--json"
    )
    assert report.json()["max"] == "4920"


@pytest.mark.parametrize(
    ("title", "options", "expected"),
    [
        ("km", "--speed 20mph --day-limit 8h", {"speed": 32.18688, "day_limit": 480}),
        ("km", "--speed 8m/s --day-limit 7:30", {"speed": 28.8, "day_limit": 450}),
        ("km", "--day-limit 100mi", {"day_limit": 160.9344}),
        ("seconds", "--service 10min", {"service": {"Mill": 600, "Quay": 600}}),
        ("seconds", "--service 10m", {"service": {"Mill": 600, "Quay": 600}}),
        ("minutes", "--day-limit 240", {"day_limit": 240}),
        ("cost", "--cost-unit s --day-limit 2h", {"unit": "s", "day_limit": 7200}),
        ("cost", "--day-limit 12", {"day_limit": 12}),
        ("cost", "--turnover 2weeks", {"turnover": {"Mill": 14, "Quay": 14}}),
    ],
)
def test_options_take_units(convert, title, options, expected):
    result = convert(roads(title), "--turnover", 1, *options.split())
    assert {key: result.json()[key] for key in expected} == expected
    assert "warning" not in result.err


@pytest.mark.parametrize(
    ("content", "options", "code", "words"),
    [
        (roads("km"), "--day-limit 100", 0, "taken in kilometres"),
        (roads("km"), "--service 10m", 0, "10m is taken as metres"),
        (roads("cost"), "--speed 30", 0, "takes them as metres"),
        (roads("time"), "--service 10m", 0, "taken as minutes"),
        (roads("cost"), "--day-limit 8h --service 10m", 0, "taken as minutes"),
        (roads("km"), "--day-limit 8h", 2, "give --speed"),
        (roads("km"), "--cost-unit m", 2, "costs are in kilometres"),
        (roads("km"), "--speed 12knots", 2, "such as 20mph"),
        (roads("cost", "4 km", "5 min"), "", 2, "Keep to one measure"),
        (roads("cost", "4 km", 5), "", 2, "Add its unit"),
        (matrix(above="Travel times"), "--speed 30", 2, "the costs are times"),
    ],
)
def test_no_unit_is_assumed_in_silence(convert, content, options, code, words):
    result = convert(content, "--turnover", 1, *options.split())
    assert result.code == code and words in result.err


PIPES = "[JUNCTIONS]\nJ1\nJ2\n[RESERVOIRS]\nR\n[PIPES]\nP1 R J1 10000 9 9\nP2 J1 J2 15000 9 9\n[OPTIONS]\nUnits {}\n"


@pytest.mark.parametrize(
    ("flow", "options", "cost"), [("GPM", ["--speed", 30], "762/25"), ("LPS", ["--directed"], "50000")]
)
def test_pipes_have_the_unit_of_their_flow_and_no_direction(run, save, flow, options, cost):
    files = save("net.inp", PIPES.format(flow)), save("s.json", {"days": [["J1", "J2"]]})
    report = run("verify", *files, "--depot", "R", "--turnover", 1, "--json", *options).json()
    assert report["max"] == cost


def test_minutes_are_not_added_to_the_metres_of_a_street_map(run, save):
    streets = (
        '<graphml><key id="c" for="graph" attr.name="crs"/><key id="l" for="edge" attr.name="length"/>'
        '<graph edgedefault="undirected"><node id="1"/><node id="2"/><data key="c">epsg:4326</data>'
        '<edge source="1" target="2"><data key="l">5400.0</data></edge></graph></graphml>'
    )
    clients = save("c.csv", "name,turnover,service (min)\n2,1,20\n")
    result = run("convert", save("s.graphml", streets), "--depot", 1, "--clients", clients)
    assert "service" not in result.json() and "give --speed" in result.err


def test_weeks_count_only_their_working_days(convert):
    table = text(sites("Frequency", "weekly", "fortnightly", "every 3 weeks", turnover=False))
    result = convert(table, "--closed", "sat,sun", "--turnover-in", "working-days")
    assert list(result.json()["turnover"].values()) == [5, 10, 15]


def test_five_visits_a_week_can_be_made_on_five_open_days(run, save):
    shops = save("shops.csv", text(sites("Visits per week", 5, 1, turnover=False)))
    result = run("verify", shops, save("week.csv", "Client,Day\nS1,Mon-Fri\nS2,Wed\n"), "--closed", "sat,sun")
    assert result.code == 0 and "counts of visits are exact" in result.err


def test_a_row_below_the_header_may_give_the_units(convert):
    table = "name,lat,lon,interval,service\n,deg,deg,weeks,[h]\nDepot,52,0\nMill,52.1,0.1,2,0.5\n"
    data = convert(table, "--speed", 30).json()
    assert (data["turnover"], data["service"]) == ({"Mill": 14}, {"Mill": 30})
    assert convert("from,to,length\n-,-,km\nDepot,Mill,4\n", "--turnover", 1).json()["unit"] == "km"
