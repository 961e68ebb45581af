"""Run a step of the plan that does not honour the rules on a relaxation, and keep only its bounds."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from rftt.solver.plan import Lane, Step
from rftt_approx.bounds.relaxed import lifted, relax
from rftt_core import Instance
from rftt_core.model.rules import Rule
from rftt_core.model.solution import Bound
from rftt_core.reductions.relaxation import Relaxation
from rftt_core.runtime.job import Job, Known


class Fitter:
    """Fits steps to one instance's rules. Steps that need the same relaxation share it."""

    def __init__(self, instance: Instance, objective: str) -> None:
        self._instance, self._objective = instance, objective
        self._relaxations: dict[str | None, Relaxation] = {}

    def fitted(self, step: Step, job: Job) -> Step | None:
        """The step as it can run on the instance, or None if it does not apply."""
        if not self._instance.rules.beyond(step.honours):
            return step if step.applies(self._instance, job) else None
        if step.lane is not Lane.PROVING or not step.bounds:
            return None
        days = "kept" if Rule.CALENDAR in step.honours else None
        if days not in self._relaxations:
            self._relaxations[days] = relax(self._instance, self._objective, days)
        relaxation = self._relaxations[days]
        if not step.applies(relaxation.instance, job):
            return None
        return step._replace(run=lambda _, own_job: _bounds(step, relaxation, own_job))


def _bounds(step: Step, relaxation: Relaxation, job: Job) -> Iterator[Bound]:
    """The step sees no schedule, and as the bound to beat the one that would lift to the best known."""

    def known() -> Known:
        return Known(bound=Bound(max(Fraction(), relaxation.lower(job.known().bound.value)), {}))

    blind = replace(job, start=None, given=None, known=known, report=lambda _: None)
    for result in step.run(relaxation.instance, blind):
        if bound := result if isinstance(result, Bound) else result.bound:
            yield lifted(relaxation, bound, job.objective)
