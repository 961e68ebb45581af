import itertools
import random

import pytest
from oracles import best_of_period

import rftt
from rftt_core.runtime.job import Job
from rftt_exact.horizon.apart import MILP
from rftt_exact.horizon.cpsat import CPSAT
from rftt_exact.horizon.exactly import BackEnd, undercut
from rftt_exact.horizon.model import Model, Outcome, evaluate

ONCE_PROVED_WRONGLY = {
    "ten digits": (
        7,
        {"3": 4, "2": 3, "4": 5},
        [["1", "2", 4.26414071877], ["2", "5", 2.81135795109], ["3", "4", 1.84395089511],
         ["0", "1", 1.16588975961], ["1", "3", 2.79119011253]],
    ),
    "two in a million": (
        4,
        {"2": 3, "4": 3, "3": 3},
        [["1", "2", 200000], ["0", "1", 300002], ["2", "3", 100002], ["4", "0", 100002], ["3", "4", 300000]],
    ),
    "millions": (
        6,
        {"6": 4, "5": 3, "1": 2, "3": 3},
        [["0", "1", 9000002], ["1", "2", 3000002], ["2", "3", 9000000], ["3", "4", 9000000],
         ["4", "5", 9000002], ["5", "6", 9000000], ["3", "0", 3000002]],
    ),
}  # fmt: skip


@pytest.mark.parametrize("method", ["auto", "cpsat", "milp"])
@pytest.mark.parametrize("name", ONCE_PROVED_WRONGLY)
def test_long_costs_end_proved_at_the_true_optimum(name, method):
    period, turnover, edges = ONCE_PROVED_WRONGLY[name]
    data = {"depot": "0", "turnover": turnover, "edges": edges}
    solution = rftt.solve(rftt.Instance.from_dict(data), "max", method, period, 100, workers=1)
    assert (solution.cost, solution.horizon.proved) == (best_of_period(data, period, "max"), True)


def choose_three(seed, days):
    """A model that picks three of eight items, with near-tied costs of 30 digits."""
    rng, model = random.Random(seed), Model()
    items = [model.variable(f"item{k}") for k in range(8)]
    model.require(dict.fromkeys(items, 1), 3, 3)
    totals = [
        {item: rng.randint(1, 2) * 10**30 + rng.randint(0, 1) * 10**15 + rng.randint(0, 9) for item in items}
        for _ in range(days)
    ]
    best = min(
        max(sum(map(terms.get, three)) for terms in totals) for three in itertools.combinations(items, 3)
    )
    return model, totals, best


@pytest.mark.parametrize("back_end", [CPSAT, MILP], ids=lambda back_end: back_end.name)
@pytest.mark.parametrize("days", [1, 3])
def test_the_last_digit_decides_and_the_solver_sees_no_long_number(back_end, days):
    def watched(model, job):
        numbers = [n for terms, low, high in model.rows for n in (*terms.values(), low or 0, high or 0)]
        assert max(map(abs, numbers + model.highs)) <= 1 << back_end.leading_bits
        return back_end.solve(model, job)

    for seed in range(5):
        (model, totals, best), found = choose_three(seed, days), []
        spy = BackEnd("spy", watched, back_end.leading_bits, back_end.digit_bits)
        assert undercut(model, totals, 0, 10**31, spy, Job(), found.append) == best
        assert max(evaluate(terms, found[-1]) for terms in totals) == best


def test_a_solver_that_contradicts_itself_proves_nothing():
    def boastful(model, job):
        values, bound = CPSAT.solve(model, job)
        return Outcome(values, bound + 1)

    def careless(model, job):
        return Outcome([1] * len(model.names), 5)

    model, totals, _ = choose_three(0, 1)
    for solve in (boastful, careless):
        assert undercut(model, totals, 0, 10**31, BackEnd("liar", solve, 20, 10), Job(), pytest.fail) == 0


def test_a_tour_with_float_costs_is_proved():
    rng = random.Random(3)
    points = [complex(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(23)]
    edges = [[u, v, abs(points[u] - points[v])] for u in range(23) for v in range(u)]
    instance = rftt.Instance.from_dict(
        {"depot": 0, "turnover": dict.fromkeys(range(1, 23), 1), "edges": edges}
    )
    solution = rftt.solve(instance, time_limit=100)
    assert solution.status == "optimal"
    assert solution.cost == rftt.solve(instance, method="milp", time_limit=100).lower_bound
