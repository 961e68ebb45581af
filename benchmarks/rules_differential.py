"""Hold `solve` to a brute force on small instances with every mix of rules.

python benchmarks/rules_differential.py [instances] [first seed] [visits]

With "visits", they have visit rules too.
"""

import json
import math
import sys
from collections import Counter
from fractions import Fraction
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from differential import MODELS, only
from rule_oracle import (
    MIXES,
    best_of_period,
    cycle_of,
    judge,
    random_ruled,
    random_with_visit_rules,
    ruled_optimum,
    unservable,
)

import rftt
import verify
from rftt_approx.bounds.quick import quick_bound
from rftt_approx.bounds.relaxed import lifted, rate_bounds, relax
from rftt_core.model.no_plan import outcome_from_dict
from rftt_core.reductions.relaxation import DAYS
from rftt_core.runtime.job import Job
from rftt_exact.states.method import solve_states

_SECONDS = 60
"""No solve comes near it, however busy the machine."""
_EFFORT = 0.3
"""Enough for the linear programs to finish on such small instances."""
_MOST_STARTS = 130
"""The brute force for one period starts from every combination of ages, which is slow beyond so many."""
_LONG_COST, _MOST_STARTS_IF_LONG = 10**9, 20
"""The solvers take such costs digit by digit, and need seconds for more than two clients."""


def _keeps_the_rules(data, solution):
    days = [solution.schedule.stops_on(day) for day in range(1, solution.schedule.period + 1)]
    broken, dry, costs = judge(data, days)
    assert (broken, dry) == (set(), set())
    assert solution.cost >= (Fraction(sum(costs), len(costs)) if solution.objective == "avg" else max(costs))


def _checked_from_its_file(instance, outcome):
    stored = outcome_from_dict(json.loads(json.dumps(outcome.to_dict())))
    reread = rftt.Instance.from_dict(json.loads(json.dumps(instance.to_dict())))
    assert verify.check(reread, stored).proof == outcome.proof == "checked"


def check_optimum(data, objective, best):
    instance = rftt.Instance.from_dict(data)
    outcome = rftt.solve(instance, objective, time_limit=_SECONDS, workers=1)
    assert (outcome.status, outcome.cost) == ("infeasible" if best is None else "optimal", best)
    _checked_from_its_file(instance, outcome)
    if best is not None:
        _keeps_the_rules(data, outcome)
    elif outcome.unservable:
        assert list(outcome.unservable) == unservable(data)
    else:
        unlimited = {key: value for key, value in data.items() if key != "day_limit"}
        assert outcome.without_limit.lower_bound == ruled_optimum(unlimited, "max")


def check_relaxations(data, objective, best):
    """Even the optimum of each relaxation must lift to no more than the true one."""
    instance = rftt.Instance.from_dict(data)
    solution = rftt.solve(instance, objective, time_limit=_SECONDS, workers=1)
    bounds = [quick_bound(instance, objective), *rate_bounds(instance, Job(objective))]
    for inner in {"avg", objective}:
        for days, most_tabulated in zip(sorted(set(DAYS) - {"rates"}) * 2, [0, 9] * 3, strict=True):
            relaxation = relax(instance, inner, days, most_tabulated)
            bounds.append(lifted(relaxation, solve_states(relaxation.instance, Job(inner)).bound, objective))
    for bound in bounds:
        claim = rftt.Solution(
            objective, "", "feasible", best, bound.value, solution.schedule, bound.certificate
        )
        assert bound.value <= verify.check(instance, claim).derived_bound <= best


def check_search(data, objective, best):
    outcome = rftt.solve(rftt.Instance.from_dict(data), objective, "search", iterations=600, workers=1)
    if outcome.cost is None:
        assert outcome.status == "unknown" or best is None
    else:
        assert outcome.lower_bound <= best <= outcome.cost
        _keeps_the_rules(data, outcome)


def check_engines(data, objective, best):
    """With no room for the state space, the engines must still bracket the optimum."""
    instance = rftt.Instance.from_dict(data)
    outcome = rftt.solve(instance, objective, effort=_EFFORT, memory="1B")
    if outcome.cost is None:
        assert outcome.status == "unknown" or best is None
    else:
        assert outcome.lower_bound <= best <= outcome.cost
        _keeps_the_rules(data, outcome)


def check_period(data, objective, method, model):
    period = cycle_of(data) * (1 if cycle_of(data) > 3 else 4 // cycle_of(data) + 1)
    instance, best = rftt.Instance.from_dict(data), best_of_period(data, period, objective)
    if instance.unservable(period) and not instance.unservable():
        assert best is None
        return
    with only(model):
        outcome = rftt.solve(instance, objective, method, period, _SECONDS, workers=1)
    assert outcome.cost == best
    if best is not None:
        assert outcome.horizon.proved
        _keeps_the_rules(data, outcome)
    elif outcome.status == "infeasible":
        assert ruled_optimum(data, "max") is None


def _quick_for_a_period(data):
    long_costs = any(Fraction(cost) > _LONG_COST for _, _, cost in data["edges"])
    return math.prod(data["turnover"].values()) <= (_MOST_STARTS_IF_LONG if long_costs else _MOST_STARTS)


def check_seed(seed, draw=random_ruled):
    """Every instance is solved for both objectives; each other check takes every fourth. Returns its kind."""
    data = draw(seed)
    for objective in ("avg", "max"):
        best = ruled_optimum(data, objective)
        check_optimum(data, objective, best)
        if seed % 4 == 0 and best is not None:
            check_relaxations(data, objective, best)
        if seed % 4 == 1:
            check_search(data, objective, best)
        if seed % 4 == 2 and _quick_for_a_period(data):
            check_period(data, objective, "milp" if seed % 16 == 2 else "cpsat", MODELS[seed // 4 % 5 % 4])
        if seed % 4 == 3:
            check_engines(data, objective, best)
    if best is not None:
        return "feasible"
    return "closed out" if rftt.Instance.from_dict(data).unservable() else "over the limit"


if __name__ == "__main__":
    count, first = [*map(int, sys.argv[1:3]), 0][:2] if sys.argv[1:] else (3100, 0)
    draw = random_with_visit_rules if "visits" in sys.argv else random_ruled
    tally = Counter()
    for seed in range(first, first + count):
        try:
            tally[check_seed(seed, draw)] += 1
        except Exception as error:
            tally["WRONG"] += 1
            print(f"seed {seed}: {error!r}", flush=True)
        if tally.total() % len(MIXES) == 0 or tally.total() == count:
            print(tally.total(), dict(tally), flush=True)
    sys.exit(bool(tally["WRONG"]))
