import itertools
import random
from fractions import Fraction

import networkx as nx
import pytest
from rule_oracle import ruled_optimum

import rftt
from rftt import InputError, Instance
from rftt_core.graphs.routing import Router
from rftt_core.model.opening import OpenDays
from rftt_core.model.visit_graph import VisitGraph

WEEKDAYS = {"days": [1, 2, 3, 4, 5], "every": 7}
PAIR = {"depot": "0", "turnover": {"Mill": 4, "Inn": 7}, "edges": [["0", "Mill", 1], ["Mill", "Inn", 2.5]]}


def test_rules_are_written_back_under_the_second_format():
    rules = {
        "open": WEEKDAYS,
        "client_open": {"Inn": {"days": [2, 6], "every": 7}},
        "service": {"Mill": "1/3"},
        "day_limit": 480.5,
        "turnover_in": "working-days",
        "speed": 37,
    }
    assert (
        Instance.from_dict(PAIR | rules).to_dict() == {"format": "rftt-instance/2", "name": ""} | PAIR | rules
    )


def test_a_rule_that_changes_nothing_is_none():
    always = {"days": [1, 2], "every": 2}
    idle = {"open": always, "client_open": {"Inn": always}, "service": {"Mill": 0}, "directed": False}
    assert Instance.from_dict(PAIR | idle).to_dict() == Instance.from_dict(PAIR).to_dict()


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"open": [1, 2]}, '"open": .* is no set of days'),
        ({"open": {"days": [8], "every": 7}}, 'a day in "open" is 8'),
        ({"open": {"days": [], "every": 7}}, "no day is open"),
        ({"open": {"days": [1], "every": 999}, "client_open": {"Inn": WEEKDAYS}}, 'same "every"'),
        ({"client_open": {"Mil": WEEKDAYS}}, "not a client. Did you mean 'Mill'"),
        ({"service": {"0": 3}}, "not a client"),
        ({"service": {"Inn": -1}}, "service cost of 'Inn' is -1"),
        ({"day_limit": "long"}, "the day limit is 'long'"),
        ({"directed": "yes"}, "true or false"),
        ({"directed": True}, "no way back"),
        ({"turnover_in": "working-days"}, "--closed"),
        ({"speed": 0}, "positive"),
    ],
)
def test_a_bad_rule_is_named(rules, words):
    with pytest.raises(InputError, match=words):
        Instance.from_dict(PAIR | rules)


def test_a_speed_turns_metres_into_minutes_exactly():
    data = {"depot": "0", "turnover": {"1": 1}, "positions": {"0": [0, 0], "1": [3000, 4000]}}
    instance = Instance.from_dict(data | {"metric": "euclidean", "speed": 35, "service": {"1": "1/9"}})
    assert rftt.solve(instance).cost == Fraction(10 * 60, 35) + Fraction(1, 9)


@pytest.mark.parametrize(
    "flags", [flags for flags in itertools.product((False, True), repeat=4) if any(flags)]
)
def test_the_least_rate_is_the_optimum_for_one_client(flags):
    days = OpenDays(flags)
    for turnover in range(1, 8):
        data = {"depot": "0", "turnover": {"1": turnover}, "edges": [["0", "1", "1/2"]]}
        best = ruled_optimum(data | {"open": {"days": days.days, "every": 4}}, "avg")
        assert best == (
            VisitGraph.of(days, turnover, days.every).least_rate if days.can_serve(turnover) else None
        )


@pytest.mark.parametrize("size", [3, 12, 40, 600])
def test_routes_keep_to_one_way_edges(size):
    rng, graph = random.Random(size), nx.cycle_graph(size, nx.DiGraph)
    graph.add_edges_from(rng.sample(range(size), 2) for _ in range(size))
    nx.set_edge_attributes(graph, {edge: rng.randint(1, 9) for edge in graph.edges}, "weight")
    instance = Instance.from_networkx(graph, 0, dict.fromkeys(range(1, size), 1), rules={"directed": True})
    router = Router(instance.network, instance.stops)
    route = router.route(instance.stops)
    walk = [int(instance.names[vertex]) for vertex in router.walk(route)]
    assert set(walk) == set(graph)
    assert nx.path_weight(graph, walk, "weight") == route.cost
