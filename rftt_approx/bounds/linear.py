"""What the linear programs share: a thin wrapper around HiGHS, and minimum cuts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from rftt_approx.bounds.descent import Point, Program
from rftt_core.base.numbers import Array
from rftt_core.runtime.clock import Clock

_UNWATCHED_SECONDS = 0.3
"""The simplex method is paused about this often, so that the clock can be checked."""
_SECONDS_A_RUN, _SECONDS_A_PIVOT, _PIVOT_SECONDS_AN_ENTRY = 1e-3, 1e-5, 4e-9
_WHOLE, _SECONDS_A_FLOW = 1 << 24, 5e-4
"""The capacity that stands for a traffic of 1, since maximum flows are found in 32-bit integers, and the
estimated time to find one flow.
"""
_DEVEX = 1
"""HiGHS's code for Devex pricing. Unlike steepest edge, it costs nothing to set up when a program is resumed."""


def new_program() -> Any:
    import highspy

    program = highspy.Highs()
    program.setOptionValue("output_flag", False)
    program.setOptionValue("presolve", "off")  # With presolve, a resumed program would start afresh.
    program.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
    return program


def add_columns(program: Any, costs: Array, columns: Any, upper: Array | float = np.inf) -> None:
    """Add variables that range from 0 to `upper`. `columns` is a compressed sparse matrix with a slice for each."""
    count, entries = len(costs), (columns.nnz, columns.indptr[:-1], columns.indices, columns.data)
    program.addCols(count, costs, np.zeros(count), np.full(count, upper), *entries)


def solved(program: Any, clock: Clock) -> Any:
    """The optimal solution of a HiGHS program, or None if it has none or the clock ran out first.

    Another call resumes the work where this one stopped.
    """
    pivot_seconds = _SECONDS_A_PIVOT + _PIVOT_SECONDS_AN_ENTRY * program.getNumNz()
    while not clock.expired:
        pivots = math.ceil(min(clock.left, _UNWATCHED_SECONDS) / pivot_seconds)
        program.setOptionValue("simplex_iteration_limit", pivots)
        program.setOptionValue("time_limit", np.inf if clock.counted else program.getRunTime() + clock.left)
        program.run()
        clock.spend(_SECONDS_A_RUN + program.getInfo().simplex_iteration_count * pivot_seconds)
        if (status := program.getModelStatus().name) != "kIterationLimit":
            return program.getSolution() if status == "kOptimal" else None
    return None


def add_rows(program: Any, rows: Any, lower: Array | float, upper: Array | float) -> None:
    """Add constraints between `lower` and `upper`. `rows` is a compressed sparse matrix with a slice for each."""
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


def cut_off(traffic: Any, needs: Array, clock: Clock) -> Iterator[tuple[int, Array]]:
    """Yield the nodes whose minimum cut to node 0 carries less traffic than they need, the greatest need
    first.

    Each node comes with its side of that cut. A node on a side that was already yielded is skipped.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    graph = csr_array(traffic)
    graph.data = np.rint(graph.data.clip(0, 2) * _WHOLE).astype(np.int32)
    covered = needs <= 0
    for node in np.argsort(-needs, kind="stable").tolist():
        if node and not covered[node] and not clock.expired:
            clock.spend(_SECONDS_A_FLOW)
            flow = maximum_flow(graph, node, 0)
            if flow.flow_value < needs[node] * _WHOLE:
                side = breadth_first_order(graph > flow.flow, node, return_predecessors=False)
                covered[side] = True
                yield node, side
