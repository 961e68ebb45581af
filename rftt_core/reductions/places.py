"""One client's axis of the state space: all that its past visits mean for those to come."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rftt_core.base.errors import LimitError
from rftt_core.base.numbers import Array
from rftt_core.model.cadence import MOST_ROUNDS, Cadence
from rftt_core.model.visit_graph import KEPT_KINDS


@dataclass(frozen=True)
class Places:
    """A place is the client's age, which is the days since its last visit.

    Where its visits must repeat, a place is instead one of its rounds, which it keeps for ever.
    """

    lengths: range = range(0)
    """Of the intervals that it may have, if its places are ages."""
    rounds: tuple[int, ...] = ()
    """Each as bits, of which the lowest is day 1."""
    every: int = 1

    @staticmethod
    @lru_cache(KEPT_KINDS)
    def of(cadence: Cadence) -> Places:
        """A round that holds another is left out, since no day gets dearer by losing a stop."""
        if not cadence.every:
            return Places(cadence.lengths)
        if cadence.listed_rounds is None:
            raise LimitError(f"a client has more than {MOST_ROUNDS:,} choices of days")
        rounds = sorted(visits.as_bits(cadence.every) for visits in cadence.listed_rounds)
        least: list[int] = []
        for days in rounds:
            if cadence.count or not any(other & days == other for other in least):
                least.append(days)
        return Places(rounds=tuple(least), every=cadence.every)

    @classmethod
    def of_ages(cls, turnovers: Sequence[int]) -> list[Places]:
        """For clients without visit rules."""
        return [cls(range(1, turnover + 1)) for turnover in turnovers]

    @property
    def size(self) -> int:
        return len(self.rounds) or self.lengths[-1]

    @property
    def loose(self) -> bool:
        """Whether a visit may come at any age."""
        return len(self.lengths) == self.size

    def visited_on(self, day: int) -> Array:
        """For each place, whether the client is there at the end of that day only if the day has visited it."""
        if not self.rounds:
            return np.asarray(np.arange(self.size) == 0)
        return np.array([days >> (day - 1) % self.every & 1 for days in self.rounds], bool)
