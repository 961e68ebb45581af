"""The fleet's search as a whole: a few plans are annealed from scratch, and then crossed and annealed again."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from rftt_approx.fleet.crossing import allowed_turns, crossed, difference, legs_of
from rftt_approx.fleet.layout import Layout, Shifts, days_of
from rftt_approx.fleet.runs import Result, Run
from rftt_approx.search.entrants import Entrants
from rftt_core.base.numbers import Array
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job

_SECONDS_A_VISIT, _FEWEST_VISITS, _USUAL_VISITS = 4e-4, 30, 300
"""The time that a run from two parents gets for each visit in a period, counting at least _FEWEST_VISITS.

Beyond _USUAL_VISITS, the time for each visit grows in proportion to their number.
"""
_DATED_SLOWDOWN = 4
"""Runs on a dated plan take this many times as long, because a client that chooses its days prices many more days."""
_FOUNDER_RUNS = 2
"""A run from scratch, called a *founder*, gets this many times as long as a run from two parents."""
_RUNS_A_MEMBER, _MOST_MEMBERS = 14, 16
"""The population keeps one plan for every _RUNS_A_MEMBER runs that there is time for, up to _MOST_MEMBERS.

More plans would not have time to mix.
"""
_FRESH_START_CHANCE = 0.15
"""The chance that a later run starts from scratch, if there is time to spare.

Otherwise a small instance soon has only similar plans.
"""
_FEWEST_RUNS = 4
"""With time for fewer runs than this, a worker does better to make a single one."""
_CHILD_WARMTH = 0.05
"""The warmth of a run from two parents or from a given plan. It mends the seams, but keeps the districts."""
_ONLY_RUN_WARMTH = 0.35
"""The warmth for a given plan if no run from scratch will follow. It is higher, as the plan may be a poor
first one.
"""
_LEAST_DIFFERENCE = 0.2
"""The share of their legs in which two plans must differ for both to be kept. It falls to 0 as the time runs out."""
_LAST_RUN_STRETCH = 1.5
"""A run takes all the time left, if that is at most this many times its planned time."""
_PERIOD_EFFORT_A_SECOND = 10_000
"""The iterations a second that the choice of periods assumes. It is understated, as long periods settle
slowly here.
"""
_ENDLESS_SECONDS = 1e4
"""Time beyond this makes the runs more numerous, but not longer."""


class _Member(NamedTuple):
    result: Result
    legs: Counter[tuple[int, int]]


class _Task(NamedTuple):
    """What a run starts from."""

    shifts: Shifts
    wanted: Array
    warmth: float
    seconds: float
    prices: tuple[float, ...] = ()
    focus: Array | None = None
    """The clients around which the run's ruins may strike, or None for all clients."""


def _periods(
    instance: Instance, job: Job, seconds: float
) -> tuple[list[int], float, Callable[[int], object]]:
    """The periods to try, the number of visits in the first, and a test of whether a start's own period may
    be used.
    """
    if instance.dated:
        days = instance.dated_axis.days
        return [days], sum(graph.fewest_visits for graph in instance.dated_graphs.values()), days.__eq__
    kinds = Counter(map(instance.visit_graph, instance.stops))
    entrants = Entrants(
        instance, kinds, job, max(1.0, seconds * _PERIOD_EFFORT_A_SECOND / len(instance.stops))
    )
    periods = [*dict.fromkeys(task.period for task in entrants.first_round(random.Random(0), False))]
    rate = sum(graph.least_rate * count for graph, count in kinds.items())
    return periods, float(rate) * periods[0], entrants.admit


class Population:
    """The plans that the search keeps and crosses. Several workers may share one population.

    With `until_kept`, the search only looks for a plan that keeps the limits.
    """

    def __init__(
        self, layout: Layout, job: Job, vehicles: int, workers: int, until_kept: bool = False
    ) -> None:
        self._layout, self._vehicles, self._until_kept = layout, vehicles, until_kept
        self._strict = until_kept or layout.fined
        self._worst_shift = job.objective == "max" and not until_kept
        instance, self._seconds = layout.instance, min(job.clock.left, _ENDLESS_SECONDS)
        self._periods, visits, self._admits = _periods(instance, job, self._seconds * workers)
        self._run_seconds = _SECONDS_A_VISIT * max(visits, _FEWEST_VISITS) * max(1, visits / _USUAL_VISITS)
        self._run_seconds *= _DATED_SLOWDOWN if instance.dated else 1
        runs = self._seconds / self._run_seconds
        self._size = int(min(_MOST_MEMBERS, max(2, workers * runs / _RUNS_A_MEMBER)))
        self._founders = max(self._size, min(len(self._periods), 2 * self._size))
        self._founder_seconds = _FOUNDER_RUNS * self._run_seconds
        if runs < _RUNS_A_MEMBER:
            self._founders = workers
            self._founder_seconds = self._seconds if runs < _FEWEST_RUNS else self._seconds / 2
        self._start_warmth = _ONLY_RUN_WARMTH if runs < _RUNS_A_MEMBER else _CHILD_WARMTH
        self._week = cache(layout.week)
        self._turns = cache(lambda period: allowed_turns(self._week(period)))
        self._members: list[_Member] = []
        self._starts: list[_Task] = []
        self._home: _Task | None = None
        self._started = 0
        self.best: Result | None = None

    def start_from(self, shifts: Shifts, warmth: float | None = None) -> None:
        """Queue a run that starts from these shifts. A client whose days there break its rules chooses other days."""
        if self._admits(len(shifts)):
            warmth = warmth or self._start_warmth
            self._starts.append(
                _Task(shifts, self._layout.allowed_days(shifts), warmth, self._founder_seconds)
            )

    def stay_near(self, shifts: Shifts, warmth: float) -> None:
        """Let every run that would start from scratch start from these shifts."""
        self._home = _Task(shifts, self._layout.allowed_days(shifts), warmth, self._founder_seconds)

    @property
    def kept(self) -> bool:
        """Whether the best plan keeps every limit."""
        return self.best is not None and not self.best.excess

    def _no_days(self, period: int) -> Array:
        """The wanted days of a run from scratch, in which every client chooses its own."""
        return np.zeros((self._layout.clients + 1, period), bool)

    def greedy(self, rng: np.random.Generator) -> Result:
        """A plan made in one pass, which is over a limit only where a visit fits nowhere."""
        period = self._periods[0]
        run = Run(self._layout, self._week(period), self._vehicles, False, rng)
        run.begin([], self._no_days(period), strict=True)
        return run.result()

    def _spread(self, period: int, rng: np.random.Generator) -> _Task:
        """A start for Min-Max that spreads the stops over the idle vehicles too.

        A run would not do that by itself, because it lowers its cap in steps too small to pay for another
        vehicle.
        """
        run = Run(self._layout, self._week(period), self._vehicles, False, rng)
        run.aim_at_the_farthest()
        run.begin([], self._no_days(period), strict=True)
        shifts = run.result().shifts
        return _Task(shifts, days_of(shifts, self._layout.clients), 1.0, self._founder_seconds)

    def rounds(self, job: Job) -> Iterator[Schedule | None]:
        """Do one worker's runs. After each, yield its schedule if that is a new best within the limits, or
        else None.
        """
        rng, clock = np.random.default_rng(job.seed), job.clock
        while not (self.best and (clock.expired or (self._until_kept and self.kept))):
            with clock.turn():
                task = self._next_task(rng)
            run = Run(self._layout, self._week(len(task.wanted[0])), self._vehicles, self._worst_shift, rng)
            run.begin(task.shifts, task.wanted, task.prices, strict=self._strict and not task.shifts)
            if task.focus is not None:
                run.focus_on(task.focus)
            last = clock.left < _LAST_RUN_STRETCH * task.seconds
            own = clock.share() if last else clock.share(most=task.seconds)
            result = run.anneal(task.warmth, own, partial(self._enough, clock))
            with clock.turn():
                record = self._take(
                    result, 1 - clock.left / max(self._seconds, clock.left) if clock.left else 1
                )
            yield self._layout.schedule(result.shifts) if record and not result.excess else None

    def _enough(self, clock: Clock, excess: float) -> bool:
        if not self._until_kept:
            return False
        with clock.turn():
            return not excess or self.kept

    def _next_task(self, rng: np.random.Generator) -> _Task:
        if self._starts:
            return self._starts.pop()
        self._started += 1
        fresh_start = self._size == _MOST_MEMBERS and rng.random() < _FRESH_START_CHANCE
        if self._started <= self._founders or fresh_start or not self._members:
            period = self._periods[(self._started - 1) % len(self._periods)]
            if self._worst_shift and self._vehicles > 1 and self._started % 2:
                return self._spread(period, rng)
            return self._home or _Task([], self._no_days(period), 1.0, self._founder_seconds)
        first = self._members[rng.integers(len(self._members), size=2).min()].result
        period, seconds = len(first.shifts), self._run_seconds
        mates = [
            m.result for m in self._members if m.result is not first and period % len(m.result.shifts) == 0
        ]
        if mates:
            second = mates[rng.integers(len(mates))].shifts
            shifts, wanted, focus = crossed(
                self._layout, first.shifts, second * (period // len(second)), self._turns(period), rng
            )
            seconds *= len(focus) / self._layout.clients
            return _Task(shifts, wanted, _CHILD_WARMTH, seconds, first.prices, focus)
        return _Task(
            first.shifts, days_of(first.shifts, self._layout.clients), _CHILD_WARMTH, seconds, first.prices
        )

    def _take(self, result: Result, progress: float) -> bool:
        """Offer a result to the population, and return whether it is the best so far.

        Of two plans that are too alike, the worse is dropped. If the population is still too large, its worst
        plan is.
        """
        new = _Member(result, legs_of(result.shifts))
        alike = [
            m for m in self._members if difference(m.legs, new.legs) <= _LEAST_DIFFERENCE * (1 - progress)
        ]
        if all(result.rank < member.result.rank for member in alike):
            others = [member for member in self._members if not any(member is each for each in alike)]
            self._members = sorted([*others, new], key=lambda member: member.result.rank)[: self._size]
        if record := self.best is None or result.rank < self.best.rank:
            self.best = result
        return record
