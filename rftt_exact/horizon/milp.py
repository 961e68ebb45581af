"""The MILP back end, through PuLP 3 or 4. Solvers work in floating point, so every solution is rechecked."""

from __future__ import annotations

import math
import threading
from pathlib import Path
from typing import Any

from rftt_core.base.errors import InputError, listing, quote
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job, run_interruptibly
from rftt_exact.horizon.model import Circuit, Model, Outcome, Row

_FEASIBLE = 2
"""HiGHS's `primal_solution_status` when it has a feasible solution."""
_STOPPED = ("kTimeLimit", "kInterrupt", "kHighsInterrupt")
_BOUND_TOLERANCE = 0.1
"""How far a floating-point bound may be above the true one."""
_WHOLE_GAP = 0.5
"""The gap at which HiGHS may stop. The objective is a whole number, so no better solution is this close."""
_WELL_IN_TIME = 0.9
"""After this share of its time, a solver that says "infeasible" may only have run out of time."""


def _degree_rows(circuit: Circuit) -> list[Row]:
    nodes, arcs = circuit
    leaving, entering = ([{on: -1} for on in nodes] for _ in range(2))
    for (i, j), arc in arcs.items():
        leaving[i][arc] = entering[j][arc] = 1
    rows = [Row(terms, 0, 0) for terms in leaving + entering]
    return rows + [
        Row({arc: 1, arcs[j, i]: 1, nodes[i]: -1}, None, 0) for (i, j), arc in arcs.items() if i and j
    ]


def _loop_rows(model: Model, values: list[int]) -> list[Row]:
    """Subtour cuts, for every day, against each loop of the solution that misses the depot."""
    loops = set()
    for _, arcs in model.circuits:
        following = {i: j for (i, j), arc in arcs.items() if values[arc]}
        while following:
            loop = [next(iter(following))]
            while (node := following.pop(loop[-1])) != loop[0]:
                loop.append(node)
            loops.add(frozenset(loop))
    return [
        Row(
            {arcs[i, j]: 1 for i in loop for j in range(len(nodes)) if j not in loop}
            | {nodes[min(loop)]: -1},
            0,
            None,
        )
        for loop in sorted(loops, key=sorted)
        if 0 not in loop
        for nodes, arcs in model.circuits
    ]


def _route_rows(model: Model, values: list[int]) -> list[Row]:
    """The subtour cuts of `_loop_rows`, for the model's undirected routes."""
    loops = {frozenset(loop) for route in model.routes for loop in route.loops(values)[1:]}
    return [
        Row(route.crossing(loop) | {route.nodes[node]: -2}, 0, None)
        for loop in sorted(loops, key=sorted)
        for route in model.routes
        for node in loop
    ]


class Program:
    """The model in PuLP. With `flows`, a unit of flow from the depot to each stop rules out subtours."""

    def __init__(self, model: Model, flows: bool, job: Job | None = None) -> None:
        import pulp

        self.pulp: Any = pulp
        self.problem = self.pulp.LpProblem("rftt", self.pulp.LpMinimize)
        add = self.problem.add_variable
        kinds = ("Continuous" if number in model.implied else "Integer" for number in range(len(model.names)))
        self.variables = [
            add(name, 0, high, next(kinds)) for name, high in zip(model.names, model.highs, strict=True)
        ]
        self.model = model
        self.rows: list[Row] = []
        self.problem += self.total(model.objective or {0: 0})
        self.add(model.rows)
        for circuit in model.circuits:
            if job and job.clock.expired:
                return
            self.add(_degree_rows(circuit))
            if flows:
                self._add_flows(circuit)

    def total(self, terms: dict[int, int]) -> Any:
        return self.pulp.lpSum(factor * self.variables[variable] for variable, factor in terms.items())

    def add(self, rows: list[Row]) -> None:
        self.rows += rows
        for terms, low, high in rows:
            total = self.total(terms)
            if low == high:
                self.problem += total == low
                continue
            if low is not None:
                self.problem += total >= low
            if high is not None:
                self.problem += total <= high

    def _add_flows(self, circuit: Circuit) -> None:
        nodes, arcs = circuit
        balance: list[list[Any]] = [[] for _ in nodes]
        for (i, j), arc in arcs.items():
            if j:
                flow = self.problem.add_variable(f"flow_{self.model.names[arc]}", 0, len(nodes) - 1)
                self.problem += flow <= (len(nodes) - 1) * self.variables[arc]
                balance[j].append(flow)
                balance[i].append(-1 * flow)
        for node, on in enumerate(nodes[1:], 1):
            self.problem += self.pulp.lpSum(balance[node]) == self.variables[on]

    def values(self) -> list[int] | None:
        """The solver's solution in integers, if it truly satisfies every row."""
        values = [round(variable.varValue or 0) for variable in self.variables]
        return values if all(row.admits(values) for row in self.rows) else None


def _run_highs(highs: Any, model: Model, clock: Clock) -> None:
    """Solve until the clock runs out.

    Callbacks interrupt the solver, because `cancelSolve` would stop every later solve too.
    """
    cancelled = threading.Event()
    highs.setOptionValue("time_limit", max(min(clock.left, 1e9), 1e-3))
    for hook in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
        hook.subscribe(lambda event: event.interrupt(cancelled.is_set()))
    if model.routes and model.cutoff is not None:
        highs.setOptionValue("objective_bound", model.cutoff - 0.5)
        # It pays to stop at the first solution. Either it has subtours to forbid, or it is a cheaper schedule
        # and so allows a smaller model.
        highs.cbMipImprovingSolution.subscribe(lambda _: cancelled.set())
    run_interruptibly(highs.solve, cancelled.set, clock)


def highs_result(program: Program, job: Job, gap: float) -> tuple[str, list[int] | None, float]:
    """Solve to within `gap` of the optimum. Returns HiGHS's status name, best solution and bound."""

    class Interruptible(program.pulp.HiGHS):  # type: ignore[misc, name-defined]
        def callSolver(self, lp: Any, **_: Any) -> None:
            _run_highs(lp.solverModel, program.model, job.clock)

    program.problem.solve(Interruptible(msg=False, gapRel=0, gapAbs=gap, random_seed=job.seed % (1 << 31)))
    # The status is read from HiGHS, because PuLP calls a stop at the time limit optimal.
    highs = program.problem.solverModel
    status, info = highs.getModelStatus().name, highs.getInfo()
    return status, program.values() if info.primal_solution_status == _FEASIBLE else None, info.mip_dual_bound


def _with_highs(program: Program, job: Job) -> Outcome:
    status, values, bound = highs_result(program, job, _WHOLE_GAP)
    if status == "kInfeasible":
        return Outcome(None, None)
    sound = status in _STOPPED or (status == "kOptimal" and values)
    if not sound or not math.isfinite(bound):
        return Outcome(values, 0)
    return Outcome(values, max(0, math.ceil(bound - _BOUND_TOLERANCE)))


def _with_other(program: Program, job: Job) -> Outcome:
    """Solve with a solver other than HiGHS.

    Each solver has its own gap and its own way to report a time limit, so "optimal" is never believed. Only
    "infeasible" is believed, and only when it comes well within the time limit. The caller proves a solution
    optimal by asking again for a better one.
    """
    pulp, in_time = program.pulp, job.clock.share(_WELL_IN_TIME)
    try:
        solver = pulp.getSolver(job.solver, msg=False, timeLimit=math.ceil(min(job.clock.left, 1e6)))
        result = program.problem.solve(solver)
    except Exception as error:  # PuLP passes on whatever the solver's own interface raises.
        if job.clock.expired:  # Ctrl-C reaches the solver's program too.
            return Outcome(None, 0)
        raise InputError(
            f"solver {quote(job.solver)} failed: {error}. Check its installation, or leave --solver out."
        ) from None
    status = result.status.name if hasattr(result, "status") else pulp.LpStatus[result]
    if status == "Infeasible":
        return Outcome(None, 0 if in_time.expired else None)
    return Outcome(program.values(), 0)


def check_solver(name: str) -> str | None:
    """PuLP's name for a solver that is installed, or None for HiGHS, which needs no looking up."""
    if name.lower() == "highs":
        return None
    import pulp

    names = {known.lower(): known for known in pulp.listSolvers()}
    if name.lower() not in names or not pulp.getSolver(names[name.lower()], msg=False).available():
        installed = listing(pulp.listSolvers(onlyAvailable=True), 30)
        raise InputError(f"solver {quote(name)} is not available to PuLP. Choose from {installed}.")
    return str(names[name.lower()])


def solve(model: Model, job: Job) -> Outcome:
    """Solve the model, and again with more cuts for as long as the solution has subtours.

    Flows are used only where there are several circuits, because a single tour is solved faster by these
    cuts.
    """
    program, floor = Program(model, flows=len(model.circuits) > 1, job=job), 0
    while not job.clock.expired:
        values, bound = (_with_other if job.solver else _with_highs)(program, job)
        if bound is None:
            return Outcome(None, None)
        floor = max(floor, bound)
        if values is None or not (rows := _loop_rows(model, values) + _route_rows(model, values)):
            return Outcome(values, floor)
        program.add(rows)
    return Outcome(None, floor)


def write(model: Model, path: Path) -> None:
    """Save the complete model as LP or MPS, by the path's extension."""
    problem = Program(model, flows=True).problem
    (problem.writeLP if path.suffix.lower() == ".lp" else problem.writeMPS)(str(path))
