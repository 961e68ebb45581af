"""The little of HiGHS that the bounds' linear programs need."""

from __future__ import annotations

from typing import Any

import numpy as np

from rftt_core.clock import Clock
from rftt_core.job import run_interruptibly
from rftt_core.numbers import Array


def new_program() -> Any:
    import highspy

    program = highspy.Highs()
    program.setOptionValue("output_flag", False)
    program.HandleUserInterrupt = True
    return program


def add_columns(program: Any, costs: Array, columns: Any) -> None:
    """Variables from 0 up. `columns` is a compressed sparse matrix with one slice for each."""
    count, entries = len(costs), (columns.nnz, columns.indptr[:-1], columns.indices, columns.data)
    program.addCols(count, costs, np.zeros(count), np.full(count, np.inf), *entries)


def solved(program: Any, clock: Clock) -> Any:
    """The optimal solution, or None if the clock ran out first."""
    run_interruptibly(program.solve, program.cancelSolve, clock)
    return program.getSolution() if program.getModelStatus().name == "kOptimal" else None
