"""The rows of the program that belong to sets of clients, and what prices on them take off the legs."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from rftt_approx.bounds.shifts.kernels import SPANS, TRIPS
from rftt_core.base.numbers import Array
from rftt_core.reductions.shifts.legs import ShiftLegs
from rftt_core.reductions.shifts.needs import Needs


class Row(NamedTuple):
    kind: int
    members: Array
    need: Fraction
    """The least traffic that must enter the set. It is 0 for a span."""

    @staticmethod
    def of(kind: int, members: Array, needs: Needs) -> Row:
        return Row(kind, members, Fraction() if kind == SPANS else needs.of(members, kind == TRIPS))

    @property
    def key(self) -> tuple[int, bytes]:
        return self.kind, self.members.tobytes()


def span_unit(legs: ShiftLegs) -> int:
    """The length that counts as 1 in a span's row."""
    return max(1, legs.limit or 0)


def _inside(rows: Iterable[Row], count: int, nodes: int) -> Array:
    inside = np.zeros((count, nodes), bool)
    for flags, row in zip(inside, rows, strict=True):
        flags[row.members] = True
    return inside


def coefficients(legs: ShiftLegs, rows: list[Row], places: Array) -> Array:
    """The coefficient of each row on each of these legs, which are indices into the flattened array of costs."""
    ways, tails, heads = np.unravel_index(places, legs.costs.shape)
    inside = _inside(rows, len(rows), len(legs.vertices))
    by_trips = np.array([row.kind == TRIPS for row in rows], bool)[:, None] & (ways > 0)
    matrix = (inside[:, heads] & (by_trips | ~inside[:, tails])).astype(float)
    for entries, row in zip(matrix, rows, strict=True):
        if row.kind == SPANS:
            entries[:] = legs.spare(row.members, ways, tails, heads) / span_unit(legs)
    return np.asarray(matrix)


def take_off(costs: Array, legs: ShiftLegs, priced: list[tuple[int, Row]]) -> None:
    """Lower the costs of all legs by what they pay these rows."""
    for kind in range(SPANS):
        if own := [(price, row) for price, row in priced if row.kind == kind]:
            inside = _inside((row for _, row in own), len(own), len(legs.vertices))
            shared = csr_array(inside.T, dtype=np.int64) @ (inside * np.array([[price] for price, _ in own]))
            costs -= shared.diagonal()
            costs[: 1 if kind == TRIPS else None] += shared
    every_leg: list[Array] = list(np.indices(costs.shape, sparse=True))
    for price, row in priced:
        if row.kind == SPANS:
            costs -= price * legs.spare(row.members, *every_leg)
