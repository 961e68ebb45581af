"""A visit graph against the definition: every run of `turnover` days holds a visit on an open day."""

import itertools
import random

import pytest

from rftt_core.model.opening import OpenDays
from rftt_core.model.visit_graph import VisitGraph

CYCLE = 6


def serves(days, open_days, turnover):
    visited = {day % CYCLE for day in days if day in open_days}
    return all(any((first + k) % CYCLE in visited for k in range(turnover)) for first in range(CYCLE))


def is_a_round(days, graph):
    steps = itertools.pairwise([*days, days[0] + CYCLE])
    return all(day in graph.days and later - day in graph.intervals_from(day) for day, later in steps)


def clients(seed):
    rng = random.Random(seed)
    while True:
        days, turnover = OpenDays(tuple(rng.random() < 0.6 for _ in range(CYCLE))), rng.randint(1, 8)
        if days.can_serve(turnover):
            yield days, turnover


PATTERNS = [
    days for size in range(1, CYCLE + 1) for days in itertools.combinations(range(1, CYCLE + 1), size)
]


@pytest.mark.parametrize("seed", range(30))
def test_its_rounds_are_exactly_the_patterns_that_serve_the_client(seed):
    open_days, turnover = next(clients(seed))
    graph = VisitGraph.of(open_days, turnover, CYCLE)
    for days in PATTERNS:
        allowed = all(day in open_days for day in days)
        assert is_a_round(days, graph) == (allowed and serves(days, open_days, turnover))


@pytest.mark.parametrize("seed", range(30))
def test_the_days_that_visit_either_of_two_clients_are_a_round_of_their_joint_graph(seed):
    graphs = [VisitGraph.of(*client, CYCLE) for client in itertools.islice(clients(seed), 2)]
    joint = VisitGraph.of_any(graphs)
    for one, other in itertools.product(
        *([days for days in PATTERNS if is_a_round(days, g)] for g in graphs)
    ):
        assert is_a_round(sorted({*one, *other}), joint)


def test_clients_with_no_open_day_in_common_are_entered_on_the_days_of_both():
    week = [OpenDays(tuple(day in days for day in range(1, 8))) for days in ((1, 4), (2, 5))]
    assert VisitGraph.of_any([VisitGraph.of(days, 4, 7) for days in week]).least_rate * 7 == 4
