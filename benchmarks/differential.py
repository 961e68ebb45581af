"""Every exact method against exact enumeration, on seeded small instances: differential.py [COUNT [FIRST]].

Costs have 1 to 17 digits, and most instances are full of near-ties. Any false claim is printed, and
the exit code is then 1.
"""

import math
import random
import sys
import time
import warnings
from collections import Counter
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from pathlib import Path
from unittest import mock

import pulp
from harness import header, row

import rftt
import verify
from rftt.solver.methods import fitting
from rftt_approx.bounds.rhythm import program
from rftt_exact.horizon import periods

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
import oracles

MOST_STATES, MOST_PATTERNS = 100, 1500
"""Enumeration takes some 20 ms at these sizes."""
PROGRAMS = ("path-dp", "cycle-dp", "cycle-max", "states")
MODELS = ("usual", "no subsets", "weak duals", "full")
OTHER_SOLVERS = [name for name in ("PULP_CBC_CMD", "CPSAT") if name in pulp.listSolvers(onlyAvailable=True)]


def _cost(rng, digits, style):
    if style == "any":
        return rng.randrange(10**digits)
    near_tie = rng.randint(1, 9 if style == "near" else 3) * 10 ** (digits - 1)
    return near_tie + rng.randint(0, 3) * (digits > 1)


def _draw(rng):
    kind, digits = rng.choice([*oracles.KINDS, "general", "plane"]), rng.randint(1, 17)
    size, longest = rng.randint(3, 7), rng.randint(2, 6)
    data = oracles.random_data(rng.random(), kind.replace("plane", "general"), size, longest)
    if kind == "plane":  # Distances as a program's floats give them.
        points = [(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(size)]
        lengths = {(u, v): math.dist(points[u], points[v]) for u in range(size) for v in range(u)}
        data["edges"] = [[str(u), str(v), float(f"{d:.{digits}g}")] for (u, v), d in lengths.items()]
    else:
        style, unit = rng.choice(["any", "near", "nearer"]), 10 ** rng.choice([0, digits - 1])
        data["edges"] = [[u, v, f"{_cost(rng, digits, style)}/{unit}"] for u, v, _ in data["edges"]]
    if rng.random() < 0.05:
        data["turnover"] = dict.fromkeys(data["turnover"], rng.randint(1, 2))
    return data


def case(seed):
    """An instance small enough to enumerate, an objective, and the options that limit the period."""
    rng = random.Random(seed)
    while True:
        data, period = _draw(rng), rng.randint(1, 7)
        taus = data["turnover"].values()
        patterns = math.prod(len(oracles.least_patterns(tau, period)) for tau in taus)
        if math.prod(taus) <= MOST_STATES and patterns <= MOST_PATTERNS:
            limit = rng.choice([{}, {"period": period}, {"period": period}, {"max_period": min(period, 5)}])
            return data, rng.choice(["avg", "max"]), limit


@contextmanager
def only(model):
    """Keep the horizon's solvers from the models that would else be chosen before this one."""
    with ExitStack() as stack:
        if model != "usual":
            stack.enter_context(mock.patch.object(periods.Subsets, "of", return_value=None))
        if model == "full":
            stack.enter_context(mock.patch.object(periods, "rhythm_fits", return_value=False))
        if model == "weak duals":  # Those of a very short descent, which leave much to the reduced model.
            stack.enter_context(mock.patch.object(program, "_SIMPLEX_FIRST", 0))
            stack.enter_context(mock.patch.object(program, "_MOST_ROUNDS", 2))
            stack.enter_context(mock.patch.object(program, "_FIRST_STEPS", 10))
            stack.enter_context(mock.patch.object(program, "_STALL_VERTICES", 0))
        yield


def _runs(seed, instance, objective, limit):
    """Each run's title and options, and the model that it is kept to."""
    yield "auto", {}, "usual"
    if (
        seed % (8 if objective == "avg" else 2) == 0
    ):  # Without the state space, the bounds for large instances are reached.
        yield "auto, no state space", {"memory": "1B", "time_limit": 0.3}, "usual"
    if not limit:
        fits = {method.name for method in fitting(instance, objective)}
        yield from ((name, {"method": name}, "usual") for name in PROGRAMS if name in fits)
        return
    back_ends = {"cpsat": {"method": "cpsat"}, "milp": {"method": "milp"}}
    if seed % 3 == 0:  # These start a program for each solve.
        back_ends |= {f"milp, {name}": {"method": "milp", "solver": name} for name in OTHER_SOLVERS}
    model = MODELS[seed // 3 % len(MODELS)]
    yield from ((f"{title}, {model}", options, model) for title, options in back_ends.items())


def _false_claims(instance, solution, optimum, best_allowed):
    verdict = verify.check(instance, rftt.Solution.from_dict(solution.to_dict()), strict=True)
    yield from verdict.problems
    if solution.lower_bound > optimum:
        yield f"the lower bound {solution.lower_bound} is above the optimum {optimum}"
    if solution.cost < best_allowed:
        yield f"the cost {solution.cost} is below the optimum {best_allowed}"
    if solution.horizon and solution.horizon.lower_bound > best_allowed:
        yield f"the horizon's bound {solution.horizon.lower_bound} is above its optimum {best_allowed}"


def trial(seed):
    """For each run on the seed's instance: its title, whether it ended proved, and its false claims."""
    data, objective, limit = case(seed)
    instance, optimum = rftt.Instance.from_dict(data), oracles.optimum(data, objective)
    allowed = range(1, limit["max_period"] + 1) if "max_period" in limit else limit.values()
    best_allowed = min(
        (Fraction(oracles.best_of_period(data, p, objective)) for p in allowed), default=optimum
    )
    for title, options, model in _runs(seed, instance, objective, limit):
        with only(model):
            solution = rftt.solve(instance, objective, **{"workers": 1, "time_limit": 5} | limit | options)
        proved = solution.horizon.proved if limit else solution.status == "optimal"
        yield title, proved, list(_false_claims(instance, solution, optimum, best_allowed))


def main(count=20_000, first=0):
    warnings.filterwarnings("ignore", "PULP_CBC_CMD is deprecated")
    runs, proofs, faults, began = Counter(), Counter(), Counter(), time.perf_counter()
    for seed in range(first, first + count):
        for title, proved, false in trial(seed):
            runs[title] += 1
            proofs[title] += proved
            faults[title] += bool(false)
            if false:
                print(f"seed {seed}, {title}: {'; '.join(false)}", flush=True)
    header(f"{count:,} instances, {time.perf_counter() - began:,.0f} s", "Runs", "Proved", "False claims")
    for title in sorted(runs):
        row(title, f"{runs[title]:,}", f"{proofs[title]:,}", faults[title])
    return int(faults.total() > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
