"""The MILP back end, through PuLP 3 or 4. Solvers work in floating point, so every solution is rechecked."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from rftt_core.errors import InputError, listing, quote
from rftt_core.job import Job, run_interruptibly
from rftt_exact.horizon.model import Circuit, Model, Outcome, Row

LARGEST = 10**8
"""The greatest objective at which the solvers' tolerances are trusted to tell neighbouring integers apart."""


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
    """Rows, for every day, against each loop of the solution that misses the depot."""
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


class _Program:
    """The model in PuLP. With `flows`, a unit of flow from the depot to each stop rules out stray loops."""

    def __init__(self, model: Model, flows: bool, job: Job | None = None) -> None:
        import pulp

        self.pulp: Any = pulp
        self.problem = self.pulp.LpProblem("rftt", self.pulp.LpMinimize)
        add = self.problem.add_variable
        self.variables = [
            add(name, 0, high, "Integer") for name, high in zip(model.names, model.highs, strict=True)
        ]
        self.rows: list[Row] = []
        self.problem += self._total(model.objective or {0: 0})
        self.add(model.rows)
        for day, circuit in enumerate(model.circuits):
            if job and job.clock.expired:
                return
            self.add(_degree_rows(circuit))
            if flows:
                self._add_flows(day, circuit)

    def _total(self, terms: dict[int, int]) -> Any:
        return self.pulp.lpSum(factor * self.variables[variable] for variable, factor in terms.items())

    def add(self, rows: list[Row]) -> None:
        self.rows += rows
        for terms, low, high in rows:
            total = self._total(terms)
            if low == high:
                self.problem += total == low
                continue
            if low is not None:
                self.problem += total >= low
            if high is not None:
                self.problem += total <= high

    def _add_flows(self, day: int, circuit: Circuit) -> None:
        nodes, arcs = circuit
        balance: list[list[Any]] = [[] for _ in nodes]
        for (i, j), arc in arcs.items():
            if j:
                flow = self.problem.add_variable(f"flow{i}_{j}_day{day + 1}", 0)
                self.problem += flow <= (len(nodes) - 1) * self.variables[arc]
                balance[j].append(flow)
                balance[i].append(-1 * flow)
        for node, on in enumerate(nodes[1:], 1):
            self.problem += self.pulp.lpSum(balance[node]) == self.variables[on]

    def values(self) -> list[int] | None:
        """The solver's solution in integers, if it truly satisfies every row."""
        values = [round(variable.varValue or 0) for variable in self.variables]
        for terms, low, high in self.rows:
            total = sum(factor * values[variable] for variable, factor in terms.items())
            if (low is not None and total < low) or (high is not None and total > high):
                return None
        return values


def _with_highs(program: _Program, model: Model, job: Job) -> Outcome:
    import highspy

    position = {variable.name: index for index, variable in enumerate(program.variables)}

    class Steered(program.pulp.HiGHS):  # type: ignore[misc, name-defined]
        """PuLP 3 passes no start to HiGHS, and neither version can be interrupted."""

        def callSolver(self, lp: Any, **_: Any) -> None:
            highs = lp.solverModel
            if model.hint:
                known = [
                    (column, position[v.name])
                    for column, v in enumerate(lp.variables())
                    if v.name in position
                ]
                highs.setSolution(
                    len(known), [column for column, _ in known], [model.hint[own] for _, own in known]
                )
            highs.setOptionValue("time_limit", max(min(job.clock.left, 1e9), 1e-3))
            highs.HandleUserInterrupt = True
            run_interruptibly(highs.solve, highs.cancelSolve, job.clock)

    settings = {
        "gapRel": 0,
        "gapAbs": 0.5,
        "random_seed": job.seed % (1 << 31),
        "mip_feasibility_tolerance": 1e-9,
    }
    program.problem.solve(Steered(msg=False, **settings))
    highs = program.problem.solverModel
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        return Outcome(None, None)
    trusted = status.name in ("kOptimal", "kTimeLimit", "kInterrupt", "kHighsInterrupt") and math.isfinite(
        info.mip_dual_bound
    )
    bound = max(0, math.ceil(info.mip_dual_bound - 0.1)) if trusted else 0
    return Outcome(program.values() if info.primal_solution_status == 2 else None, bound)


def _with_other(program: _Program, model: Model, job: Job) -> Outcome:
    """Other solvers give no bound, and may say "optimal" at the time limit, so only an early finish is believed."""
    pulp, seconds = program.pulp, math.ceil(min(job.clock.left, 1e6))
    limit = job.clock.share(0.9)
    try:
        solver = pulp.getSolver(job.solver, msg=False, timeLimit=seconds, gapRel=0)
        exhaustive = True
    except TypeError:  # It has no option for the gap, so its default may call a near miss optimal.
        solver, exhaustive = pulp.getSolver(job.solver, msg=False, timeLimit=seconds), False
    try:
        result = program.problem.solve(solver)
    except pulp.PulpSolverError as error:
        raise InputError(
            f"solver {quote(job.solver)} failed: {error}. Check its installation, or leave --solver out."
        ) from None
    status = result.status.name if hasattr(result, "status") else pulp.LpStatus[result]
    values, finished = program.values(), exhaustive and not limit.expired
    if status == "Infeasible" and finished:
        return Outcome(None, None)
    if values is None or status != "Optimal" or not finished:
        return Outcome(values, 0)
    return Outcome(values, sum(factor * values[variable] for variable, factor in model.objective.items()))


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
    """A single tour is solved faster by cutting off stray loops as they appear than with flows."""
    program, floor = _Program(model, flows=len(model.circuits) > 1, job=job), 0
    while not job.clock.expired:
        values, bound = (_with_other if job.solver else _with_highs)(program, model, job)
        if bound is None:
            return Outcome(None, None)
        floor = max(floor, bound)
        if values is None or not (rows := _loop_rows(model, values)):
            return Outcome(values, floor)
        program.add(rows)
    return Outcome(None, floor)


def write(model: Model, path: Path) -> None:
    """Save the complete model as LP or MPS, by the path's extension."""
    problem = _Program(model, flows=True).problem
    (problem.writeLP if path.suffix.lower() == ".lp" else problem.writeMPS)(str(path))
