"""Matrices and edge lists, in tables and in JSON."""

import json
from itertools import combinations, permutations

import pytest
from savings import text

NAMES = ["Depot", "Mill", "Quay", "Barn"]
COSTS = [[0, 5, 7, 6], [5, 0, 4, 8], [7, 4, 0, 9], [6, 8, 9, 0]]
ROWS = [[name, *row] for name, row in zip(NAMES, COSTS, strict=True)]
SUMS = [sum(row) for row in COSTS]


def pairs(names=NAMES, without=()):
    return {
        frozenset((names[u], names[v])): COSTS[u][v]
        for u, v in combinations(range(4), 2)
        if (u, v) not in without
    }


@pytest.fixture
def read(run, save):
    def edges(content, *options, name="t.csv"):
        result = run(
            "convert", save(name, text(content) if name == "t.csv" else content), "--turnover", 2, *options
        )
        result.edges = result.code == 0 and {frozenset(edge[:2]): edge[2] for edge in result.json()["edges"]}
        return result

    return edges


def diagonal(cell):
    return [[cell if u == v else cost for v, cost in enumerate(row)] for u, row in enumerate(COSTS)]


MATRICES = {
    "remarks": [["", *NAMES, "Notes", "Checked"], *([*row, "by the gate", "yes"] for row in ROWS)],
    "untitled remark": [["", *NAMES], [*ROWS[0], "gate 2"], *ROWS[1:]],
    "footer": [["Road distances"], ["km", *NAMES], *ROWS, ["Source: our own logs"]],
    "sum column": [
        ["", *NAMES, "Row total"],
        *([*row, total] for row, total in zip(ROWS, SUMS, strict=True)),
    ],
    "pivot": [
        ["Row Labels", *NAMES, "Grand Total"],
        *([*row, total] for row, total in zip(ROWS, SUMS, strict=True)),
        ["Grand Total", *SUMS, sum(SUMS)],
    ],
    "foreign margins": [
        ["", *NAMES, "Gesamt"],
        *([*row, total] for row, total in zip(ROWS, SUMS, strict=True)),
        ["Gesamt", *SUMS],
    ],
    "margins first": [
        ["", "Total", *NAMES],
        ["Total", "", *SUMS],
        *([row[0], total, *row[1:]] for row, total in zip(ROWS, SUMS, strict=True)),
    ],
    "two margins": [["", *NAMES], *ROWS, ["Sum", *SUMS], ["Average", *(total / 3 for total in SUMS)]],
    "names last": [[*NAMES, ""], *([*row[1:], row[0]] for row in ROWS)],
    "ids before names": [["No", "Site", *NAMES], *([k, *row] for k, row in enumerate(ROWS, 1))],
    "no corner": [NAMES, *ROWS],
    "top only": [NAMES, *diagonal("")],
    "top only, triangle": [NAMES, *(row[: k + 1] for k, row in enumerate(COSTS))],
    "top only, remarks": [[*NAMES, "Note"], [*COSTS[0], "gate"], *COSTS[1:], ["Source: our own logs"]],
    "foreign sum column": [
        ["", *NAMES, "Summe"],
        *([*row, total] for row, total in zip(ROWS, SUMS, strict=True)),
    ],
    "melted": [
        ["Var1", "Var2", "value"],
        *([NAMES[u], NAMES[v], COSTS[u][v]] for u, v in permutations(range(4), 2)),
    ],
    "side only": ROWS,
    "NaN diagonal": [["", *NAMES], *([name, *row] for name, row in zip(NAMES, diagonal("NaN"), strict=True))],
}


@pytest.mark.parametrize("form", MATRICES)
def test_what_stands_around_a_matrix_is_no_site(read, form):
    result = read(MATRICES[form])
    assert result.edges == pairs(), result.err


def test_a_site_may_be_named_total(read):
    names = [*NAMES[:3], "Total"]
    assert read(
        [["", *names], *([name, *row] for name, row in zip(names, COSTS, strict=True))]
    ).edges == pairs(names)


def test_turnovers_beside_a_matrix(run, save):
    table = [
        ["", *NAMES, "Visits a week"],
        *([*row, visits] for row, visits in zip(ROWS, ["", 1, 2, 7], strict=True)),
    ]
    assert run("convert", save("t.csv", text(table))).json()["turnover"] == {"Mill": 7, "Quay": 4, "Barn": 1}


def test_repeated_names_need_the_option(read):
    names = ["Depot", "Mill", "Mill", "Barn"]
    table = [["", *names], *([name, *row] for name, row in zip(names, COSTS, strict=True))]
    assert "--number-duplicates" in read(table).err
    assert read(table, "--number-duplicates").edges == pairs(["Depot", "Mill", "Mill (2)", "Barn"])


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ([["", *NAMES, "Pond"], *([*row, 3] for row in ROWS)], "'Pond'"),
        ([["", *NAMES], *ROWS, ["Pond", 1, 2, 3, 4]], "'Pond'"),
    ],
)
def test_a_site_with_a_row_or_a_column_only_is_refused(read, table, words):
    result = read(table)
    assert (result.code, words in result.err) == (2, True), result.err


@pytest.mark.parametrize("gap", ["NULL", "None", "#N/A", "nan", ""])
@pytest.mark.parametrize(
    "titles",
    [
        ("from_site", "to_site", "Total_Kilometers"),
        ("InputID", "TargetID", "Distance"),
        ("Origin Name", "Destination Name", "travel_time_min"),
    ],
)
def test_a_matrix_in_long_form(read, titles, gap):
    rows = [
        [NAMES[u], NAMES[v], gap if {u, v} == {1, 3} else COSTS[u][v]] for u, v in permutations(range(4), 2)
    ]
    result = read([titles, *rows])
    assert (result.edges, "1 pairs" in result.err) == (pairs(without=[(1, 3)]), True)


@pytest.mark.parametrize(
    ("cost", "words"),
    [(0, "'Mill' and 'Barn', have a cost of zero"), (80, "costs 80, but only 11 by a detour via 'Depot'")],
)
def test_suspect_distances_are_pointed_out_in_every_form(read, cost, words):
    costs = [[cost if {u, v} == {1, 3} else COSTS[u][v] for v in range(4)] for u in range(4)]
    assert words in read([NAMES, *costs]).err
    assert (
        words
        in read(
            [["from", "to", "km"], *([NAMES[u], NAMES[v], costs[u][v]] for u, v in combinations(range(4), 2))]
        ).err
    )
    assert words in read({"names": NAMES, "matrix": costs}, name="m.json").err
    assert "warning" not in read([NAMES, *COSTS]).err


@pytest.mark.parametrize(
    ("slip", "warned"),
    [
        ("Mill  lane", True),
        ("Mill-Lane", True),
        ("Mill Lnae", True),
        ("Mill Lan", True),
        ("Mill Road", False),
    ],
)
def test_names_that_nearly_match_are_pointed_out(read, slip, warned):
    roads = [
        ("Depot", "Mill Lane"),
        (slip, "Bin 1"),
        ("Bin 1", "Bin 2"),
        ("Bin 2", "Gate A"),
        ("Gate A", "Gate B"),
        ("Gate B", "Depot"),
    ]
    assert ("nearly match" in read([["from", "to", "cost"], *([*road, 1] for road in roads)]).err) == warned


def test_an_edge_list_names_what_it_leaves_out(read):
    result = read(
        [
            ["from", "to", "km", "closed"],
            ["Depot", "a", 1, "yes"],
            ["a", "b", 2, ""],
            ["b", "Depot", "NA", ""],
        ]
    )
    assert (
        len(result.edges) == 2
        and "row 4 has no cost" in result.err
        and "column 'closed' may say" in result.err
    )


WAYPOINTS = [{"name": "High Street", "location": [0.1 + k / 100, 52.2]} for k in range(4)]
OSRM = {
    "code": "Ok",
    "durations": diagonal(0),
    "distances": [[10 * c for c in row] for row in COSTS],
    "sources": WAYPOINTS,
    "destinations": WAYPOINTS,
}


def test_an_osrm_table(read):
    result = read(OSRM, "--depot", 2, name="table.txt")
    assert result.edges == {pair: 10 * cost for pair, cost in pairs("1234").items()}
    assert result.json()["geographic"] and "cost = 'distances' (m)" in result.err
    assert read(OSRM, "--depot", 2, "--column", "cost=durations", name="t.json").edges == pairs("1234")


def test_an_or_tools_model_counts_from_zero(read):
    result = read(
        {"time_matrix": COSTS, "starts": [2, 2], "ends": [2, 2], "demands": [0, 1, 1, 1]}, name="m.json"
    )
    assert (result.edges, result.json()["depot"]) == (pairs("0123"), "2")
    assert "count from 0" in result.err and "'demands'" in result.err
    result = read({"distance_matrix": COSTS, "depot": 0, "turnover": [0, 3, None, 5]}, name="m.json")
    assert result.json()["turnover"] == {"1": 3, "2": 2, "3": 5}


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"code": "NoTable", "message": "No table found"}, "'No table found'"),
        (OSRM | {"destinations": WAYPOINTS[::-1]}, "not the same places"),
        ({"distance_matrix": COSTS[:3]}, "row 1 of 'distance_matrix'"),
        ({"distance_matrix": COSTS, "depot": 4}, "'depot' is 4"),
        ([[0, -1], [1, 0]], "is -1"),
        ([[0, [[1]]], [1, 0]], "not a number"),
        (json.loads("[" * 40 + "]" * 40), "nesting"),
    ],
)
def test_a_bad_json_matrix(read, data, words):
    result = read(data, name="m.json")
    assert (result.code, words in result.err) == (2, True), result.err


def test_titles_that_look_like_roles_do_not_change_the_form(read):
    names = ["Depot", "Start Point", "End Point", "Time Square"]
    assert read(
        [["", *names], *([name, *row] for name, row in zip(names, COSTS, strict=True))]
    ).edges == pairs(names)
    roads = [["id", "from", "to", "length", "mid_lat", "mid_lon"], [1, "Depot", "Mill", 5, 52.1, 0.1]]
    assert read(roads).edges == {frozenset(["Depot", "Mill"]): 5}
