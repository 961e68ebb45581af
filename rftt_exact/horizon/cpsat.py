"""The CP-SAT back end. It works in integers throughout."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job, run_interruptibly
from rftt_exact.horizon.exactly import BackEnd
from rftt_exact.horizon.model import ONE, Model, Outcome, Route, Terms

_SECONDS_A_SOLVE, _SECONDS_A_UNIT = 0.01, 1.5
"""The seconds that are counted for starting the solver, and for each unit of its deterministic time."""
_ROWS_A_LOOK = 1024
"""The number of rows that are added between two looks at the clock."""
_WORKERS_WITH_STRONG_LP = 8


def _add_route(program: Any, variables: list[Any], route: Route) -> None:
    """Add an undirected route as a circuit, which needs an arc for each direction of each edge."""
    arcs = [(node, node, ~variables[on]) for node, on in enumerate(route.nodes) if on != ONE]
    for (i, j), edge in route.edges.items():
        there, back = program.new_bool_var(""), program.new_bool_var("")
        trip = variables[route.returns[j]] if i == 0 and j in route.returns else 0
        program.add(there + back == variables[edge] + 2 * trip)
        arcs += [(i, j, there), (j, i, back)]
    if arcs:
        program.add_circuit(arcs)


def total(terms: Terms, variables: list[Any]) -> Any:
    from ortools.sat.python import cp_model

    return cp_model.LinearExpr.weighted_sum([variables[v] for v in terms], list(terms.values()))


def build(model: Model, clock: Clock) -> tuple[Any, list[Any]] | None:
    """The CpModel with its variables, or None if the clock runs out first."""
    from ortools.sat.python import cp_model

    program = cp_model.CpModel()
    names = model.names if model.labels else [""] * len(model.highs)
    variables = [program.new_int_var(0, high, name) for high, name in zip(model.highs, names, strict=True)]
    for number, (terms, low, high) in enumerate(model.rows):
        if number % _ROWS_A_LOOK == 0 and clock.expired:
            return None
        ends = cp_model.INT_MIN if low is None else low, cp_model.INT_MAX if high is None else high
        program.add_linear_constraint(total(terms, variables), *ends)
    for nodes, arcs in model.circuits:
        skips = [(node, node, ~variables[on]) for node, on in enumerate(nodes) if on != ONE]
        program.add_circuit([(i, j, variables[arc]) for (i, j), arc in arcs.items()] + skips)
    for route in model.routes:
        _add_route(program, variables, route)
    if model.objective:
        program.minimize(total(model.objective, variables))
    return program, variables


def run(program: Any, model: Model, job: Job) -> tuple[Any, Any]:
    """Solve the program, and return the CpSolver and its status."""
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    if job.clock.counted:
        # Several workers would race one another, and the run could not be repeated.
        job = replace(job, workers=1)
        solver.parameters.max_deterministic_time = job.clock.left / _SECONDS_A_UNIT
    else:
        solver.parameters.max_time_in_seconds = job.clock.left
    solver.parameters.random_seed = job.seed % (1 << 31)
    solver.parameters.catch_sigint_signal = False
    solver.parameters.absolute_gap_limit = 0
    solver.parameters.num_workers = job.workers
    # rftt's own search improves schedules faster than CP-SAT's does, so every worker goes to the proof.
    solver.parameters.use_lns = False
    solver.parameters.num_full_subsolvers = job.workers
    # A cheaper schedule rules out more edges, so it pays to stop at once and build a smaller model.
    solver.parameters.stop_after_first_solution = bool(model.routes)
    if model.by_propagation:
        solver.parameters.linearization_level = 0
        solver.parameters.subsolvers.extend(["no_lp", "quick_restart_no_lp"])
    elif model.objective:
        # With few workers, the default mix of subsolvers has no strong LP, and Min-Avg gets the bound 0.
        solver.parameters.linearization_level = 2
        if job.workers < _WORKERS_WITH_STRONG_LP:
            solver.parameters.subsolvers.extend(["max_lp", "default_lp"])
    if len(model.names) > 3 * len(model.rows) and not model.circuits:
        # Presolving thousands of columns, such as one for each subset, takes longer than solving.
        solver.parameters.cp_model_presolve = False
        solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
    status = run_interruptibly(lambda: solver.solve(program), solver.stop_search, job.clock)
    job.clock.spend(_SECONDS_A_SOLVE + solver.deterministic_time * _SECONDS_A_UNIT)
    return solver, status


def solve(model: Model, job: Job) -> Outcome:
    from ortools.sat.python import cp_model

    if (built := build(model, job.clock)) is None:
        return Outcome(None, 0)
    program, variables = built
    solver, status = run(program, model, job)
    if status == cp_model.INFEASIBLE:
        return Outcome(None, None)
    if status == cp_model.MODEL_INVALID:
        return Outcome(None, 0)
    bound = solver.best_objective_bound
    values = None if status == cp_model.UNKNOWN else list(solver.response_proto.solution)[: len(variables)]
    return Outcome(values, math.floor(bound) if model.objective and math.isfinite(bound) else 0)


CPSAT = BackEnd("cpsat", solve, leading_bits=26, digit_bits=16, propagates=True)
"""The bits are limited because CP-SAT's presolve has cut off optima with costs of 2^33 and more. It was never
seen to do so with costs below 2^30.
"""
