"""A schedule to start from: it is never made worse, never does harm, and may be out of date."""

import random
import warnings
from fractions import Fraction

import pytest
from oracles import KINDS, named, random_data
from rule_oracle import judge, random_ruled, ruled_optimum

import rftt
import verify

SITES = "name,x,y,turnover\nDepot,0,0,\nAsh,0,3,2\nElm,4,0,3\n"
WEEKDAYS = {"days": [1, 2, 3, 4, 5], "every": 7}


@pytest.mark.parametrize("method", ["auto", "search", "cpsat"])
def test_a_start_is_never_made_worse(method):
    instance = rftt.generate("plane", 16, max_turnover=4)
    good = rftt.solve(instance, method="search", period=12, iterations=20_000, time_limit=100)
    assert rftt.solve(instance, method=method, start_from=good, time_limit=0.01).cost <= good.cost


def test_a_start_may_rely_on_passing_or_be_infeasible():
    instance = named("two-clients")
    assert rftt.solve(instance, method="search", start_from={"days": [["2"], []]}, iterations=1).cost <= 3
    with pytest.warns(rftt.RfttWarning, match="infeasible"):
        assert rftt.solve(instance, start_from={"days": [["1"], []]}).cost == Fraction(8, 3)
    with pytest.raises(rftt.InputError, match="has period 2"):
        rftt.solve(instance, period=3, start_from={"days": [["2"], []]})


def briefly(instance, objective="avg", **options):
    with warnings.catch_warnings(action="ignore", category=rftt.RfttWarning):
        return rftt.solve(instance, objective, "search", iterations=1, time_limit=100, **options)


@pytest.mark.parametrize("form", ["days", "routes"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_feasible_start_is_kept_also_where_it_stops_at_junctions_and_passes_clients(kind, form):
    feasible = 0
    for seed in range(30):
        instance, rng = rftt.Instance.from_dict(random_data(seed, kind, 7)), random.Random(seed)
        others = instance.names[1:]
        days = [rng.sample(others, rng.randint(2, len(others))) for _ in range(rng.randint(1, 4))]
        start = rftt.Schedule.from_dict({form: days})
        replay = verify.replay(instance, start)
        if replay.feasible:
            feasible += 1
            assert briefly(instance, "avg", start_from=start).cost <= replay.avg
            assert briefly(instance, "max", start_from=start).cost <= replay.max
    assert feasible >= 10


def test_any_start_leads_to_a_plan_that_keeps_the_rules():
    for seed in range(62):
        data, rng = random_ruled(seed), random.Random(seed)
        days = [[name for name in data["turnover"] if rng.random() < 0.5] for _ in range(rng.choice([3, 7]))]
        outcome = briefly(rftt.Instance.from_dict(data), start_from={"days": days})
        if isinstance(outcome, rftt.NoPlan):
            assert "day_limit" in data or ruled_optimum(data, "max") is None
        else:
            plan = outcome.schedule
            assert judge(data, [plan.stops_on(day + 1) for day in range(plan.period)])[:2] == (set(), set())


@pytest.mark.parametrize("objective", ["avg", "max"])
@pytest.mark.parametrize("rules", [{}, {"open": WEEKDAYS}], ids=["plain", "weekdays"])
def test_a_poor_start_does_no_worse_than_none(objective, rules):
    data = rftt.generate("plane", 40, min_turnover=4, max_turnover=14).to_dict()
    instance = rftt.Instance.from_dict(data | rules)
    everyone_daily = {"days": [instance.clients] * 5 + [[]] * 2}
    options = {"iterations": 2000, "time_limit": 100}
    alone = rftt.solve(instance, objective, "search", **options)
    started = rftt.solve(instance, objective, "search", start_from=everyone_daily, **options)
    assert started.cost <= alone.cost


def test_a_start_that_there_is_no_time_to_repair_is_left_out():
    data = rftt.generate("plane", 600, min_turnover=4, max_turnover=14).to_dict()
    instance = rftt.Instance.from_dict(data | {"open": WEEKDAYS})
    start = {"days": [instance.clients[day::2] for day in range(2)] + [[]] * 51}
    with pytest.warns(rftt.RfttWarning) as caught:
        solution = rftt.solve(instance, start_from=start, time_limit=1e-6)
    assert "is not used, as there is no time" in str(caught[-1].message)
    assert verify.check(instance, solution).problems == []


@pytest.mark.parametrize(
    "old",
    [
        {"days": [["Ash", "Old Mill"], ["Elm"]]},
        {"days": [["Ash", "Old Mill"], ["Elm"]], "tours": [["Old Mill", "Ash"]]},
        {"routes": [["Old Mill", "Ash"], ["Elm", "Old Mill"]]},
    ],
)
def test_a_start_with_a_closed_site_is_used_with_a_warning(run, save, old):
    result = run("solve", save("sites.csv", SITES), "--start-from", save("old.json", old), "--json")
    assert (result.code, result.json()["status"]) == (0, "optimal")
    assert "visits 'Old Mill', which is not a client" in result.err


def test_a_solution_with_a_closed_site_keeps_its_other_visits():
    data = rftt.generate("plane", 30, max_turnover=6).to_dict()
    before = rftt.solve(rftt.Instance.from_dict(data), method="search", iterations=20_000, time_limit=100)
    del data["turnover"]["7"], data["positions"]["7"]
    with pytest.warns(rftt.RfttWarning, match="visits '7'"):
        after = rftt.solve(rftt.Instance.from_dict(data), method="search", iterations=1, start_from=before)
    assert after.cost <= before.cost


def test_a_start_for_other_sites_is_refused():
    with pytest.raises(rftt.InputError, match="no client of this instance"):
        rftt.solve(named("two-clients"), start_from={"days": [["Ash"], ["Elm"]]})


def test_a_start_may_serve_every_client_on_the_way_to_a_junction():
    instance = rftt.Instance.from_dict({"depot": 0, "turnover": {1: 2}, "edges": [[0, 1, 1], [1, 2, 1]]})
    assert briefly(instance, start_from={"days": [[2], []]}).cost == 1
