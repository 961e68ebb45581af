"""The little of HiGHS that the bounds' linear programs need."""

from __future__ import annotations

import threading
from typing import Any

import numpy as np

from rftt_approx.bounds.descent import Point, Program
from rftt_core.base.numbers import Array
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import run_interruptibly

_UNWATCHED_SECONDS = 0.3
"""The longest that a stopped clock goes unnoticed."""
_DEVEX = 1
"""Unlike steepest edge, this pricing rule costs nothing to set up each time that a program is resumed."""


def new_program() -> Any:
    import highspy

    program = highspy.Highs()
    program.setOptionValue("output_flag", False)
    program.setOptionValue("presolve", "off")  # A resumed program would start afresh.
    program.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
    return program


def add_columns(program: Any, costs: Array, columns: Any) -> None:
    """Variables from 0 up. `columns` is a compressed sparse matrix with one slice for each."""
    count, entries = len(costs), (columns.nnz, columns.indptr[:-1], columns.indices, columns.data)
    program.addCols(count, costs, np.zeros(count), np.full(count, np.inf), *entries)


def run_highs(program: Any, clock: Clock) -> str:
    """Solve until the clock runs out, and return HiGHS's status. The program can be resumed afterwards.

    `cancelSolve` would not do: an object that was once cancelled stops every later solve at once.
    """
    cancelled = threading.Event()

    def poll(event: Any) -> None:
        event.interrupt(cancelled.is_set())

    hooks = program.cbSimplexInterrupt, program.cbIpmInterrupt, program.cbMipInterrupt
    for hook in hooks:
        hook.subscribe(poll)
    try:
        run_interruptibly(program.solve, cancelled.set, clock)
    finally:
        for hook in hooks:
            hook.unsubscribe(poll)
    return str(program.getModelStatus().name)


def solved(program: Any, clock: Clock) -> Any:
    """The optimal solution of a linear program, or None if the clock ran out first. It can be resumed.

    Most end within moments, and are spared the callback of `run_highs`, which slows every thread.
    """
    if clock.expired:
        return None
    program.setOptionValue("time_limit", program.getRunTime() + min(clock.left, _UNWATCHED_SECONDS))
    program.run()
    if program.getModelStatus().name == "kTimeLimit" and not clock.expired:
        program.setOptionValue("time_limit", np.inf)
        run_highs(program, clock)
    return program.getSolution() if program.getModelStatus().name == "kOptimal" else None


def add_rows(program: Any, rows: Any, lower: float, upper: float) -> None:
    """`rows` is a compressed sparse matrix with one slice for each."""
    count, entries = rows.shape[0], (rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    program.addRows(count, np.full(count, lower), np.full(count, upper), *entries)


def load_program(program: Program) -> Any:
    """The program in HiGHS, with a row for each block before the matrix's own."""
    from scipy.sparse import csr_array

    highs, blocks, width = new_program(), program.blocks, len(program.costs)
    add_columns(highs, program.costs, csr_array((width, 0)))
    in_blocks = np.arange(blocks[0], blocks[-1])
    sums = csr_array((np.ones(len(in_blocks)), in_blocks, blocks - blocks[0]), shape=(len(blocks) - 1, width))
    add_rows(highs, sums, 1, 1)
    add_rows(highs, program.matrix, 0, np.inf)
    return highs


def solve_at_a_vertex(program: Program, clock: Clock) -> Point | None:
    """The optimum by the simplex method, or None if the clock ran out first."""
    solution = solved(load_program(program), clock)
    if solution is None:
        return None
    duals = solution.row_dual[len(program.blocks) - 1 :]
    return Point(np.array(solution.col_value).clip(0), np.array(duals).clip(0))
