"""The little of HiGHS that the bounds' linear programs need."""

from __future__ import annotations

import threading
from typing import Any

import numpy as np

from rftt_core.clock import Clock
from rftt_core.job import run_interruptibly
from rftt_core.numbers import Array


def new_program() -> Any:
    import highspy

    program = highspy.Highs()
    program.setOptionValue("output_flag", False)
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
    """The optimal solution, or None if the clock ran out first."""
    return program.getSolution() if run_highs(program, clock) == "kOptimal" else None
