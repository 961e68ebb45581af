"""The best schedule and the best bound so far. Only a replay says what a schedule costs."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from rftt.judge import verify
from rftt_approx.bounds.quick import strongest
from rftt_core import Horizon, Instance, MethodError, RfttError, Schedule, Solution
from rftt_core.clock import Clock
from rftt_core.job import Job
from rftt_core.solution import Bound, Found

_TOURED_DAYS = 20_000


class Progress(NamedTuple):
    seconds: float
    cost: Fraction | None
    lower_bound: Fraction
    method: str


class _Best(NamedTuple):
    cost: Fraction
    method: str
    schedule: Schedule
    replay: verify.Replay


class Incumbent:
    def __init__(
        self, instance: Instance, job: Job, progress: Callable[[Progress], None] | None = None
    ) -> None:
        self.instance, self.job, self._progress = instance, job, progress
        self.best: _Best | None = None
        self.bound = Bound(Fraction(), {})
        self._horizon_bound = Fraction()
        self._lock = threading.RLock()
        self._replay_seconds = 0.0

    def for_part(self, part: Instance, others: list[Found]) -> Incumbent:
        """An incumbent for what is left once other parts are solved; its progress shows as the whole's."""
        solved = sum((found.bound.value for found in others if found.bound), Fraction())

        def relay(progress: Progress) -> None:
            if self._progress and progress.cost is not None:
                cost, bound = progress.cost + solved, progress.lower_bound + solved
                self._progress(Progress(self.job.clock.elapsed, cost, bound, progress.method))

        start = self.job.start
        if start and not all(name in start.visits for name in part.turnover):
            start = None
        elif start:
            start = Schedule({name: start.visits[name] for name in part.turnover})
        job = self.job.share(most=self.job.clock.left - len(self.instance.names) * 6e-5)
        return Incumbent(part, replace(job, start=start), relay)

    @property
    def closing_seconds(self) -> float:
        """Roughly what the last replay and the check of the certificate will take."""
        matrix = 0 if self.instance.network.cactus else len(self.instance.stops) ** 2 * 3e-8
        return 3 * self._replay_seconds + len(self.instance.names) * 2e-5 + matrix

    @property
    def closed(self) -> bool:
        """Whether nothing that the job allows can be better."""
        return self.best is not None and self.best.cost <= max(self.bound.value, self._horizon_bound)

    def offer(self, found: Found, method: str) -> None:
        """Take whatever is an improvement. A schedule whose cost can only be bracketed is passed over."""
        began = Clock()
        replay = verify.replay(self.instance, found.schedule, strict=True)
        self._replay_seconds = began.elapsed
        if not replay.feasible:
            raise RfttError(f"internal error: {method} made an infeasible schedule: {replay.violations[0]}")
        cost, most = replay.cost_range(self.job.objective)
        allowed = not self.job.periods or any(period % replay.period == 0 for period in self.job.periods)
        with self._lock:
            proves = (
                self.best is not None
                and found.bound is not None
                and found.bound.value == cost == self.best.cost
            )
            if cost == most and allowed and (self.best is None or cost < self.best.cost or proves):
                self.best = _Best(cost, method, found.schedule, replay)
            self._horizon_bound = max(self._horizon_bound, found.horizon_bound or 0 * cost)
            if self.best and self._horizon_bound > self.best.cost:  # A schedule refutes the solver's word.
                self._horizon_bound = Fraction()
            self.raise_bound(found.bound)

    def raise_bound(self, bound: Bound | None) -> None:
        with self._lock:
            self.bound = strongest(self.instance, self.job.objective, [self.bound, bound])
            if self.closed:
                self.job.clock.stop()
            if self._progress:
                cost, method = self.best[:2] if self.best else (None, "")
                self._progress(Progress(self.job.clock.elapsed, cost, self.bound.value, method))

    def solution(self) -> Solution:
        """The claims, once the verifier has accepted every one of them."""
        if self.best is None:
            raise MethodError("its schedule has so long a period that the cost can only be bracketed")
        cost, method, schedule, replay = self.best
        if self.instance.network.cactus is None and not (schedule.tours or schedule.routes):
            schedule = replace(schedule, tours=replay.tours() if replay.period <= _TOURED_DAYS else ())
        horizon = None
        if self.job.periods:
            bound = max(self.bound.value, self._horizon_bound)
            horizon = Horizon(tuple(self.job.periods), bound, bound == cost)
        status = "optimal" if cost == self.bound.value else "feasible"
        solution = Solution(
            self.job.objective,
            method,
            status,
            cost,
            self.bound.value,
            schedule,
            self.bound.certificate,
            horizon,
        )
        verdict = verify.check(self.instance, solution, replayed=replay, limited=False)
        if verdict.problems:
            raise RfttError(
                f"internal error: the verifier refused the result of {method}: {verdict.problems[0]}"
            )
        certificate = solution.certificate
        if verdict.missing_bytes:  # A check may cost only in proportion to its file, so the file must grow.
            certificate = certificate | {"padding": "0" * verdict.missing_bytes}
        return replace(solution, certificate=certificate, proof=verdict.proof, standing=verdict.standing)
