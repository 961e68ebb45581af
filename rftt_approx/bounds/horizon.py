"""Bounds for given periods alone: the rhythm program, with each set's gaps made to fill the period."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING

from rftt_approx.bounds.rhythm import new_rhythm_program
from rftt_core.model.instance import Instance
from rftt_core.model.solution import Certificate
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job

if TYPE_CHECKING:
    from rftt_approx.bounds.rhythm.program import RhythmProgram

LONGEST_PERIOD = 1000
"""Filling a longer one takes longer than it is worth: it gains next to nothing on the bound for all periods."""


def attainable(instance: Instance, objective: str, bound: Fraction, period: int) -> Fraction:
    """The scaled bound, rounded up to a cost that a schedule of the period can have."""
    step = Fraction(instance.network.grain, period if objective == "avg" else 1)
    return math.ceil(bound / step) * step


class PeriodPrograms:
    """A program for each period. Each starts from the sets and ties of the one that was last worked on."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.of: dict[int, RhythmProgram] = {}
        self._latest: RhythmProgram | None = None

    def bound(self, objective: str, period: int) -> Fraction:
        """Scaled."""
        if period not in self.of:
            return Fraction()
        duals = self.of[period].best
        total = duals.as_cost(duals.period_total(period)) * self.instance.scale
        return attainable(self.instance, objective, total / period, period)

    def improve(self, period: int, enough: Fraction, job: Job, clock: Clock) -> None:
        """Work on the period until its scaled bound is enough, if it can be."""
        if period > LONGEST_PERIOD or clock.expired:
            return
        if period not in self.of:
            start = self._latest or job.once(new_rhythm_program, self.instance)
            self.of[period] = start.for_period(period)
        self._latest = self.of[period]
        rounds = self._latest.solve(clock)
        while self.bound(job.objective, period) < enough and next(rounds, None):
            pass

    def certificate(self, periods: list[int]) -> Certificate:
        proofs = [self.of[period].best.certificate() | {"period": period} for period in periods]
        return {"kind": "horizon", "proofs": proofs}
