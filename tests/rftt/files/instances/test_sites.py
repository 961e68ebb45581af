"""Names, positions and turnovers, as tables of sites give them."""

import json

import pytest
from savings import text

PLACES = [
    ("Depot", 52.2051, 0.1192),
    ("Mill", 52.2113, 0.1304),
    ("Quay", 52.1987, 0.1411),
    ("Barn", 52.2204, 0.1003),
]
POSITIONS = {name: [lon, lat] for name, lat, lon in PLACES}


@pytest.fixture
def convert(run, save):
    return lambda table, *options: run("convert", save("t.csv", table), *options)


def sites(titles, *cells):
    """The three clients, each with its cells under the titles."""
    rows = [
        [*place, *(cell if isinstance(cell, tuple) else [cell])]
        for place, cell in zip(PLACES, ["", *cells], strict=True)
    ]
    return text([["name", "lat", "lon", *titles.split("|")], *rows])


@pytest.mark.parametrize(
    ("titles", "cells", "options", "days"),
    [
        *(
            (title, (1, 2, 5), [], (7, 4, 2))
            for title in (
                "Days/Week",
                "days_per_week",
                "DAYS_WEEK",
                "Visits/wk",
                "visitsPerWeek",
                "Weekly visits",
                "Days a week",
                "Collections per week",
                "Frequency (per week)",
                "Weekly frequency",
                "Times a week",
                "Service days per week",
                "No. of deliveries each week",
                "Freq (x/week)",
                "pickups_per_wk",
                "DAYSPERWEEK",
            )
        ),
        *(
            (title, (1, 2, 5), [], (7, 14, 35))
            for title in (
                "Weeks between visits",
                "interval_weeks",
                "Frequency (weeks)",
                "Every N weeks",
                "Turnover in weeks",
                "Weeks per visit",
            )
        ),
        *(
            (title, (1, 2, 5), [], (1, 2, 5))
            for title in ("Days between collections", "Frequency (days)", "frequency_days", "Days per visit")
        ),
        ("Visits per fortnight", (1, 2, 4), [], (14, 7, 4)),
        ("Calls per 4 weeks", (1, 2, 4), [], (28, 14, 7)),
        ("Visits per year", (1, 12, 52), [], (365, 31, 8)),
        ("Visits per week", (0.5, "3x", "daily"), [], (14, 3, 1)),
        ("Visits per month", (1, 2, 4), ["--month-days", 28], (28, 14, 7)),
        ("turnover (hours)", (24, 48, 72), [], (1, 2, 3)),
        ("Frequency", (1, 2, 5), ["--column", "visits=Frequency"], (7, 4, 2)),
        ("Frequency", (1, 2, 5), ["--column", "turnover=Frequency"], (1, 2, 5)),
        ("DAYS SERVICED", (1, 2, 5), ["--column", "visits=days serviced"], (7, 4, 2)),
        ("Leerungen pro Woche", (1, 2, 5), ["--column", "turnover=Leerungen pro Woche"], (7, 4, 2)),
        ("Intervalo (semanas)", (1, 2, 5), ["--column", "turnover=Intervalo"], (7, 14, 35)),
        ("Frequency", ("Twice a week", "every other day", "4-weekly"), [], (4, 2, 28)),
        ("Service", ("3x/week", "Once a fortnight", "every two weeks"), [], (3, 14, 14)),
        ("turnover", ("2w", "P3D", "every 3rd day"), [], (14, 3, 3)),
        ("turnover (weeks)", ("3 days", 2, "twice weekly"), [], (3, 14, 4)),
        ("turnover", ("Monthly", "48 h", "3 days a week"), ["--month-days", 30], (30, 2, 3)),
        ("Fill rate (% per day)", (25, 30, 100), [], (4, 3, 1)),
        ("fill_pct_per_week", (100, 50, 70), [], (7, 14, 10)),
        ("capacity|usage", ((900, "25%"), (5, "10 %"), (1, "50%")), [], (4, 10, 2)),
        ("Capacity (l)|Usage per week (litres)", ((700, 700), (700, 350), (100, 70)), [], (7, 14, 10)),
        ("capacity|demand_weekly", ((700, 700), (700, 350), (100, 70)), [], (7, 14, 10)),
        ("capacity|demand (week)", ((700, 700), (700, 350), (100, 70)), [], (7, 14, 10)),
        ("capacity|Annual consumption", ((10, 365), (20, 365), (10, 730)), [], (10, 20, 5)),
        (
            "capacity|demand",
            (("700 l", "70 l/week"), (9, 3), ("1000 litres", "100 l a day")),
            [],
            (70, 3, 10),
        ),
        (
            "capacity|Verbrauch pro Woche",
            ((7, 7), (14, 7), (7, 49)),
            ["--column", "demand=Verbrauch pro Woche"],
            (7, 14, 1),
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_units_and_rates_come_from_titles_and_cells(convert, titles, cells, options, days):
    result = convert(sites(titles, *cells), *options)
    assert result.code == 0, result.err
    assert tuple(result.json()["turnover"].values()) == days


@pytest.mark.parametrize(
    ("titles", "cells", "words"),
    [
        ("Frequency", (1, 2, 5), ["row 3", "'Frequency'", "ambiguous", "--column visits="]),
        ("Opening days per week", (5, 6, 7), ["is left out"]),
        ("Daily sales (l/day)", (5, 6, 7), ["is left out"]),
        ("Visitas por semana", (1, 2, 5), ["'Visitas por semana'", "--column visits="]),
        ("Visit freq.", (1, 2, 5), ["ambiguous"]),
        ("Days serviced", (1, 2, 5), ["'Days serviced'", "--column visits="]),
        ("turnover", ("monthly", 2, 3), ["row 3", "'monthly'", "--month-days"]),
        ("turnover", (1, "2-3 days", 3), ["row 4", "'2-3 days'"]),
        ("turnover", (1, "2 weekly", 3), ["row 4", "'2 weekly'"]),
        ("turnover", (1, "-2 days", 3), ["row 4", "'-2 days'"]),
        ("turnover", (1, "1.5 weeks", 3), ["row 4", "10.5"]),
        ("turnover (working days)", (1, 2, 3), ["working days"]),
        ("turnover (EUR)", (1, 2, 3), ["'eur'"]),
        ("turnover per week", (1, 2, 3), ["'turnover per week'"]),
        ("Visits per week", (1, 0, 3), ["row 4", "0 visits"]),
        ("capacity|demand", (("2 m3", "70 l"), (9, 3), (9, 3)), ["row 3", "different units"]),
        ("interval|unit", ((1, "days"), (2, "weeks"), (3, "days")), ["'unit'", "'weeks'", "--ignore-column"]),
        ("capacity (m3)|Usage in litres per day", ((9, 3), (9, 3), (9, 3)), ["different units"]),
        ("capacity|Fill level (%)", ((9, 30), (9, 30), (9, 30)), ["no turnover is given"]),
        ("capacity|demand (l/shift)", ((9, 3), (9, 3), (9, 3)), ["'l/shift'"]),
    ],
)
def test_an_unclear_pace_is_refused(convert, titles, cells, words):
    result = convert(sites(titles, *cells))
    assert result.code == 2
    assert all(word in result.err for word in words), result.err


@pytest.mark.parametrize(
    ("titles", "cells", "options", "words"),
    [
        ("Days/Week", (1, 2, 7), [], "'2' in row 4 is 4 days"),
        ("Visits per week", (1, 14, 7), [], "more than one visit a day"),
        ("turnover", ("Bi-weekly", 1, 1), [], "read as every 2 weeks"),
        ("turnover|Frequency", ((1, 2), (2, 2), (3, 2)), [], "'Frequency' may say how often"),
        ("Frequency", (1, 2, 3), ["--turnover", 3], "'Frequency' may say how often"),
    ],
)
def test_a_reading_that_may_surprise_is_a_warning(convert, titles, cells, options, words):
    result = convert(sites(titles, *cells), *options)
    assert (result.code, words in result.err) == (0, True), result.err


def test_an_ignored_column_is_no_cause_for_warning(convert):
    result = convert(sites("Frequency", 1, 2, 3), "--turnover", 3, "--ignore-column", "frequency")
    assert "warning" not in result.err and "'Frequency' (--ignore-column)" in result.err


@pytest.mark.parametrize("title", ["kiosk_ref", "StoreName", "Asset No.", "OBJECTID", "Kunde", "Address", ""])
def test_any_evident_column_names_the_sites(convert, title):
    rows = [
        ["Ward", title, "Latitude_deg", "GPS Longitude", "turnover"],
        *([4, *place, 2] for place in PLACES),
    ]
    assert convert(text(rows)).json()["positions"] == POSITIONS


def test_a_name_goes_before_a_number_and_a_status(convert):
    rows = [
        ["Asset ID", "Status", "Outlet name", "lat", "lon"],
        *([k, "open", *place] for k, place in enumerate(PLACES)),
    ]
    result = convert(text(rows), "--turnover", 2)
    assert result.json()["positions"] == POSITIONS and "--column name=" in result.err


@pytest.mark.parametrize(
    ("title", "cell", "options"),
    [
        ("the_geom", "SRID=4326;POINT({lon} {lat})", []),
        ("Location", "Point Z ({lon} {lat} 12.5)", []),
        ("shape", "MULTIPOINT (({lon} {lat}))", []),
        ("geom", '{{"coordinates": [{lon}, {lat}, 0], "type": "Point"}}', []),
        ("geometry", "{{'type': 'Point', 'coordinates': ({lon}, {lat})}}", []),
        ("Location", "({lat}, {lon})", []),
        ("GPS", "{lat} {lon}", []),
        ("geo_point_2d", "{lat},{lon}", []),
        ("Lat/Long", "{lat}; {lon}", []),
        ("lon,lat", "[{lon}, {lat}]", []),
        ("Where", "{lon}, {lat}", ["--column", "lonlat=Where"]),
    ],
)
def test_a_position_in_one_cell(convert, title, cell, options):
    rows = [
        [title, "Shop", "turnover"],
        *([cell.format(lat=lat, lon=lon), name, 2] for name, lat, lon in PLACES),
    ]
    instance = convert(text([["Our shops"], *rows]), *options).json()
    assert (instance["metric"], instance["positions"]) == ("geographic", POSITIONS)


def test_the_order_of_two_numbers_is_stated_unless_it_is_sure(convert):
    unsure = convert('name,at,turnover\ndepot,"52.2, 0.1"\na,"52.3, 0.2",2')
    assert "read as latitude, longitude" in unsure.err
    sure = convert('name,at,turnover\ndepot,"151.2, -33.8"\na,"151.3, -33.9",2')
    assert sure.json()["positions"]["a"] == [151.3, -33.9] and "warning" not in sure.err
    for cells in (("POINT (530100 180200)", "POINT (530400 180600)"), ("0 0", "3 4")):
        assert convert("name,at,turnover\ndepot,{}\na,{},2".format(*cells)).json()["metric"] == "euclidean"


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ([[*place, "weekly"] for place in PLACES], []),
        ([["Sites, 2027"], *([*place, 7] for place in PLACES)], []),
        ([*([*place, 7] for place in PLACES), ["Total", 208.8, 0.5, 28]], []),
        ([list(place) for place in PLACES], ["--turnover", 7]),
        ([[name, f"POINT ({lon} {lat})", 7] for name, lat, lon in PLACES], []),
    ],
)
def test_sites_without_a_header(convert, rows, options):
    result = convert(text(rows), *options)
    assert (result.json()["positions"], result.json()["turnover"]["Quay"]) == (POSITIONS, 7)
    assert "no header" in result.err


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([["name", "x", "y"], *([name, lon, lat] for name, lat, lon in PLACES)], "look like degrees"),
        ([["name", "lat", "lon"], *PLACES, ("Lost", 0, 0)], "'Lost' is at 0, 0"),
        ([["name", "lat", "lon"], *PLACES, ("Swapped", 0.12, 52.2)], "'Swapped' is over 30 times"),
        (
            [
                ["name", "x", "y"],
                ("Depot", 530100, 180200),
                ("a", 530900, 180100),
                ("b", 530500, 180700),
                ("c", 0, 0),
            ],
            "'c' is at 0, 0",
        ),
        ([["name", "lat", "lon"], *PLACES, ("mill.", 52.21, 0.13)], "'Mill' and 'mill.' nearly match"),
    ],
)
def test_suspicious_sites_are_pointed_out(convert, rows, words):
    assert words in convert(text(rows), "--turnover", 2).err


def test_plain_sites_cause_no_warning(convert):
    assert "warning" not in convert(sites("turnover", 1, 2, 3)).err
    assert "warning" not in convert("name,x,y,turnover\ndepot,0,0\na,3.25,4.75,2\nb,-1.125,7.5,3").err


def features(properties=lambda name: {"title": name, "Visits per week": 2}, **more):
    points = [
        {
            "type": "Feature",
            "properties": properties(name),
            "geometry": {"type": "Point", "coordinates": [lon, lat, 9]},
        }
        for name, lat, lon in PLACES
    ]
    return {"type": "FeatureCollection", "features": points, **more}


def test_geojson_points(run, save):
    data = features()
    data["features"].append({"type": "Feature", "geometry": {"type": "LineString", "coordinates": []}})
    result = run("convert", save("p.json", data))
    assert (result.json()["positions"], result.json()["turnover"]["Mill"]) == (POSITIONS, 4)
    assert "feature 5 is a line" in result.err
    unnamed = run("convert", save("p.geojson", features(lambda name: None)), "--depot", 1, "--turnover", 2)
    assert list(unnamed.json()["turnover"]) == ["2", "3", "4"]
    projected = features(crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::27700"}})
    assert run("convert", save("p.geojson", projected)).json()["metric"] == "euclidean"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"Point"', '"Polygon"', "feature 1 has the geometry"),
        ('"Quay"', '"Mill"', "features 2, 3"),
        ("52.2113", "152.2", "feature 2"),
    ],
)
def test_bad_geojson(run, save, old, new, words):
    result = run("info", save("p.geojson", json.dumps(features()).replace(old, new)))
    assert (result.code, words in result.err) == (2, True), result.err


@pytest.mark.parametrize(
    "clients",
    ["Outlet,Visits a week\na,2\nb,1", "tank_no;Frequency\na;twice a week\nb;weekly", "a,4 days\nb,weekly"],
)
def test_clients_of_a_network_are_read_in_the_same_way(convert, save, clients):
    result = convert("from,to,cost\ndepot,a,1\na,b,2", "--clients", save("c.csv", clients))
    assert result.json()["turnover"] == {"a": 4, "b": 7}
