"""Share the time among the engines, on two workers: one for schedules and one for bounds.

A worker gives each slice of time to its most promising engine. An engine *gains* when it closes a noticeable
part of the gap. Its *staleness* is its work since then, on a scale on which it has *stalled* at 1. A worker
whose own engines have all stalled helps the other.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

from rftt.solver.engines import Engine, Steps
from rftt.solver.incumbent import Incumbent
from rftt_core import MethodError, Schedule
from rftt_core.model.solution import Bound, Found
from rftt_core.runtime.clock import POLL_SECONDS, Clock
from rftt_core.runtime.job import Job

_USUAL_SECONDS = 10
"""Slices and grace are shares of the *outlook*, which is the time so far plus at most this many seconds of
the time left. They therefore start small even under a long time limit."""
_LEAST_OUTLOOK = 1e-9
"""Staleness is divided by the grace, which must stay positive if the clock stops before any work is counted."""
_SLICE_SHARE = 0.02
"""The length of a slice, as a share of the outlook. The engine then runs on until it next yields."""
_GRACE_SHARE = 0.06
"""The share of the outlook that every engine may work without a gain, on top of what its patience allows.
This *grace* gives it the time to get started."""
_NOTICEABLE = Fraction(1, 100)
"""The share of the gap that an engine must close to gain."""
_CATCHING_UP = Fraction(1, 10)
"""An engine whose bound is below the best gains only if its rise is at least this share of the shortfall."""
_ABOUT_TO_STALL = 0.9
"""The fixed staleness of an all-or-nothing engine. It runs after the engines that are still gaining, and
before those that have stalled."""
_BEHIND, _BEHIND_STALENESS = Fraction(1, 10), 3
"""An engine whose bound trails the best by more than `_BEHIND` of the gap stalls as soon as its grace is used
up. Its staleness is then multiplied by `_BEHIND_STALENESS`."""


def _outlook(clock: Clock) -> float:
    return max(_LEAST_OUTLOOK, clock.elapsed + min(clock.left, _USUAL_SECONDS))


class _Progress:
    """An engine at work, and how it has done."""

    def __init__(self, engine: Engine, state: Incumbent, job: Job) -> None:
        self.engine, self._state, self._clock = engine, state, job.clock
        own = replace(job, report=self._report, report_horizon=self._report_horizon)
        self._steps: Steps = self._run(own)
        self.busy = self.ended = False
        self.work = self._work_at_gain = 0.0
        self._gained = False
        self._level = Fraction()
        """The engine's own bound at its last gain."""

    def _run(self, job: Job) -> Steps:
        with suppress(MethodError):
            yield from self.engine.run(self._state.instance, job)

    @property
    def staleness(self) -> float:
        """The engine's work since its last gain, as a share of the work after which it stalls."""
        if self.engine.all_or_nothing:
            return _ABOUT_TO_STALL
        low, high = self._state.bracket
        in_vain, grace = self.work - self._work_at_gain, _GRACE_SHARE * _outlook(self._clock)
        if in_vain > grace and self.engine.for_bounds and low - self._level > _BEHIND * (high - low):
            return _BEHIND_STALENESS * in_vain / grace
        return in_vain / (grace + self.engine.patience * self._work_at_gain)

    def _report(self, schedule: Schedule) -> None:
        self._take(Found(schedule))

    def _report_horizon(self, bound: Bound) -> None:
        self._note_bound(bound.value)
        self._state.raise_horizon(bound)

    def _note_bound(self, value: Fraction) -> None:
        low, high = self._state.bracket
        gained = value - self._level >= max(_NOTICEABLE * (high - low), _CATCHING_UP * (low - value))
        if gained or value < self._level:  # A lower bound than before means that it has changed method.
            self._level = value
        self._gained |= gained

    def _take(self, result: Found | Bound) -> None:
        if isinstance(result, Bound):
            self._note_bound(result.value)
            self._state.raise_bound(result)
            return
        low, high = self._state.bracket
        self._state.offer(result, self.engine.name)
        self._gained |= high - self._state.bracket[1] > _NOTICEABLE * (high - low)

    def advance(self) -> bool:
        """Work for a slice. Returns whether there is more to do."""
        began, more = self._clock.elapsed, False
        seconds = _SLICE_SHARE * _outlook(self._clock)
        for result in self._steps:
            if result:
                self._take(result)
            if more := self._clock.elapsed - began >= seconds:
                break
        self.work += self._clock.elapsed - began
        if self._gained:
            self._work_at_gain, self._gained = self.work, False
        return more


def _next_engine(engines: list[_Progress], for_bounds: bool) -> _Progress | None:
    """The least stale of the worker's own engines or, if they have all stalled, of all that can run.

    An engine that another is waiting for does not count as stalled.
    """
    unfinished = {each.engine.name for each in engines if not each.ended}
    awaited = {each.engine.after for each in engines}
    ready = [each for each in engines if not (each.busy or each.ended or each.engine.after in unfinished)]
    fresh = [each for each in ready if each.staleness < 1 or each.engine.name in awaited]
    own = [each for each in fresh if each.engine.for_bounds == for_bounds]
    return min(own or ready, key=lambda each: each.staleness, default=None)


def narrow(state: Incumbent, job: Job, engines: tuple[Engine, ...]) -> None:
    """Run the engines until the gap closes, the time is up, or all of them have ended."""
    clock, own = job.clock, replace(job, workers=max(1, job.workers // 2))
    running = [_Progress(engine, state, own) for engine in engines if engine.supports(state.instance, job)]
    # If no search could start, time was lacking, so the solve must not be reported as converged.
    searching = any(not each.engine.for_bounds for each in running)

    def work(for_bounds: bool) -> None:
        while not clock.expired:
            with clock.turn():
                if all(each.ended for each in running):
                    state.converged = searching
                    return
                if chosen := _next_engine(running, for_bounds):
                    chosen.busy = True
            if chosen is None:
                clock.wait(POLL_SECONDS)
                continue
            more = chosen.advance()
            with clock.turn():
                chosen.busy, chosen.ended = False, not more
                if chosen.ended:
                    state.log(chosen.engine.name, chosen.work)

    clock.together([partial(work, True), partial(work, False)])
    for each in running:
        if each.work and not each.ended:
            state.log(each.engine.name, each.work)
