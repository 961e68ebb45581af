"""The search as a whole: periods race, and the winners and their multiples get more time."""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from typing import NamedTuple

from rftt_approx.plans import Plan
from rftt_approx.search.annealing import Pace, Result, run
from rftt_approx.search.layout import Layout
from rftt_core.instance import Instance
from rftt_core.job import Job

_ROUNDS = (0.2, 0.2, 0.25, 0.35)
_SMOOTH = sorted(a * b * c for a in (1, 2, 4, 8, 16) for b in (1, 3, 9) for c in (1, 5, 7, 35))
_MOST_CELLS = 3_000_000
_ITERATIONS_A_SECOND = 80_000


class _Task(NamedTuple):
    period: int
    start: int | None
    """The period of the result to start from, if any."""
    heat: float


class Race:
    def __init__(self, instance: Instance, job: Job, report: Callable[[Plan], None] = lambda _: None) -> None:
        self._job, self._report, self._layout = job, report, Layout(instance)
        self._rng = random.Random(job.seed)
        self._turnovers = Counter(self._layout.ground.turnover[1:].tolist())
        self._clients = self._turnovers.total()
        self._results: dict[int, Result] = {}
        self.best: Plan | None = None
        self._record: Fraction | None = None
        effort = job.iterations or min(job.clock.left, 1e4) * job.workers * _ITERATIONS_A_SECOND
        self._effort = max(1.0, effort / self._clients)
        """Iterations for each client, roughly."""
        affordable = min(_MOST_CELLS // self._clients, 6 + int(12 * self._effort**0.4))
        self._asked_for = set(job.periods[-1:])
        """Periods that are tried however long they are."""
        self._longest = max(1, min(affordable, 1000, 12 * (max(self._turnovers) - 1)))

    def _allowed(self, period: int) -> bool:
        periods = self._job.periods
        fits = period <= self._longest or (
            period in self._asked_for and period * self._clients <= _MOST_CELLS
        )
        return fits and (not periods or any(given % period == 0 for given in periods))

    def _waste(self, period: int) -> float:
        """Visits needed in this period, over those needed in the long run; far more for frequent clients."""
        weights = {tau: count / tau for tau, count in self._turnovers.items()}
        needed = sum(weight * -(-period // tau) / period for tau, weight in weights.items())
        return float(needed / sum(weight / tau for tau, weight in weights.items()))

    def _first_round(self, again: bool) -> list[_Task]:
        """Periods that waste little for their length. Later heats try odd ones too."""
        common = [tau * k for tau, _ in self._turnovers.most_common(4) for k in (1, 2)]
        periods = [
            p
            for p in sorted({*range(1, 25), *_SMOOTH, *common, *self._job.periods[-12:]})
            if self._allowed(p)
        ]
        least, balance = min(map(self._waste, periods)), self._job.objective == "max"

        def handicap(period: int) -> float:
            length = math.log(period) * (0.07 if balance else 0.03) * (1 + 300 / self._effort) ** 0.5
            return float(self._waste(period) / least + length + again * self._rng.expovariate(8))

        count = 2 * max(1, min(6, int(math.log2(1 + self._effort / 40))))
        ranked = sorted(periods, key=handicap)
        spread = {period.bit_length(): period for period in reversed(ranked[: 4 * count])}
        chosen = list(
            dict.fromkeys([*ranked[: count // 2], *sorted(spread.values(), key=ranked.index), *ranked])
        )
        return [_Task(period, None, 1.0) for period in (chosen * 2)[:count]]

    def _later_round(self, number: int, results: dict[int, Result]) -> list[_Task]:
        ranked = sorted(results, key=lambda period: (results[period].value, period))
        keep, grow = ((3, 3), (2, 2), (1, 0))[number - 1] if self._effort > 400 else (1, int(number < 3))
        tasks = [_Task(period, period, 0.6) for period in ranked[:keep]]
        multiples = [(p * k, p) for p in ranked[:2] for k in (2, 3, 5) if self._allowed(p * k)]
        multiples.sort(
            key=lambda pair: self._waste(pair[0]) / self._waste(pair[1]) + 0.01 * math.log(pair[0])
        )
        tasks += [_Task(period, start, 0.15) for period, start in multiples[:grow]]
        return tasks + [_Task(ranked[0], ranked[0], 0.15)] * (len(tasks) % 2)

    def _take(self, result: Result, results: dict[int, Result]) -> None:
        for held in (results, self._results):
            if len(result.tours) not in held or result.value < held[len(result.tours)].value:
                held[len(result.tours)] = result
        if self._record is None or result.value < self._record:
            self._record = result.value
            self._offer(self._layout.plan_of(result.tours))

    def _offer(self, plan: Plan) -> None:
        if self.best is None or plan.value(self._job.objective) < self.best.value(self._job.objective):
            self.best = plan
            self._report(plan)

    def _play(
        self, tasks: list[_Task], results: dict[int, Result], pace: Pace, pool: ThreadPoolExecutor
    ) -> None:
        job = self._job
        if pace.iterations is None and len(tasks) < job.workers:
            tasks = (tasks * job.workers)[: job.workers]
        seconds = pace.clock.left / math.ceil(len(tasks) / job.workers)

        def attempt(task: _Task, start: Result | None, seed: str) -> Result | None:
            if job.clock.expired and self.best:
                return None
            own = pace.share(1 / len(tasks)) if pace.iterations else Pace(job.clock.share(most=seconds), None)
            return run(
                self._layout, job.objective, task.period, start.tours if start else [], task.heat, own, seed
            )

        starts = [results.get(task.start or 0) for task in tasks]
        for result in pool.map(attempt, tasks, starts, [str(self._rng.getrandbits(64)) for _ in tasks]):
            if result:
                self._take(result, results)

    def run(self, start: Plan | None = None) -> Plan:
        """Small instances settle long before the time is up, so they get several heats from scratch."""
        job = self._job
        heats = max(1, int(self._effort / (10_000 + 200 * self._clients)))
        self._asked_for.add(len(start.days) if start else 1)
        whole = Pace(job.clock, job.iterations)
        with ThreadPoolExecutor(job.workers) as pool:
            try:
                for heat in range(heats):
                    pace = whole.share(1 / heats if job.iterations else 1 / (heats - heat))
                    results: dict[int, Result] = {}
                    tasks = self._first_round(heat > 0)
                    if start and not heat and self._allowed(period := len(start.days)):
                        self.best = start
                        results[period] = Result(Fraction(1 << 70), self._layout.tours_of(start))
                        tasks[-1] = _Task(period, period, 0.3)
                    for number, share in enumerate(_ROUNDS):
                        if job.clock.expired and self.best:
                            return self.best
                        if number:
                            results = self._results if number == 3 and heat % 4 == 3 else results
                            tasks = self._later_round(number, results)
                        self._play(
                            tasks,
                            results,
                            pace.share(share if job.iterations else share / sum(_ROUNDS[number:])),
                            pool,
                        )
            finally:
                job.clock.stop()
        assert self.best is not None
        return self.best
