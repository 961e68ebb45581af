"""Solve linear programs by a first-order method, which the other modules call *the descent*.

The method is imprecise, but it can resume from any point, and its work is linear in the program's size. On
the rhythm program of 200 clients it gets further in a second than the simplex method does in ten.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from rftt_core.base.numbers import Array

_TINY = 1e-12
"""Keeps the step of an empty row or column finite."""


class Program(NamedTuple):
    """Minimise costs @ values, with matrix @ values >= 0, values >= 0, and each block's values summing to 1."""

    costs: Array
    matrix: Any
    """A sparse matrix in CSR form."""
    blocks: Array
    """Block k is the columns from blocks[k] to before blocks[k + 1]. Columns before blocks[0] are in no block."""
    equations: int = 0
    """This many of the first rows must equal 0. Only the first-order method supports such rows."""


class Point(NamedTuple):
    values: Array
    duals: Array


def _arrays(matrix: Any) -> tuple[Array, Array, Array]:
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data


def descend(program: Program, start: Point, sizes: Point, count: int) -> Point:
    """The point after `count` steps. `sizes` says how far each value and dual is likely to move.

    By Schur's test, the step lengths made from any positive sizes are short enough to converge.
    """
    from rftt_approx.bounds.descent_kernel import take_steps

    magnitude = abs(program.matrix)
    value_steps = sizes.values / (sizes.duals @ magnitude + _TINY)
    dual_steps = sizes.duals / (magnitude @ sizes.values + _TINY)
    rows, columns = _arrays(program.matrix), _arrays(program.matrix.tocsc())
    end = Point(start.values.copy(), start.duals.copy())
    blocks = program.blocks.astype(np.uint32)
    take_steps(
        program.costs,
        rows,
        columns,
        blocks,
        (value_steps, dual_steps),
        (end.values, end.duals),
        program.equations,
        count,
    )
    return end
