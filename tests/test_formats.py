import io
import itertools
import math
import random
import re
import zipfile
from fractions import Fraction

import networkx
import openpyxl
import pytest
from oracles import KINDS, ROOT, random_instance, star

import rftt
import verify
from rftt import Schedule, Visits
from rftt.repair import repair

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


def test_a_file_past_the_size_limit_is_refused_unread(run, tmp_path):
    with open(tmp_path / "huge.json", "wb") as file:
        file.truncate(2 << 30)
    assert "size limit" in run("info", tmp_path / "huge.json").err


def test_a_hub_with_prime_gaps_is_costed_exactly():
    primes = [n for n in range(2, 72) if all(n % d for d in range(2, n))]
    edges = [["0", "hub", 10], *(["hub", str(p), 1] for p in primes)]
    hub = rftt.Instance.from_dict({"depot": "0", "turnover": {p: p for p in primes}, "edges": edges})
    replay = verify.replay(hub, Schedule({str(p): Visits.hp(1 + p // 3, p) for p in primes}))
    assert replay.avg == 20 * (1 - math.prod(Fraction(p - 1, p) for p in primes)) + sum(
        Fraction(2, p) for p in primes
    )
    assert (replay.feasible, replay.max, replay.period) == (True, 60, math.prod(primes))


@pytest.mark.parametrize(
    ("family", "size", "exact"), [("tree", 150, True), ("cactus", 80, True), ("plane", 40, False)]
)
def test_random_gaps_get_an_exact_mean_or_an_honest_interval(family, size, exact):
    instance, rng = rftt.generate(family, size, turnovers="uniform", max_turnover=30), random.Random(0)
    replay = verify.replay(
        instance, Schedule({c: Visits.hp(rng.randint(1, tau), tau) for c, tau in instance.turnover.items()})
    )
    sample = [replay.day(rng.randint(1, replay.period)).cost for _ in range(300)]
    assert replay.feasible and (replay.avg is not None) == exact == ("avg_range" not in replay.to_dict())
    assert replay.avg_range[0] * 0.95 < sum(sample) / 300 < replay.avg_range[1] * 1.05
    assert max(sample) <= replay.max_range[1]


def test_a_repair_adds_the_fewest_visits():
    for seed in range(40):
        rng = random.Random(seed)
        instance, days = star([rng.randint(1, 8)]), [["1"] * (rng.random() < 0.3) for _ in range(7)]

        def feasible(extra, instance=instance, days=days):
            return verify.replay(
                instance, Schedule.from_days([d + ["1"] * (k in extra) for k, d in enumerate(days)])
            ).feasible

        fewest = next(n for n in range(8) if any(map(feasible, itertools.combinations(range(7), n))))
        assert repair(instance, Schedule.from_days(days)).count == fewest


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_a_repair_is_feasible_and_only_adds(kind, strict):
    for seed in range(30):
        instance, rng = random_instance(seed, kind, 8), random.Random(seed)
        days = [rng.sample(instance.clients, rng.randint(0, min(2, len(instance.clients)))) for _ in range(6)]
        gaps = Schedule({name: Visits.hp(rng.randint(1, 9), rng.randint(1, 6)) for name in instance.clients})
        for schedule in (Schedule.from_days(days), Schedule.from_routes(days), gaps):
            mended = repair(instance, schedule, strict).schedule
            assert verify.replay(instance, mended, strict).feasible
            assert all(set(schedule.stops_on(day)) <= set(mended.stops_on(day)) for day in range(1, 20))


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
