import io
import math
import re
import zipfile

import networkx
import openpyxl
import pytest
from oracles import ROOT

import rftt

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
