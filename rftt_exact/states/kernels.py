"""One sweep of the state space, compiled. `StateSpace._plain_sweep` is its twin in NumPy.

The states form a matrix whose rows fit in the cache. `within_rows` moves every entry to the state one day
younger, so that age 0 comes last on each axis, and takes minima along the axes within a row. `across_rows`
takes the minima along the other axes, and updates the values in place.

Row i of `due` holds the first age at which axis i allows a visit, and the step to the next such age. Indices
are unsigned so that the loops carry no checks for negative ones.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.runtime.compiled import kernel

U = np.uint64
_AVERAGE, _COUNT_DOWN, _REPLACE = 0, 2, 3
"""These are the values of `space.Update`."""


@kernel
def within_rows(
    values: Array,
    scratch: Array,
    weights: Array,
    adding: bool,
    shape: Array,
    due: Array,
    row_layout: Array,
    run_layout: Array,
    last_bit: int,
    first: int,
    end: int,
) -> None:
    """Fill `scratch` from the rows `first` up to `end` of `values`, with minima along the axes of `shape`.

    `weights` has an entry for each visited set. With `adding` the weight is added to a value, and otherwise
    the greater of the two is taken. A *run* is the entries along the last axis, whose bit is `last_bit`.
    `row_layout` holds, for each row, the set of its axes at age 0 and the row that it moves to. `run_layout`
    holds the same for each run in a row.
    """
    number = values.dtype.type
    width = U(values.shape[1])
    run = U(shape[-1])
    one = U(1)
    at_any_age = due[-1, 0] == 0 and due[-1, 1] == 1
    highest = number(np.iinfo(values.dtype).max)
    for row in range(first, end):
        source, target = values[row], scratch[row_layout[1, row]]
        for index in range(run_layout.shape[1]):
            visited = row_layout[0, row] | run_layout[0, index]
            without, with_last = weights[U(visited)], weights[U(visited | last_bit)]
            read, write = U(index) * run, U(run_layout[1, index]) * run
            if adding:
                fresh = number(source[read] + with_last)
                ceiling = fresh if at_any_age else highest
                for age in range(one, run):
                    target[write + age - one] = min(number(source[read + age] + without), ceiling)
            else:
                fresh = max(source[read], with_last)
                ceiling = fresh if at_any_age else highest
                for age in range(one, run):
                    target[write + age - one] = min(max(source[read + age], without), ceiling)
            target[write + run - one] = fresh
            if not at_any_age:
                for age in range(U(due[-1, 0]), run, U(due[-1, 1])):
                    target[write + age] = min(target[write + age], fresh)
        stride = run
        for axis in range(len(shape) - 2, -1, -1):
            span = stride * U(shape[axis])
            skipped, step = stride * U(due[axis, 0]), stride * U(due[axis, 1])
            for start in range(U(0), width, span):
                zero = start + span - stride
                for at in range(start + skipped, zero, step):
                    for k in range(stride):
                        target[at + k] = min(target[at + k], target[zero + k])
            stride = span


@kernel
def across_rows(
    values: Array, scratch: Array, shape: Array, due: Array, update: int, shift: Any, first: int, end: int
) -> tuple[int, int]:
    """Finish the minima in the columns `first` up to `end`, along the axes of `shape`, and update `values`.

    `shift` is taken off every new value, unless counting down or replacing. Returns what `StateSpace.sweep` does.
    """
    number = values.dtype.type
    least, most = 1 << 62, -(1 << 62)
    for row in range(len(values) - 1, -1, -1):
        best = scratch[row, first:end]
        value = values[row, first:end]
        stride = 1
        for axis in range(len(shape) - 1, -1, -1):
            age = row // stride % shape[axis]
            steps = shape[axis] - 1 - age
            if steps and age >= due[axis, 0] and (age - due[axis, 0]) % due[axis, 1] == 0:
                other = scratch[row + steps * stride, first:end]
                for k in range(len(best)):
                    best[k] = min(best[k], other[k])
            stride *= shape[axis]
        if update == _COUNT_DOWN:
            changed = number(0)
            for k in range(len(best)):
                rank = number(max(best[k], number(1)) - number(1))
                changed = number(changed | (rank ^ value[k]))
                value[k] = rank
            least = 0
            most = max(most, int(changed))
            continue
        low = high = number(best[0] - value[0])
        for k in range(len(best)):
            gain = number(best[k] - value[k])
            low, high = min(low, gain), max(high, gain)
        least, most = min(least, int(low)), max(most, int(high))
        if update == _AVERAGE:
            for k in range(len(best)):
                value[k] = (number(value[k] + best[k]) >> 1) - shift
        elif update == _REPLACE:
            for k in range(len(best)):
                value[k] = best[k]
        else:
            for k in range(len(best)):
                value[k] = min(value[k], best[k]) - shift
    return least, most


@kernel
def least_steps(first: Array, rest: Array, values: Array, weights: Array, adding: bool, best: Array) -> None:
    """Lower `best` to what `moves.least_steps` returns.

    With `adding` a weight is added to a value, and otherwise the greater of the two is taken.
    """
    before, after, choice = rest[0], rest[1], rest[2]
    for move in range(first.shape[1]):
        row, arrivals, costs = best[first[0, move] :], values[first[1, move] :], weights[first[2, move] :]
        for k in range(len(before)):
            value, weight = arrivals[U(after[k])], costs[U(choice[k])]
            row[U(before[k])] = min(row[U(before[k])], value + weight if adding else max(value, weight))
