"""Fleets, as options, tables, benchmark files and solutions give them."""

import json
from fractions import Fraction

import networkx
import pytest
from savings import text

import rftt
import verify
from rftt.files.carried import read_instance_under
from rftt_core.model.fleet_rules import FLEET_KEYS
from rftt_core.model.rules import Rules

NAMES = ["Mill", "Quay", "Barn"]
CAPACITY = ("--vehicle-capacity", 500)
CORDEAU = """1 2 3 5
60 20
60 20
60 20
60 20
60 20
0 0 0 0 0 0 0
1 3 4 2 10 5 1 31
2 1 1 0 12 2 2 20 17
3 6 8 1 7 1 0
"""
VRPLIB = """NAME : small
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 3 4
3 1 1
DEMAND_SECTION
1 0
2 6
3 7
DEPOT_SECTION
1
-1
EOF
"""
IRP = "3 6 40 2\n0 0 0 100 50 0.03\n1 3 4 10 30 0 10 0.02\n2 6 8 5 25 5 10 0.02\n"


def sites(titles, *cells):
    """A site for each cell, or for each tuple of cells."""
    rows = [
        [name, 3 * number, 4, *(cell if isinstance(cell, tuple) else [cell])]
        for number, (name, cell) in enumerate(zip(NAMES, cells, strict=False), 1)
    ]
    return text([["name", "x", "y", *titles.split("|")], ["Yard (depot)", 0, 0], *rows])


def waste(**changes):
    points = [
        ("depot", 0, 0, 0),
        ("customer", 2, 5, 3),
        ("customer", 4, 6, 2),
        ("intermediateFacility", 0, 0, 7),
    ]
    features = [
        {
            "type": "Feature",
            "properties": dict(
                zip(("id", "type", "frequency", "demand", "service"), (k, *point), strict=True)
            ),
            "geometry": {"type": "Point", "coordinates": [9 + k / 100, 45.4]},
        }
        for k, point in enumerate(points)
    ]
    features[1]["properties"] |= changes
    return {
        "type": "FeatureCollection",
        "info": {"numVehicles": 2, "maxDuration": 90, "maxCapacity": 10, "planningHorizon": 4},
        "features": features[::-1],
        "duration": [[0, 5, 6, 7], [6, 0, 4, 5], [7, 4, 0, 3], [8, 5, 3, 0]],
    }


def fleet_of(result):
    assert result.code == 0, result.err
    return {key: value for key, value in result.json().items() if key in FLEET_KEYS}


@pytest.fixture
def convert(run, save):
    return lambda content, *options: run("convert", save("t.txt", content), *options)


def test_a_cordeau_file_gives_its_fleet_and_patterns(convert):
    result = convert(CORDEAU, "--with-fleet")
    data = result.json()
    assert fleet_of(result) == {"vehicles": 2, "vehicle_capacity": 20, "load": {"1": 10, "2": 12, "3": 7}}
    assert (data["day_limit"], data["service"]) == (60, {"1": 2, "3": 1})
    assert data["patterns"]["2"] == {"choices": [[1, 3], [1, 5]], "every": 5}
    assert data["visit_count"] == {"3": {"count": 1, "every": 5}}
    assert data["turnover"] == {"1": 1, "2": 4, "3": 5}
    days = [[["1"], ["2"]], [["1", "3"]], [["1"]], [["1"]], [["1"], ["2"]]]
    replay = verify.replay(rftt.Instance.from_dict(data), rftt.Schedule.from_shifts(days))
    assert replay.feasible
    assert float(5 * replay.avg) == pytest.approx(60 + 4 * 2**0.5 + 11, abs=1e-5)


def test_a_vrplib_file_gives_its_fleet(convert):
    result = convert(VRPLIB, "--with-fleet")
    assert fleet_of(result) == {"vehicles": 2, "vehicle_capacity": 10, "load": {"2": 6, "3": 7}}
    assert result.json()["turnover"] == {"2": 1, "3": 1}
    assert "one for each client" in result.err and "warning" not in result.err
    fuller = VRPLIB.replace("CAPACITY", "VEHICLES: 5\nDISTANCE: 40\nSERVICE_TIME: 3\nPICKUPS: 1\nCAPACITY")
    result = convert(fuller, "--with-fleet", "--turnover", 2, "--vehicle-capacity", 13)
    data = result.json()
    assert (data["vehicles"], data["day_limit"], data["vehicle_capacity"]) == (5, 40, 13)
    assert (data["service"], data["turnover"]) == ({"2": 3, "3": 3}, {"2": 2, "3": 2})
    assert "may break them: 'PICKUPS'" in result.err


def test_an_inventory_routing_file_gives_its_fleet(convert):
    expected = {"vehicles": 2, "vehicle_capacity": 40, "use": {"1": 10, "2": 10}}
    assert fleet_of(convert(IRP, "--with-fleet")) == expected
    assert fleet_of(convert(IRP.replace("40 2", "40"), "--with-fleet"))["vehicles"] == 1


@pytest.mark.parametrize("content", [CORDEAU, VRPLIB, IRP])
def test_without_the_flag_a_benchmark_file_is_plain_and_names_the_flag(convert, content):
    result = convert(content, "--turnover", 1)
    assert result.json()["format"] == "rftt-instance/1"
    assert "--with-fleet" in result.err


def test_a_waste_round_needs_no_flag(convert):
    result = convert(waste())
    data = result.json()
    limits = {"vehicles": 2, "vehicle_capacity": 10, "return_empty": True}
    assert fleet_of(result) == limits | {"load": {"1": 5, "2": 6}, "reload": {"3": 7}}
    assert (data["turnover"], data["min_gap"], data["day_limit"]) == ({"1": 2, "2": 1}, {"1": 2}, 90)
    assert ["0", "1", 5] in data["edges"] and ["1", "0", 6] in data["edges"] and data["directed"]
    assert fleet_of(convert(waste(), "--turnover", 3)) == {}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CORDEAU.replace("60 20\n0 0", "60 25\n0 0"), "lines 2 and 6 give two days different limits"),
        (CORDEAU.replace("20 17", "20 21"), "line 9: the pattern 21 is 10101"),
        (CORDEAU.replace("1 2 3 5", "1 0 3 5"), "line 1: the number of vehicles"),
        (VRPLIB.replace("3 7\n", ""), "DEMAND_SECTION has no line for '3'"),
        (VRPLIB.replace("3 7\n", "2 7\n"), "line 13: '2' is repeated"),
        (VRPLIB.replace("3 7\n", "3 70\n"), "moves 70, above the vehicle capacity of 10"),
        (waste(type="shop"), "feature 3 has the type 'shop'"),
        (waste(frequency=5), "feature 3: 'frequency'"),
        (waste(id=2), "repeats the id '2'"),
        (waste() | {"duration": [[0]]}, "no matrix with a row for each of its 4 points"),
    ],
)
def test_a_faulty_benchmark_file_is_refused(convert, content, message):
    result = convert(content, "--with-fleet")
    assert result.code == 2 and message in result.err


@pytest.mark.parametrize(
    ("titles", "cell", "options", "expected"),
    [
        ("demand", 40, CAPACITY, {"load": 40}),
        ("kg per visit", 40, ["--vehicle-capacity", "1.5t"], {"load": 40, "vehicle_capacity": 1500}),
        (
            "Collection requirement (1000 l)",
            4,
            ["--vehicle-capacity", "80000 l"],
            {"load": 4, "vehicle_capacity": 80},
        ),
        ("Weight (kg)", "0.2 t", CAPACITY, {"load": 200}),
        ("daily use", 12, CAPACITY, {"use": 12}),
        ("litres/day", 12, ["--vehicle-capacity", "2m3"], {"use": 12, "vehicle_capacity": 2000}),
        ("Weekly demand", 70, CAPACITY, {"use": 10}),
        ("demand", "70 l/week", CAPACITY, {"use": 10}),
        (
            "Use per week",
            70,
            [*CAPACITY, "--closed", "sat,sun", "--turnover-in", "working-days"],
            {"use": 14},
        ),
        ("Load (kg)|Waste (t/day)", (5, "0.1"), CAPACITY, {"load": 5, "use": 100}),
        ("Menge", 9, [*CAPACITY, "--column", "use=Menge"], {"use": 9}),
        ("Loading time|Waste type|Max weight", (5, 2, 7), CAPACITY, {}),
    ],
)
def test_amounts_in_a_table(convert, titles, cell, options, expected):
    found = fleet_of(convert(sites(titles, cell), "--turnover", 2, *options))
    by_client = {
        key: value if key == "vehicle_capacity" else {"Mill": value} for key, value in expected.items()
    }
    assert found == {"vehicle_capacity": 500} | by_client


@pytest.mark.parametrize(
    ("titles", "cells", "options"),
    [
        ("Capacity (l)|daily use", (100, 25), []),
        ("Capacity (l)|demand", (100, 25), ["--column", "use=demand"]),
        ("Capacity (l)|Fill rate (%/day)", (100, 25), []),
    ],
)
def test_a_stock_table_gives_both_the_turnover_and_the_use(convert, titles, cells, options):
    result = convert(sites(titles, cells), "--vehicle-capacity", "1m3", *options)
    assert fleet_of(result) == {"vehicle_capacity": 1000, "use": {"Mill": 25}}
    plain = convert(sites(titles, cells)).json()
    assert result.json()["turnover"] == plain["turnover"] == {"Mill": 4}
    assert plain["format"] == "rftt-instance/1"


def test_a_fleet_gets_finer_distances_in_the_plane(convert):
    table = sites("turnover|load", (2, 5))
    assert convert(table, *CAPACITY).json()["decimals"] == convert(table).json()["decimals"] + 2


def test_a_table_marks_its_tips_only_for_a_vehicle_that_fills(convert):
    table = sites(
        "type|turnover|load|service", ("bin", 2, 5, 3), ("Landfill", "", "", 20), ("bin", "", 4, "")
    )
    result = convert(table, *CAPACITY, "--turnover", 3)
    assert (result.json()["reload"], result.json()["turnover"]) == ({"Quay": 20}, {"Mill": 2, "Barn": 3})
    assert "warning" not in result.err
    assert "Quay" in convert(table, "--turnover", 3).json()["turnover"]


def test_the_options_give_a_fleet(convert):
    table = sites("turnover|load", (2, 5), ("none", "any"))
    options = ["--vehicles", "Fewest", "--max-stops", 3, *CAPACITY, "--return-empty", "--cost-unit", "s"]
    result = convert(table, *options, "--reload-at", "quay=2min", "--reload-at", "depot")
    limits = {"vehicles": "fewest", "max_stops": 3, "vehicle_capacity": 500, "return_empty": True}
    assert fleet_of(result) == limits | {"load": {"Mill": 5}, "reload": {"Quay": 120, "Yard (depot)": 0}}
    assert fleet_of(convert(result.out)) == fleet_of(result)
    changed = fleet_of(convert(result.out, "--vehicles", 2, "--reload-at", "Quay=1min"))
    assert changed == fleet_of(result) | {"vehicles": 2, "reload": {"Quay": 60, "Yard (depot)": 0}}


def test_a_table_of_clients_gives_loads_to_a_network_with_a_capacity(convert, save):
    network = {"depot": "0", "turnover": {}, "edges": [["0", "a", 1], ["a", "b", 2]], "vehicle_capacity": 9}
    clients = save("clients.csv", "name,turnover,load,type\na,2,4,\nb,,,tip\n")
    expected = {"vehicle_capacity": 9, "load": {"a": 4}, "reload": {"b": 0}}
    assert fleet_of(convert(network, "--clients", clients)) == expected


def test_graphml_attributes_give_loads(run, tmp_path):
    graph = networkx.Graph([("depot", "a", {"length": 1}), ("a", "b", {"length": 2})])
    graph.nodes["a"].update(turnover=2, daily_use=3)
    networkx.write_graphml(graph, tmp_path / "g.graphml")
    result = run("convert", tmp_path / "g.graphml", *CAPACITY, "--reload-at", "b")
    assert fleet_of(result) == {"vehicle_capacity": 500, "use": {"a": 3}, "reload": {"b": 0}}


def test_east_and_north_are_axes_unless_they_name_sites(convert):
    assert convert("Farm,East,North,turnover\ndepot,0,0,\nA,-3,4,2\n").json()["positions"]["A"] == [-3, 4]
    matrix = ",depot,East,North\ndepot,0,3,4\nEast,3,0,5\nNorth,4,5,0\n"
    assert convert(matrix, "--turnover", 2).json()["turnover"] == {"East": 2, "North": 2}


@pytest.mark.parametrize(
    ("titles", "cells", "options", "code", "message"),
    [
        ("notes", ["x"], CAPACITY, 0, "--vehicle-capacity changes nothing: no client has a load"),
        ("load", [4, ""], CAPACITY, 0, "'Quay' has nothing under 'load'"),
        ("load", [4], ["--column", "load=load"], 0, "--column load changes nothing"),
        ("load", [4], ["--vehicle-capacity", "9t"], 0, "the loads have no unit"),
        ("load", [4], ["--with-fleet"], 0, "--with-fleet changes nothing"),
        ("load", [4], ["--reload-at", "depot"], 0, "no shift needs to stop at --reload-at"),
        ("type|turnover|load", [("tip", 2, 1)], CAPACITY, 0, "so it stays a client"),
        ("load (kg)", [4], ["--vehicle-capacity", "90l"], 2, "cannot be converted to 'kg'"),
        ("load", ["4 kg", "2 pallets"], CAPACITY, 2, "row 4: 'load' is in 'pallet'"),
        ("load", [-4], CAPACITY, 2, "row 3: 'load' is '-4'"),
        ("load", [501], CAPACITY, 2, "above the vehicle capacity of 500"),
        ("weight|volume", [(1, 2)], CAPACITY, 2, "could each be the load"),
        ("Fill rate (%/day)", [20], CAPACITY, 2, "is a percentage"),
        ("load", [4], ["--vehicle-capacity", 0], 2, "the vehicle capacity is 0"),
        ("load", [4], ["--vehicles", 0], 2, "--vehicles is '0'. Give 1 or more, or fewest."),
        ("load", [4], ["--reload-at", "Mil"], 2, "Did you mean 'Mill'"),
        ("load", [4], ["--reload-at", "depot=-1"], 2, "Give 0 or more"),
        ("load", [4], ["--return-empty"], 2, "no site empties them"),
        ("turnover", [4], ["--reload-at", "Mill"], 2, "both a client and a reload site"),
    ],
)
def test_doubtful_fleets_are_named(convert, titles, cells, options, code, message):
    result = convert(sites(titles, *cells), "--turnover", 2, *options)
    assert result.code == code and message in result.err


def test_a_solution_gives_back_the_fleet_of_its_options(save):
    table = save("t.csv", sites("turnover|kg per week", (2, 10), ("none", "")))
    options = {"vehicles": 2, "max_stops": 3, "vehicle_capacity": "1t", "return_empty": True}
    solved = rftt.read_instance(table, reload_at={"Quay": 5, "depot": None}, **options)
    assert solved.rules.fleet.use == {"Mill": Fraction(10, 7)}
    judged, carried = read_instance_under(solved.rules, table)
    assert judged.rules == solved.rules and not carried.not_taken
    assert carried.taken.keys() == {*options, "reload"}


@pytest.mark.parametrize("content", [CORDEAU, VRPLIB, IRP])
def test_a_solution_shows_that_a_file_was_read_with_its_fleet(save, content):
    path = save("t.txt", content)
    solved = rftt.read_instance(path, with_fleet=True)
    judged, carried = read_instance_under(solved.rules, path)
    assert judged.to_dict() == solved.to_dict()
    assert "--with-fleet" in carried.sentences()[0]


def test_a_solution_cannot_loosen_the_stated_fleet(save):
    table = save("t.csv", sites("load", 5, 6))
    forged = Rules.from_dict({"vehicle_capacity": 99, "load": {"Mill": 1}, "reload": {"Quay": 0}}, ["Mill"])
    judged, carried = read_instance_under(forged, table, turnover=2, vehicle_capacity=7)
    assert judged.rules.fleet.to_dict() == {"vehicle_capacity": 7, "load": {"Mill": 5, "Quay": 6}}
    assert carried.not_taken.keys() == {"vehicle_capacity", "load", "reload"}
    listed = save("t.json", waste())
    judged, _ = read_instance_under(Rules.from_dict({"reload": {"0": 0, "3": 0}}, ()), listed)
    assert judged.rules.fleet.reload == {"3": 7}


def test_info_says_what_a_day_must_move(run, save):
    arguments = (
        "info",
        save("t.csv", sites("turnover|load|daily use", (2, 10, 20))),
        "--vehicle-capacity",
        50,
    )
    assert "at least 25 on a mean day, which is 0.5 times the capacity" in run(*arguments).out
    assert json.loads(run(*arguments, "--json").out)["fleet"]["vehicle_capacity"] == "50"
