"""Look through all choices of rounds for one that beats the best schedule known."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.runtime.clock import Clock
from rftt_exact.horizon.rounds import branch_kernels as kernels
from rftt_exact.horizon.rounds.branch_kernels import BARRED, DEAREST, Choices, Tree

_ANY_ORDER_DAYS = 6
"""With at most this many days, every permutation of them is tried as a symmetry. With more, only rotations
and reflections are.
"""
_WORK_AT_ONCE, _SECONDS_A_WORK = 10**8, 1e-10
_AIM_ABOVE = 1 / 200
"""The subgradient steps aim this share above the bound that would prune a node, because they never quite
reach their aim.
"""


def _images(rounds: list[Array]) -> Array:
    """For each symmetry of the days, the round that each round becomes.

    A symmetry is a permutation that maps every client's rounds onto that client's rounds.
    """
    days = np.arange(rounds[0].shape[1])
    turned = [np.roll(order, turn) for order in (days, days[::-1]) for turn in days]
    orders = np.array([*permutations(days)] if len(days) <= _ANY_ORDER_DAYS else turned)
    images, start = [], 0
    for own in rounds:
        codes, moved = own @ (1 << days), own @ (1 << orders).T
        ranked = np.argsort(codes)
        places = ranked[codes.searchsorted(moved, sorter=ranked) % len(own)]
        images.append(np.where(codes[places] == moved, start + places, -1))
        start += len(own)
    stacked = np.concatenate(images).T
    return np.ascontiguousarray(stacked[(stacked >= 0).all(axis=1)])


class Branching:
    """The search over a table of day costs.

    `rounds` has a matrix for each client, starting with the client of the highest bit. Each row is a round,
    with a flag for each day.
    """

    def __init__(self, costs: Array, never: int, rounds: list[Array]) -> None:
        self._costs, self._never = costs, never
        self._choices = Choices(np.cumsum([0, *map(len, rounds)]), np.concatenate(rounds), _images(rounds))
        self.ended = False
        """Whether the search has proved that nothing is cheaper than `best`."""
        self.best = 0
        """The total, or the worst day, that is to be beaten. The caller may lower it at any pause."""

    def _new_tree(self) -> Tree:
        (starts, rounds, images), clients = self._choices, len(self._choices.starts) - 1
        days, depths = rounds.shape[1], clients + 1
        symmetries = np.zeros((depths, len(images) + 1), np.int64)
        symmetries[0] = len(images), *range(len(images))
        return Tree(
            fixed=np.zeros((depths, days), np.int64),
            prices=np.zeros((depths, days, clients), np.int32),
            waiting=np.zeros((depths, np.diff(starts).max(), 2), np.int64),
            left=np.full(depths, -1),
            symmetries=symmetries,
            counters=np.zeros(2, np.int64),
            folds=np.zeros((2, 1 << clients), np.int32),
            halves=np.zeros((days, 2), np.int64),
            trial=np.zeros((days, clients), np.int32),
            direction=np.zeros((days, clients)),
        )

    def _advance(self, table: Array, tree: Tree, most: int, aim: int, clock: Clock) -> Array | None:
        state = kernels.search(table, self._choices, tree, most, aim, _WORK_AT_ONCE)
        clock.spend(_SECONDS_A_WORK * int(tree.counters[kernels.WORK]))
        self.ended = state == kernels.ENDED
        return tree.fixed[-1].copy() if state == kernels.AT_A_LEAF else None

    def least_total(self, clock: Clock) -> Iterator[Array | None]:
        """Minimise the total. At each pause, yield each day's subset in a better schedule, or None.

        The bounds use costs that are rounded down.
        """
        allowed = self._costs < min(self._never, self.best)
        finer = DEAREST.bit_length() - 1 - int(self._costs[allowed].max(initial=0)).bit_length()

        def short(cost: Array | int) -> Array | int:
            return cost << finer if finer >= 0 else cost >> -finer

        table, tree = (
            np.where(allowed, short(self._costs * allowed), BARRED).astype(np.int32),
            self._new_tree(),
        )
        while not self.ended:
            most = min(int(short(self.best - 1)), DEAREST * tree.fixed.shape[1])
            days = self._advance(table, tree, most, int(most * (1 + _AIM_ABOVE)) + 1, clock)
            better = (
                days is not None
                and allowed[days].all()
                and (total := sum(self._costs[days].tolist())) < self.best
            )
            self.best = total if better else self.best
            yield days if better else None

    def least_worst(self, clock: Clock) -> Iterator[Array | None]:
        """Minimise the worst day, and yield as `least_total` does.

        Each lower cap gets a search of its own, in which the days under the cap cost nothing.
        """
        while not self.ended:
            cap, tree = self.best, self._new_tree()
            table = np.where(self._costs < min(self._never, cap), 0, BARRED).astype(np.int32)
            while cap == self.best and not self.ended:
                days = self._advance(table, tree, 0, DEAREST, clock)
                self.best = self.best if days is None else int(self._costs[days].max())
                yield days
