"""The compiled steps of the first-order method.

Each primal-dual step is reflected and then pulled toward the starting point, as in Halpern's iteration. A
sparse matrix is passed as its starts, indices and entries. The indices are unsigned, so that the compiled
loops need no checks for negative ones.
"""

from __future__ import annotations

from typing import TypeAlias

from rftt_core.base.numbers import Array
from rftt_core.runtime.compiled import helper, kernel

Sparse: TypeAlias = tuple[Array, Array, Array]
_FULL = 1 + 1e-9
"""Values that sum to less than this are taken to sum to 1."""


@helper
def _subtract_product(total: Array, factors: Array, matrix: Sparse) -> None:
    """total -= factors @ matrix. Most factors are 0."""
    starts, indices, entries = matrix
    for row in range(len(factors)):
        factor = factors[row]
        if factor:
            for at in range(starts[row], starts[row + 1]):
                total[indices[at]] -= factor * entries[at]


@helper
def _project(wanted: Array, steps: Array, values: Array, first: int, end: int) -> None:
    """Project one block of `wanted` onto values that are non-negative and sum to 1, and store it in `values`.

    Each wanted value is lowered by a common multiple of its step, and clipped at 0. Newton's method finds
    that multiple, starting from the columns whose values were above 0 before.
    """
    for _ in range(first, end):
        total = slope = reached = 0.0
        for column in range(first, end):
            if values[column] > 0:
                total += wanted[column]
                slope += steps[column]
        multiple = (total - 1) / slope
        for column in range(first, end):
            values[column] = max(wanted[column] - multiple * steps[column], 0.0)
            reached += values[column]
        if reached < _FULL:
            return


@helper
def _move(current: Array, reached: Array, start: Array, pull: float) -> None:
    for index in range(len(current)):
        reflected = 2 * reached[index] - current[index]
        current[index] = reflected + pull * (start[index] - reflected)


@kernel
def take_steps(
    costs: Array,
    rows: Sparse,
    columns: Sparse,
    blocks: Array,
    steps: tuple[Array, Array],
    point: tuple[Array, Array],
    equations: int,
    count: int,
) -> None:
    """Take `count` steps, and update `point` in place.

    `point` always keeps the blocks' sums and the limits on signs. The local `values` and `duals` are
    reflected iterates, which need not keep them.
    """
    value_steps, dual_steps = steps
    next_values, next_duals = point
    values, first_values, work = next_values.copy(), next_values.copy(), next_values.copy()
    duals, first_duals, lack = next_duals.copy(), next_duals.copy(), next_duals.copy()
    for step in range(count):
        for column in range(len(work)):
            work[column] = costs[column]
        _subtract_product(work, duals, rows)
        for column in range(len(work)):
            work[column] = values[column] - value_steps[column] * work[column]
        for column in range(blocks[0]):
            next_values[column] = max(work[column], 0.0)
        for block in range(len(blocks) - 1):
            _project(work, value_steps, next_values, blocks[block], blocks[block + 1])
        for column in range(len(work)):
            work[column] = 2 * next_values[column] - values[column]
        for row in range(len(lack)):
            lack[row] = 0
        _subtract_product(lack, work, columns)
        for row in range(equations):
            next_duals[row] = duals[row] + dual_steps[row] * lack[row]
        for row in range(equations, len(lack)):
            next_duals[row] = max(duals[row] + dual_steps[row] * lack[row], 0.0)
        _move(values, next_values, first_values, 1 / (step + 2))
        _move(duals, next_duals, first_duals, 1 / (step + 2))
