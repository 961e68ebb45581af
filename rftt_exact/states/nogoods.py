"""Decide whether a cap on each day's cost can be kept for ever, without storing the state space.

The method walks through the clients' ages and learns from dead ends. `nogood_kernels` explains the terms.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from rftt_core.base import limits
from rftt_core.base.numbers import Array
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import finish
from rftt_exact.states import nogood_kernels as kernels

_REASONS_A_NOGOOD = 16
"""The room for reasons, on average for each nogood. Most nogoods have about ten."""
_LONGEST_WALK = 3000
"""The most days in a walk. Each day is compared with all the days before it, and a walk that lasts this long
is unlikely to end.
"""
_STEPS_AT_A_TIME = 100
"""The number of steps between two looks at the clock."""
_SECONDS_A_STEP, _STEP_SECONDS_A_SET, _STEP_SECONDS_A_NOGOOD = 5e-6, 1.5e-9, 2e-9
_CHECK_SECONDS_A_NOGOOD = 6e-6
"""The verifier's time for each nogood, if nogoods have about ten reasons each."""
_PARTS = 3
"""The number of tables in which the kernels look up a set of clients. The kernels are written for exactly
this number.
"""


def _as_words(flags: Array) -> Array:
    padded = np.zeros(-(-len(flags) // 64) * 64, bool)
    padded[: len(flags)] = flags
    return np.packbits(padded, bitorder="little").view(np.uint64)


def _moves(turnovers: Array, sets: Array, worth: Array) -> kernels.Moves:
    part_bits = max(1, -(-len(turnovers) // _PARTS))
    everything = _as_words(np.ones(len(sets), bool))
    meeting = np.zeros((_PARTS, 1 << part_bits, len(everything)), np.uint64)
    for client in range(len(turnovers)):
        part, bit = client // part_bits, 1 << client % part_bits
        meeting[part, bit : 2 * bit] = meeting[part, :bit] | _as_words(sets >> client & 1)
    first_row = np.cumsum([0, *(turnovers + 1)])
    order = np.lexsort((worth, -turnovers))
    return kernels.Moves(turnovers, sets, part_bits, meeting, first_row, everything, worth, order)


def _blank(moves: kernels.Moves, room: int) -> kernels.Nogoods:
    clients, words = len(moves.turnover), -(-room // 64)
    return kernels.Nogoods(
        ages=np.zeros((room, clients + 1), np.int16),
        aged=np.zeros(room, np.int64),
        reason_starts=np.zeros(room + 1, np.int64),
        reasons=np.empty(room * _REASONS_A_NOGOOD, np.int32),
        in_slot=np.empty(room, np.int32),
        taken=np.zeros(words, np.uint64),
        at_most=np.empty((moves.first_row[-1], words), np.uint64),
        free_slots=np.empty(room, np.int32),
        counters=np.zeros(kernels.LIVE + 1, np.int64),
        path=np.zeros((_LONGEST_WALK, clients), np.int16),
        path_moves=np.empty(_LONGEST_WALK, np.int64),
        slots=np.empty(words, np.uint64),
        looming=np.empty(room, np.int32),
        looming_aged=np.empty(room, np.int64),
        unsorted=np.empty(room, np.int32),
        tally=np.empty(clients + 2, np.int64),
        trap=np.empty((2, room), np.int32),
        left=np.empty(len(moves.everything), np.uint64),
        left_words=np.empty(len(moves.everything), np.int32),
        gains=np.zeros(moves.meeting.shape[:2]),
    )


class Walk:
    """A depth-first walk under one cap.

    `sets` are the full days, which are the maximal sets of clients that keep the cap. `worth` says roughly
    what each client costs to visit.
    """

    def __init__(
        self, turnovers: Sequence[int], sets: Array, worth: Sequence[float], most_nogoods: int
    ) -> None:
        self._moves = _moves(np.array(turnovers, np.int64), sets, np.array(worth, float))
        self._nogoods = _blank(self._moves, len(turnovers) + most_nogoods)
        kernels.start(self._moves, self._nogoods)
        self._outcome = kernels.PAUSED

    def steps(self, clock: Clock) -> Iterator[None]:
        """Walk on, and yield at each pause. The walk stops while there is still time to check a proof."""
        while self._outcome == kernels.PAUSED and clock.affords(self.learnt * _CHECK_SECONDS_A_NOGOOD):
            self._outcome = kernels.walk(self._moves, self._nogoods, _STEPS_AT_A_TIME)
            each = (
                _SECONDS_A_STEP
                + len(self._moves.clients) * _STEP_SECONDS_A_SET
                + self.learnt * _STEP_SECONDS_A_NOGOOD
            )
            clock.spend(_STEPS_AT_A_TIME * each)
            yield

    @property
    def learnt(self) -> int:
        return int(self._nogoods.counters[kernels.LEARNT])

    @property
    def refuted(self) -> bool:
        return self._outcome == kernels.REFUTED

    @property
    def closed(self) -> bool:
        return self._outcome == kernels.CYCLE

    @property
    def days(self) -> list[int]:
        """The set that each day visits, in the cycle if the walk has `closed` one.

        A walk that grew too long to follow gives all its days. Any other walk gives an empty list.
        """
        if self._outcome not in (kernels.CYCLE, kernels.ENDLESS):
            return []
        counters = self._nogoods.counters
        return list(
            self._nogoods.path_moves[counters[kernels.CYCLE_START] : counters[kernels.DEPTH]].tolist()
        )

    def proof(self) -> tuple[Array, Array]:
        """The certificate's steps, and for each client whether the proof needs it.

        Each step is a count of reasons, followed by those reasons.
        """
        nogoods, clients = self._nogoods, len(self._moves.turnover)
        needed = np.zeros(self.learnt, bool)
        kernels.mark_needed(nogoods, needed)
        used = needed[:clients].copy()
        needed[:clients] = True
        counts = np.diff(nogoods.reason_starts[: self.learnt + 1])
        reasons = nogoods.reasons[: counts.sum()][np.repeat(needed, counts)]
        counts = counts[needed][clients:]
        renumbered = (np.cumsum(needed) - 1)[reasons]
        return np.insert(renumbered, np.cumsum(counts) - counts, counts).astype(np.int32), used


def find_cycle(turnovers: Sequence[int], sets: Array, most_nogoods: int, clock: Clock) -> list[int] | None:
    """A cycle of these full days that serves everyone, if a walk finds one within `most_nogoods` nogoods."""
    intervals = [min(turnover, limits.PRICED_TURNOVER) for turnover in turnovers]
    walk = Walk(intervals, sets, [1] * len(intervals), most_nogoods)
    finish(walk.steps(clock))
    return walk.days if walk.closed else None
