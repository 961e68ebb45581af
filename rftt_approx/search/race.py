"""The search as a whole: periods compete, and the winners and their multiples get more time.

A *race* is one or more heats. A *heat* starts from scratch and has a few *rounds*. Each round is a few
*runs*, and a run anneals one period.
"""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial

from rftt_approx.rotas import Rota
from rftt_approx.search import ITERATIONS_A_SECOND
from rftt_approx.search.annealing import Result, Run
from rftt_approx.search.entrants import Entrants, Task
from rftt_approx.search.layout import Layout
from rftt_core.model.instance import Instance
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job

_ENDLESS_SECONDS = 1e6
"""Stands in for no time limit, since the search cools by the share of its time that has passed."""
_MOST_PLANNED_SECONDS = 1e4
"""Time beyond this makes the runs longer and no more numerous, which keeps an endless search's list of runs finite."""
_HEAT_EFFORT, _HEAT_EFFORT_A_CLIENT = 10_000, 200
"""A heat is taken to settle in 10,000 + 200 * clients iterations for each client."""
_SOONER_STUCK = 6
"""Min-Max on tours gets stuck with its division into districts this many times sooner, so its heats are shorter."""
_HEATS_TO_A_FINAL = 4
"""In one of every this many heats, the last round continues from the best results of all heats."""
_PATIENT_HEATS = 50
"""The race has converged after this many heats without a gain, if those are also most of its heats."""
_START_WARMTH = 0.3
"""The warmth of a run from a given schedule. It is cooler than from scratch, to keep what is good in the schedule."""
_REFINING_WARMTHS = (0.02, 0.15)
"""The warmths of the runs in `refine`.

The first only sheds what is needless. The second may rearrange days, if there is time to settle again.
"""
_UNVALUED = 1 << 70
"""The value of an adopted schedule. It is above any that the kernels return, so that any run's result replaces it."""


def _keep_better(results: dict[int, Result], result: Result) -> None:
    period = len(result.tours)
    if period not in results or result.rank < results[period].rank:
        results[period] = result


class Race:
    def __init__(self, instance: Instance, job: Job) -> None:
        self._instance, self._job = instance, job.share(most=_ENDLESS_SECONDS)
        self._layout = Layout(instance)
        self._rng = random.Random(job.seed)
        self._clients = len(self._layout.vertices) - 1
        seconds = min(job.clock.left, _MOST_PLANNED_SECONDS)
        self._effort = max(1.0, seconds * job.workers * ITERATIONS_A_SECOND / self._clients)
        """The search's whole budget, roughly, in iterations for each client."""
        # A limit makes long periods as slow to settle as Min-Max does.
        paced = job if instance.fleet.limit is None else replace(job, objective="max")
        kinds = Counter(map(instance.visit_graph, self._layout.vertices[1:]))
        self._entrants = Entrants(instance, kinds, paced, self._effort)
        self._all_results: dict[int, Result] = {}
        """The best result at each period, over all heats."""
        self._record: tuple[tuple[int, Fraction], int] | None = None
        """The least rank of any result, and the shortest period that has it."""
        self.best: Rota | None = None

    def rounds(self) -> Iterator[None]:
        """Run the race, and yield after each round.

        Small instances settle long before the time is up, so they get several heats from scratch.
        """
        heat_effort = _HEAT_EFFORT + _HEAT_EFFORT_A_CLIENT * self._clients
        if self._job.objective == "max" and self._instance.network.cactus is None:
            heat_effort //= _SOONER_STUCK
        heats, last_gain = max(1, int(self._effort / heat_effort)), 0
        for heat in range(heats):
            if self._over or heat - last_gain > max(_PATIENT_HEATS, last_gain):
                return
            before = self.best
            yield from self._run_heat(heat, self._job.clock.share(1 / (heats - heat)))
            last_gain = last_gain if self.best is before else heat

    def refine(self) -> None:
        results: dict[int, Result] = {}
        if period := self._adopt_better(results):
            self._run_round(
                [Task(period, period, warmth) for warmth in _REFINING_WARMTHS], results, self._job.clock
            )

    @property
    def _over(self) -> bool:
        """Whether the race should stop. It goes on after its time is up if it has no schedule to return yet."""
        return self._job.clock.expired and self.best is not None

    def _adopt_better(self, results: dict[int, Result]) -> int | None:
        """Adopt the schedule of the user or of another engine, if it beats the race's own. Returns its period
        if so.
        """
        schedule, cost, _ = self._job.known()
        if schedule is None or cost is None or not self._entrants.admit(schedule.period):
            return None
        if self.best and self._rank(self.best) <= (0, cost * self._instance.scale):
            return None
        rota = Rota.of(self._instance, schedule)
        if rota is None or (self.best and self._rank(self.best) <= self._rank(rota)):
            return None
        self.best = rota
        results[len(rota.days)] = Result(Fraction(_UNVALUED), self._layout.tours_of(rota), _UNVALUED)
        return len(rota.days)

    def _run_heat(self, heat: int, clock: Clock) -> Iterator[None]:
        results: dict[int, Result] = {}
        tasks = self._entrants.first_round(self._rng, vary=heat > 0)
        rounds = self._entrants.rounds
        for number, this_round in enumerate(rounds):
            if number > 0 and (self._over or not results):
                return
            if number == len(rounds) - 1 and (heat + 1) % _HEATS_TO_A_FINAL == 0:
                results = self._all_results
            if number > 0:
                ranked = sorted(results, key=lambda period: (results[period].rank, period))
                tasks = self._entrants.later_round(this_round, ranked)
                if period := self._adopt_better(results):
                    tasks[-1] = Task(period, period, _START_WARMTH)
            still_to_come = sum(coming.share for coming in rounds[number:])
            self._run_round(tasks, results, clock.share(this_round.share / still_to_come))
            yield

    def _run_round(self, tasks: list[Task], results: dict[int, Result], clock: Clock) -> None:
        """Run the tasks, as many side by side as there are workers."""
        workers = self._job.workers
        tasks = (tasks * workers)[: max(len(tasks), workers)]
        starts = {period: result.tours for period, result in results.items()}

        def attempt(task: Task, seed: str, own: Clock) -> Result:
            run = Run(self._layout, self._job, task.period, seed)
            return run.anneal(starts[task.start] if task.start else [], task.warmth, own)

        while tasks and not self._over:
            own = clock.share(1 / math.ceil(len(tasks) / workers))
            runs = [partial(attempt, task, str(self._rng.getrandbits(64)), own) for task in tasks[:workers]]
            tasks = tasks[workers:]
            for result in own.together(runs):
                _keep_better(results, result)
                self._take(result)

    def _take(self, result: Result) -> None:
        """Keep a run's result, and report it if it is the best so far.

        The layout's costs may be coarsened, so a new best is costed exactly first.
        """
        _keep_better(self._all_results, result)
        period = len(result.tours)
        if self._record is not None and (result.rank, period) >= self._record:
            return
        self._record = result.rank, period
        rota = self._layout.rota_of(result.tours)
        if self.best is None or (self._rank(rota), period) < (self._rank(self.best), len(self.best.days)):
            self.best = rota
            if not rota.excess(self._instance):
                self._job.report(rota.schedule(self._instance))

    def _rank(self, rota: Rota) -> tuple[int, Fraction]:
        return rota.excess(self._instance), rota.value(self._job.objective)
