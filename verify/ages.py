"""Certificates over the age tensor, whose states are the days since each listed client's last visit.

Every feasible schedule is an endless path through the states, so one inequality on every step
bounds them all. Checking all steps takes one sweep.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from rftt_core import limits
from rftt_core.arrays import read_array
from rftt_core.errors import InputError
from rftt_core.instance import Instance
from rftt_core.numbers import Array, Exact, exact, integer_type
from rftt_core.routing import SubsetCosts
from verify.formulas import listed_clients

_CHUNK = 1 << 19
_WIDE_STATES = 5_000_000


def potential(instance: Instance, certificate: Mapping[str, Any], folder: Path | None) -> Exact:
    """The least of floor(factor * cost of a day) + h(state after) - h(state before), over the factor."""
    shape, costs, values = _read(instance, certificate, folder)
    factor = exact(certificate.get("factor"), '"factor"', 4 * limits.DIGITS)
    if factor <= 0:
        raise InputError('its "factor" is not positive')
    weights = costs.astype(object) * factor.numerator // factor.denominator
    largest = max(-int(values.min()), int(values.max())) * 2 + int(weights.max())
    dtype = np.dtype(np.int32) if largest < 1 << 31 else integer_type(largest)
    if dtype.hasobject and values.size > _WIDE_STATES:
        raise InputError(f"its numbers exceed 64 bits, which is allowed up to {_WIDE_STATES:,} states")
    steps = _best_steps(shape, values.astype(dtype), weights.astype(dtype), np.add, values)
    return min(int((after - before.astype(dtype)).min()) for before, after in steps) / Fraction(factor)


def cap(instance: Instance, objective: str, certificate: Mapping[str, Any], folder: Path | None) -> Exact:
    """If every day cheaper than `below` leads to a state of higher rank, such days cannot go on for ever."""
    if objective != "max":
        raise InputError("kind 'cap' bounds Min-Max only")
    shape, costs, values = _read(instance, certificate, folder)
    below = exact(certificate.get("below"), '"below"', 4 * limits.DIGITS) * instance.scale
    top = int(values.max()) + 1
    if values.min() < 0 or top >= 1 << 32:
        raise InputError("its ranks are not between 0 and 2^32 - 2")
    dear = np.array([top * (cost >= below) for cost in costs.tolist()], np.min_scalar_type(top))
    for before, after in _best_steps(shape, values.astype(dear.dtype), dear, np.maximum, values):
        if (after <= before).any():
            raise InputError("a day under the cap does not raise the rank")
    return below


def _read(
    instance: Instance, certificate: Mapping[str, Any], folder: Path | None
) -> tuple[list[int], Array, Array]:
    clients = listed_clients(instance, certificate)
    axes = [vertex for vertex in clients if instance.taus[vertex] > 1]
    daily = [vertex for vertex in clients if instance.taus[vertex] == 1]
    if not SubsetCosts.affordable(instance.network, len(axes), len(daily)):
        raise InputError(f"its {len(clients)} clients are too many to cost every subset")
    shape = [instance.taus[vertex] for vertex in axes]
    values = read_array(certificate.get("values"), math.prod(shape), folder)
    return shape, SubsetCosts(instance.network, axes, daily).costs, values


def _best_steps(
    shape: list[int], work: Array, weights: Array, combine: Callable[..., Array], values: Array
) -> Iterator[tuple[Array, Array]]:
    """Chunks of values, each with the least combine(value, weight of the day) among a state's successors.

    The states are seen as a matrix, with the first axes along its rows. `work` is a scratch copy.
    """
    split = min(range(len(shape) + 1), key=lambda k: math.prod(shape[:k]) + math.prod(shape[k:]))
    (row_sets, next_row), (column_sets, next_column) = (
        _layout(shape[:split], 0),
        _layout(shape[split:], split),
    )
    work, values = work.reshape(len(next_row), -1), values.reshape(len(next_row), -1)
    step = max(32, _CHUNK // len(next_column))
    chunks = [slice(start, start + step) for start in range(0, len(work), step)]
    for rows in chunks:
        sets, where = np.unique(row_sets[rows], return_inverse=True)
        combine(work[rows], weights[sets[:, None] | column_sets][where], out=work[rows])
    _allow_visits(work, shape[:split])
    for rows in chunks:
        block = np.ascontiguousarray(work[next_row[rows]].T)
        _allow_visits(block, shape[split:])
        yield values[rows], block[next_column].T


def _layout(shape: list[int], first_bit: int) -> tuple[Array, Array]:
    """For each combination of ages: who has age 0, and where all are a day older, the overdue back at 0."""
    visited, older = np.zeros(1, np.int64), np.zeros(1, np.int64)
    for bit, turnover in enumerate(shape, first_bit):
        ages = np.arange(turnover)
        visited = (visited[:, None] | (ages == 0) << bit).ravel()
        older = (older[:, None] * turnover + (ages + 1) % turnover).ravel()
    return visited, older


def _allow_visits(matrix: Array, shape: list[int]) -> None:
    """Along each axis of the rows, any age may be traded for age 0."""
    for axis, turnover in enumerate(shape):
        view = matrix.reshape(math.prod(shape[:axis]), turnover, -1)
        np.minimum(view, view[:, :1].copy(), out=view)
