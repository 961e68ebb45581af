"""Combine two plans: a district takes its days and shifts from the second, and the rest keep those of the
first.

A *district* is a random client and those nearest to it. Its *seam* is the next nearest clients around it.
"""

from __future__ import annotations

from collections import Counter
from itertools import pairwise

import numpy as np

from rftt_approx.fleet.layout import END_CHOICE, EVERY, FIRST_CHOICE, Layout, Shifts, Week, days_of
from rftt_core.base.numbers import Array

_DISTRICT_SHARES = (0.05, 0.3)
"""The range of a district's size, as a share of all clients.

Annealing soon undoes a smaller district, and beyond a half the two parents only swap roles.
"""
_SEAM_FACTOR = 1.5
"""The district and its seam together have this many times as many clients as the district."""


def allowed_turns(week: Week) -> list[int]:
    """The numbers of days by which any plan can be rotated and still keep every client's rules."""
    if len(week.tracks):
        return [0]
    period = week.closed.shape[1]
    kinds = []
    for every, first, end in np.unique(week.cadence[1:, [EVERY, FIRST_CHOICE, END_CHOICE]], axis=0).tolist():
        bounds = pairwise(week.choice_starts[first : end + 1].tolist())
        kinds.append((every, {frozenset(week.choice_visits[low:high, 0].tolist()) for low, high in bounds}))
    closed = np.unique(week.closed, axis=0)
    return [
        turn
        for turn in range(period)
        if np.array_equal(closed, np.roll(closed, turn, axis=1))
        and all(
            frozenset((day + turn) % every for day in days) in rounds
            for every, rounds in kinds
            for days in rounds
        )
    ]


def crossed(
    layout: Layout, first: Shifts, second: Shifts, turns: list[int], rng: np.random.Generator
) -> tuple[Shifts, Array, Array]:
    """Cross two plans in a random district.

    Returns shifts that may lack some visits, the days that each client is to have, and the clients of the
    district and its seam.
    """
    clients = layout.clients
    wanted, others = days_of(first, clients), days_of(second, clients)
    nearest_first = 1 + np.argsort(
        layout.ground.distance[rng.integers(1, clients + 1), 1 : clients + 1], kind="stable"
    )
    size = max(1, int(clients * rng.uniform(*_DISTRICT_SHARES)))
    inside = np.zeros(layout.ground.end, bool)
    inside[nearest_first[:size]] = True
    around = nearest_first[: 2 * size]
    turn = max(
        turns, key=lambda days: np.count_nonzero(np.roll(others[around], days, axis=1) & wanted[around])
    )
    wanted[nearest_first[:size]] = np.roll(others[nearest_first[:size]], turn, axis=1)
    child = []
    for day, own in enumerate(first):
        taken = [stops for stops in second[day - turn] if 2 * inside[stops].sum() > len(stops)]
        served = {node for stops in taken for node in stops}
        child.append(taken + [[node for node in stops if node not in served] for stops in own])
    return child, wanted, nearest_first[: 1 + int(_SEAM_FACTOR * size)]


def legs_of(shifts: Shifts) -> Counter[tuple[int, int]]:
    """How often each pair of nodes is driven between, on whichever days."""
    ends = (pair for of_day in shifts for stops in of_day for pair in pairwise([0, *stops, 0]))
    return Counter((tail, head) if tail < head else (head, tail) for tail, head in ends)


def difference(one: Counter[tuple[int, int]], other: Counter[tuple[int, int]]) -> float:
    """The share of their legs that two plans do not have in common."""
    return 1 - (one & other).total() / max(one.total(), other.total(), 1)
