"""The search as a whole: periods race, and the winners and their multiples get more time.

A race is one or more heats. A heat starts from scratch and has a few rounds, each of a few runs.
"""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction

from rftt_approx.plans import Plan
from rftt_approx.search.annealing import Result, Run
from rftt_approx.search.entrants import Entrants, Task, WholeWeeks
from rftt_approx.search.layout import Layout
from rftt_approx.search.pace import Pace
from rftt_core.model.instance import Instance
from rftt_core.runtime.job import Job

_ITERATIONS_A_SECOND = 80_000
"""A rough speed of one worker, by which a time limit is turned into an effort."""
_MOST_PLANNED_SECONDS = 1e4
"""Time beyond this makes the runs longer and no more numerous, which keeps an endless search's plan finite."""
_HEAT_EFFORT, _HEAT_EFFORT_A_CLIENT = 10_000, 200
"""A heat is taken to settle in 10,000 + 200 * clients iterations for each client."""
_SOONER_STUCK = 6
"""Min-Max on tours is stuck in its districts so many times sooner, and gains more from starting afresh."""
_HEATS_TO_A_FINAL = 4
"""Once in so many heats, the last round goes to the best result of all heats."""
_START_WARMTH = 0.3
"""For a plan to start from: cooler than a run from scratch, so as to keep what is good in it."""
_REFINING_WARMTHS = (0.02, 0.15)
"""The first only sheds what is needless. The second may rearrange days, if there is time to settle again."""
_UNVALUED = 1 << 70
"""Above every value that the kernels can return, so that any run's result replaces it."""


def _keep_better(results: dict[int, Result], result: Result) -> None:
    period = len(result.tours)
    if period not in results or result.rank < results[period].rank:
        results[period] = result


class Race:
    def __init__(self, instance: Instance, job: Job, report: Callable[[Plan], None] = lambda _: None) -> None:
        self._job = job
        self._report = report
        self._layout = Layout(instance)
        self._rng = random.Random(job.seed)
        self._turnovers = Counter(self._layout.ground.turnover[1:].tolist())
        seconds = min(job.clock.left, _MOST_PLANNED_SECONDS)
        iterations = job.iterations or seconds * job.workers * _ITERATIONS_A_SECOND
        self._effort = max(1.0, iterations / self._turnovers.total())
        """Iterations for each client, roughly."""
        self._all_results: dict[int, Result] = {}
        """The best at each period, over all heats."""
        self._record: tuple[int, Fraction] | None = None
        """The least rank of any result."""
        self.best: Plan | None = None
        self._rival: Plan | None = None
        """The user's plan, until the first round has shown whether it is worth a run."""

    def run(self, start: Plan | None = None) -> Plan:
        """Small instances settle long before the time is up, so they get several heats from scratch."""
        job = self._job
        self._rival = Plan.of(self._layout.instance, job.given) if job.given else None
        known = start or self._rival
        entrants = self._entrants(start_period=len(known.days) if known else 1)
        heat_effort = _HEAT_EFFORT + _HEAT_EFFORT_A_CLIENT * self._turnovers.total()
        if job.objective == "max" and self._layout.instance.network.cactus is None:
            heat_effort //= _SOONER_STUCK
        heats = max(1, int(self._effort / heat_effort))
        if start and entrants.allowed(len(start.days)):
            self.best = start
        whole = Pace(job.clock, job.iterations)
        with ThreadPoolExecutor(job.workers) as pool:
            try:
                for heat in range(heats):
                    if self._over:
                        break
                    self._run_heat(heat, entrants, whole.part(heat, heats), pool)
            finally:
                job.clock.stop()
        assert self.best is not None
        return self.best

    def refine(self, start: Plan) -> None:
        period, self.best = len(start.days), start
        if not self._entrants(period).allowed(period):
            return
        tasks = [Task(period, period, warmth) for warmth in _REFINING_WARMTHS]
        with ThreadPoolExecutor(self._job.workers) as pool:
            try:
                self._run_round(tasks, {period: self._unvalued(start)}, Pace(self._job.clock, None), pool)
            finally:
                self._job.clock.stop()

    def _unvalued(self, plan: Plan) -> Result:
        return Result(Fraction(_UNVALUED), self._layout.tours_of(plan), _UNVALUED)

    def _entrants(self, start_period: int) -> Entrants:
        """A day limit makes long periods as slow to settle as Min-Max does."""
        instance = self._layout.instance
        job = self._job if instance.day_limit is None else replace(self._job, objective="max")
        if instance.calendar.cycle > 1:
            return WholeWeeks(instance, job, self._effort, start_period)
        return Entrants(self._turnovers, job, self._effort, start_period)

    @property
    def _over(self) -> bool:
        """Without a plan to return, the race goes on even after its time."""
        return self._job.clock.expired and self.best is not None

    def _enter(self, plan: Plan, tasks: list[Task], results: dict[int, Result]) -> None:
        """A run from the plan takes the place of the least promising task."""
        period = len(plan.days)
        results[period] = self._unvalued(plan)
        tasks[-1] = Task(period, period, _START_WARMTH)

    def _admit_rival(self, entrants: Entrants, tasks: list[Task], results: dict[int, Result]) -> None:
        """Unless the user's plan beats the first round, the race goes exactly as it would without it."""
        rival, self._rival = self._rival, None
        if (
            rival
            and self.best
            and entrants.allowed(len(rival.days))
            and self._rank(rival) < self._rank(self.best)
        ):
            self.best = rival
            self._enter(rival, tasks, results)

    def _run_heat(self, heat: int, entrants: Entrants, pace: Pace, pool: ThreadPoolExecutor) -> None:
        results: dict[int, Result] = {}
        tasks = entrants.first_round(self._rng, vary=heat > 0)
        if heat == 0 and self.best:
            self._enter(self.best, tasks, results)
        rounds = entrants.rounds
        for number, this_round in enumerate(rounds):
            if self._over:
                return
            if number == len(rounds) - 1 and (heat + 1) % _HEATS_TO_A_FINAL == 0:
                results = self._all_results
            if number > 0:
                ranked = sorted(results, key=lambda period: (results[period].rank, period))
                tasks = entrants.later_round(this_round, ranked)
                self._admit_rival(entrants, tasks, results)
            share = this_round.share
            if not self._job.iterations:  # A clock is shared by what is left of it.
                share /= sum(coming.share for coming in rounds[number:])
            self._run_round(tasks, results, pace.share(share), pool)

    def _run_round(
        self, tasks: list[Task], results: dict[int, Result], pace: Pace, pool: ThreadPoolExecutor
    ) -> None:
        """Run the tasks side by side. Results are taken in the tasks' order, whichever ends first."""
        job = self._job
        if pace.iterations is None and len(tasks) < job.workers:
            tasks = (tasks * job.workers)[: job.workers]
        seconds = pace.clock.left / math.ceil(len(tasks) / job.workers)

        def attempt(task: Task, start: Result | None, seed: str) -> Result | None:
            if self._over:
                return None
            own = pace.share(1 / len(tasks)) if pace.iterations else Pace(job.clock.share(most=seconds), None)
            run = Run(self._layout, job.objective, task.period, seed)
            return run.anneal(start.tours if start else [], task.warmth, own)

        starts = [results.get(task.start) if task.start else None for task in tasks]
        seeds = [str(self._rng.getrandbits(64)) for _ in tasks]
        for result in pool.map(attempt, tasks, starts, seeds):
            if result:
                _keep_better(results, result)
                self._take(result)

    def _take(self, result: Result) -> None:
        """The layout's costs may be coarsened, so a record is costed again before it is reported."""
        _keep_better(self._all_results, result)
        if self._record is not None and result.rank >= self._record:
            return
        self._record = result.rank
        plan = self._layout.plan_of(result.tours)
        if self.best is None or self._rank(plan) < self._rank(self.best):
            self.best = plan
            if not plan.excess(self._layout.instance):
                self._report(plan)

    def _rank(self, plan: Plan) -> tuple[int, Fraction]:
        return plan.excess(self._layout.instance), plan.value(self._job.objective)
