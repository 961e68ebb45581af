"""Bounds that hold only for given periods.

They come from the rhythm program, with the added rule that each set's intervals fill the period exactly.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

from rftt_approx.bounds.rhythm import new_rhythm_program
from rftt_core.model.instance import Instance
from rftt_core.model.solution import Bound, Certificate
from rftt_core.runtime.job import Job

if TYPE_CHECKING:
    from rftt_approx.bounds.rhythm.program import RhythmProgram

LONGEST_PERIOD = 1000
"""A longer period is not worth the time, since its bound is hardly better than the one for all periods."""


class PeriodPrograms:
    """A rhythm program for each period. A new one starts from the sets and links of the one last worked on."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.of: dict[int, RhythmProgram] = {}
        self._latest: RhythmProgram | None = None
        self.by_shifts: dict[tuple[str, int], Bound] = defaultdict(lambda: Bound(Fraction(), {}))
        """For each objective and period, the best bound that prices the fleet's limits."""

    def _by_rhythm(self, objective: str, period: int) -> Fraction:
        mean = self.of[period].best.earned_daily if period in self.of else Fraction()
        return self.instance.from_mean(mean, objective)

    def bound(self, objective: str, period: int) -> Fraction:
        bound = max(self._by_rhythm(objective, period), self.by_shifts[objective, period].value)
        return self.instance.attainable(bound, objective, period)

    def rounds(self, period: int, job: Job) -> Iterator[object]:
        """Improve the bound for this period, and yield after each round.

        Nothing is done unless the period is a multiple of the time axis's cycle.
        """
        if period > LONGEST_PERIOD or period % self.instance.axis.cycle or job.clock.expired:
            return
        if period not in self.of:
            start = self._latest or job.once(new_rhythm_program, self.instance)
            self.of[period] = start.for_period(period)
        self._latest = self.of[period]
        yield from self._latest.solve(job.clock)

    def _proof(self, objective: str, period: int) -> Certificate:
        by_shifts = self.by_shifts[objective, period]
        stronger = by_shifts.value > self._by_rhythm(objective, period)
        return by_shifts.certificate if stronger else self.of[period].best.certificate()

    def certificate(self, objective: str, periods: list[int]) -> Certificate:
        return {"kind": "horizon", "proofs": [self._proof(objective, period) for period in periods]}
