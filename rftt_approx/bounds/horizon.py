"""Bounds for given periods alone: the rhythm program, with each set's intervals made to fill the period."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

from rftt_approx.bounds.rhythm import new_rhythm_program
from rftt_core.model.instance import Instance
from rftt_core.model.solution import Certificate
from rftt_core.runtime.job import Job

if TYPE_CHECKING:
    from rftt_approx.bounds.rhythm.program import RhythmProgram

LONGEST_PERIOD = 1000
"""Filling a longer one takes longer than it is worth: it gains next to nothing on the bound for all periods."""


class PeriodPrograms:
    """A program for each period. Each starts from the sets and links of the one that was last worked on."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.of: dict[int, RhythmProgram] = {}
        self._latest: RhythmProgram | None = None

    def bound(self, objective: str, period: int) -> Fraction:
        if period not in self.of:
            return Fraction()
        bound = self.instance.from_mean(self.of[period].best.earned_daily, objective)
        return self.instance.attainable(bound, objective, period)

    def rounds(self, period: int, job: Job) -> Iterator[object]:
        """Work on the period, with a pause after each round. It must be whole cycles of the time axis."""
        if period > LONGEST_PERIOD or period % self.instance.axis.cycle or job.clock.expired:
            return
        if period not in self.of:
            start = self._latest or job.once(new_rhythm_program, self.instance)
            self.of[period] = start.for_period(period)
        self._latest = self.of[period]
        yield from self._latest.solve(job.clock)

    def certificate(self, periods: list[int]) -> Certificate:
        return {"kind": "horizon", "proofs": [self.of[period].best.certificate() for period in periods]}
