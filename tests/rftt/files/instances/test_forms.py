import io
import math
import re
import zipfile
from fractions import Fraction

import networkx
import openpyxl
import pytest
from oracles import ROOT

import rftt
from rftt_core.base import limits

SAMPLES = ROOT / "tests/samples"


def costs(instance):
    return {"".join(sorted(edge[:2])): edge[2] for edge in instance.to_dict()["edges"]}


def test_graphml_keeps_the_cheapest_edge_and_warns_of_one_way_streets():
    with pytest.warns(rftt.RfttWarning, match="1 one-way edges, such as '1' to '2', are driven both ways"):
        instance = rftt.read_instance(SAMPLES / "streets.graphml", turnover=2)
    assert costs(instance) == {"1depot": 72.336, "12": 111}
    assert instance.geographic


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('<data key="d3">111</data>', "", "line 14: the edge from '1' to '2' has no 'length'"),
        ('target="2"', 'target="9"', "no node"),
        ("<graphml", '<!DOCTYPE g [<!ENTITY a "b">]><graphml', "entity"),
        ("</graph>", "<a>" * 99, "nesting"),
        ("</graph>", "", "broken XML"),
    ],
)
def test_bad_graphml(save, old, new, message):
    with pytest.raises(rftt.InputError, match=message):
        rftt.read_instance(
            save("g.graphml", (SAMPLES / "streets.graphml").read_text().replace(old, new, 1)), turnover=1
        )


@pytest.mark.parametrize(("kind", "tour"), [("EUC_2D", 60), ("CEIL_2D", 64), ("ATT", 22)])
def test_tsplib_rounds_as_each_type_defines(save, kind, tour):
    path = save("t.tsp", (SAMPLES / "four.tsp").read_text().replace("EUC_2D", kind))
    assert rftt.solve(rftt.read_instance(path, turnover=1)).cost == tour


def test_tsplib_geo_is_degrees_and_minutes(save):
    path = save("t.tsp", "DIMENSION: 2\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 -0.30 5.0\n2 1.30 5.0\n")
    assert costs(rftt.read_instance(path, turnover=1)) == {"12": int(6378.388 * math.radians(2) + 1)}


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("FULL_MATRIX", "0 12 13 14 12 0 23 24 13 23 0 34 14 24 34 0"),
        *((layout, "12 13 14 23 24 34") for layout in ("UPPER_ROW", "LOWER_COL")),
        *((layout, "12 13 23 14 24 34") for layout in ("LOWER_ROW", "UPPER_COL")),
        *((layout, "0 12 13 14 0 23 24 0 34 0") for layout in ("UPPER_DIAG_ROW", "LOWER_DIAG_COL")),
        *((layout, "0 12 0 13 23 0 14 24 34 0") for layout in ("LOWER_DIAG_ROW", "UPPER_DIAG_COL")),
    ],
)
def test_every_explicit_layout(save, layout, weights):
    text = f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{weights}"
    instance = rftt.read_instance(save("t.tsp", text), turnover=1)
    assert (instance.depot, costs(instance)) == ("1", {str(pair): pair for pair in (12, 13, 14, 23, 24, 34)})
    with pytest.raises(rftt.InputError, match="weights, but"):
        rftt.read_instance(save("t.tsp", text + " 5"), turnover=1)


def test_inventory_routing_files():
    instance = rftt.read_instance(SAMPLES / "two.dat")
    assert (instance.turnover, costs(instance)) == ({"1": 3, "2": 2}, {"01": 5, "02": 1, "12": 4})


def test_a_constant_weight_gives_way_to_real_distances_with_a_warning(save):
    graph = networkx.path_graph(3)
    networkx.set_edge_attributes(
        graph, {(0, 1): {"weight": 1.0, "distance": 120}, (1, 2): {"weight": 1.0, "distance": 80}}
    )
    path = save("g.graphml", "\n".join(networkx.generate_graphml(graph)))
    with pytest.warns(rftt.RfttWarning, match="'distance' and 'weight'"):
        assert rftt.solve(rftt.read_instance(path, depot="0", turnover=2)).cost == 200


@pytest.mark.parametrize(("stored", "cost"), [(0, None), (4, 4)])
def test_a_formula_that_awaits_calculation_is_not_read_as_zero(save, stored, cost):
    book, draft, final = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for cells in (["from", "to", "cost"], ["depot", "a", "=2*2"]):
        book.active.append(cells)
    book.save(draft)
    with zipfile.ZipFile(draft) as source, zipfile.ZipFile(final, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % stored, source.read(name)))
    path = save("roads.xlsx", final.getvalue())
    if cost is None:
        with pytest.raises(rftt.InputError, match="cell C2.*never calculated"):
            rftt.read_instance(path, depot="depot", turnover=2)
    else:
        assert rftt.solve(rftt.read_instance(path, depot="depot", turnover=2)).cost == cost


@pytest.fixture
def convert(run, save):
    """Convert a sample, with one piece of it replaced."""

    def call(sample, *options, old="", new=""):
        content = (SAMPLES / sample).read_text(encoding="utf-8")
        assert old in content
        return run("convert", save(sample, content.replace(old, new, 1)), *options)

    return call


TEXT_SAVINGS = {
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "blank lines": lambda text: ("\n" + text.replace(">\n", ">\n\n") + "\n\n").encode(),
}


@pytest.mark.filterwarnings("ignore::rftt.RfttWarning")
@pytest.mark.parametrize("saving", TEXT_SAVINGS)
@pytest.mark.parametrize(
    "sample", sorted([*SAMPLES.glob("*.*"), *SAMPLES.glob("tables/*")]), ids=lambda path: path.name
)
def test_a_form_is_told_by_its_content_however_it_was_saved(save, sample, saving):
    saved = save(f"{sample.stem}.txt", TEXT_SAVINGS[saving](sample.read_text(encoding="utf-8")))
    assert rftt.read_instance(saved, turnover=2).to_dict() == rftt.read_instance(sample, turnover=2).to_dict()


def test_yed_names_and_lengths_are_its_labels(convert):
    result = convert("drawn.graphml")
    assert result.json()["edges"] == [["Depot", "n2", 12.5], ["Café Müller", "n2", 3]]
    assert result.json()["turnover"] == {"Café Müller": 7}
    assert "1 one-way edges, such as 'n2' to 'Café Müller'" in result.err
    assert convert("drawn.graphml", "--depot", "n0").json()["turnover"] == {"n1": 7}


def test_a_graph_keeps_its_ids_unless_the_options_use_its_names(save):
    graph = networkx.Graph([(1, 2, {"length": 4})])
    networkx.set_node_attributes(graph, {1: "Yard", 2: "Mill"}, "name")
    path = save("g.graphml", "\n".join(networkx.generate_graphml(graph)))
    assert rftt.read_instance(path, depot="1", turnover=2).clients == ["2"]
    assert rftt.read_instance(path, depot="Yard", turnover=2).clients == ["Mill"]


@pytest.mark.parametrize(
    ("kind", "points", "cost"),
    [
        ("FLOOR_2D", "1 0 0\n2 3 5", 5),
        ("MAN_2D", "1 0 0\n2 3.3 -5.3", 9),
        ("MAX_2D", "1 0 0\n2 3 -5.6", 6),
        ("EUC_3D", "1 0 0 0\n2 2 3 6", 7),
        ("MAN_3D", "1 0 0 0\n2 2 3 6", 11),
        ("MAX_3D", "1 0 0 0\n2 2 3 6", 6),
        ("EXACT_2D", "1 0 0\n2 1 1", Fraction("1.41422")),
    ],
)
def test_the_other_distances_of_tsplib_and_vrplib(save, kind, points, cost):
    path = save("t.vrp", f"DIMENSION: 2\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n{points}")
    assert rftt.solve(rftt.read_instance(path, turnover=2)).cost == cost


def test_vrplib_names_its_depot_and_what_is_ignored(convert):
    result = convert("yard.vrp", "--turnover", 2)
    assert result.json()["depot"] == "2" and "'VEHICLES', 'TIME_WINDOW_SECTION'" in result.err
    assert "'2', '3' are all marked" in convert("yard.vrp", "--turnover", 2, old="2\n-1", new="2\n3\n-1").err
    assert "line 15: the depot '9'" in convert("yard.vrp", "--turnover", 2, old="2\n-1", new="9").err
    assert "'TOUR'" in convert("yard.vrp", old="VRPTW", new="TOUR").err


def test_an_asymmetric_full_matrix_keeps_the_cheaper_way(save):
    head = "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"
    for first in ("4", "4.0"):
        with pytest.warns(rftt.RfttWarning, match="asymmetric for 1 pairs, such as '3' and '2'"):
            instance = rftt.read_instance(
                save("t.atsp", f"{head}9999 {first} 5 4 9999 7 5 6 9999"), turnover=1
            )
        assert costs(instance) == {"12": 4, "13": 5, "23": 6}


def test_describing_a_large_tsplib_file_lists_no_edges(save):
    cities = "\n".join(f"{k} {k * k % 997} {k * 31 % 1009}" for k in range(1, 601))
    path = save("t.tsp", f"DIMENSION: 600\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n{cities}")
    instance = rftt.read_instance(path, turnover=3)
    assert rftt.describe(instance)["edges"] == 600 * 599 // 2
    assert "_listed" not in vars(instance.network.edges)


def test_cordeau_files(convert):
    result = convert("periodic.txt")
    assert (result.json()["depot"], result.json()["turnover"]) == ("0", {"1": 1, "2": 3, "3": 2})
    assert result.json()["positions"]["2"] == [-6.5, 8.25] and "warning" not in result.err
    assert "'2' has visit patterns that are not evenly" in convert("periodic.txt", old="9 18", new="3 18").err
    assert convert("periodic.txt", old="1 2 3 6", new="5 2 3 6").code == 0


@pytest.mark.parametrize(
    ("sample", "old", "new", "words"),
    [
        ("periodic.txt", "1 2 3 6", "2 2 3 6", "multi-depot"),
        ("periodic.txt", "1 2 3 6", "3 2 3 6", "site-dependent"),
        ("periodic.txt", "1 2 3 6", "1 2 4 6", "promises 5 vertices"),
        ("periodic.txt", "7 6 1 63", "7 7 1 63", "line 9: the number of visits"),
        ("water.inp", "P3 J1 T1", "P3 J1 T2", "line 19: 'T2' is no junction"),
        ("water.inp", "90.5", "90,5", "line 17: the length is '90,5'"),
        ("water.inp", " T1 40", " J1 40", "both define 'J1'"),
        ("water.inp", "[PIPES]", "[CONDUITS]", "no pipes"),
    ],
)
def test_a_bad_benchmark_or_network_file(convert, sample, old, new, words):
    result = convert(sample, "--turnover", 2, old=old, new=new)
    assert (result.code, words in result.err) == (2, True), result.err


def test_epanet_networks(convert):
    result = convert("water.inp", "--turnover", 2)
    edges = {frozenset(edge[:2]): edge[2] for edge in result.json()["edges"]}
    assert edges == {
        frozenset(("J1", other)): cost for other, cost in (("J 2", 90.5), ("T1", 120), ("depot", 0))
    }
    assert all(
        words in result.err for words in ("cost 0: 'U1'", "others: 'P2'", "'Length' (m)", "'PATTERNS'")
    )
    assert "asymmetric" not in result.err


@pytest.mark.parametrize("sample", ["periodic.txt", "water.inp", "yard.vrp", "two.dat"])
def test_the_size_limit_holds_for_every_form_of_lines(convert, monkeypatch, sample):
    monkeypatch.setattr(limits, "TABLE_BYTES", 50)
    assert "size limit" in convert(sample).err
