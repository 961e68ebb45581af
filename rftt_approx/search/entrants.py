"""Choose the periods that run in each round of the race, and what each run starts from.

The *effort* is the search's whole budget, in iterations for each client. A period's *waste* is the factor by
which it forces more visits than the long run needs. Periods are ranked by a *handicap*, and the lowest is
best.
"""

from __future__ import annotations

import math
import random
from collections import Counter
from functools import cache
from typing import NamedTuple

from rftt_core.base.errors import MethodError
from rftt_core.model.instance import Instance
from rftt_core.model.visit_graph import VisitGraph
from rftt_core.runtime.job import Job


class Task(NamedTuple):
    period: int
    start: int | None
    """The period of the result to start from, if any."""
    warmth: float
    """The first temperature, as a share of that for a run from scratch."""


class Round(NamedTuple):
    share: float
    """The round's share of a heat's budget."""
    kept: int = 0
    """How many of the best periods so far run again."""
    grown: int = 0
    """How many multiples of the best periods join them."""


_WIDE_HEAT = (
    Round(share=0.2),
    Round(share=0.2, kept=3, grown=3),
    Round(share=0.25, kept=2, grown=2),
    Round(share=0.35, kept=1, grown=0),
)
"""The first round starts from scratch. Then ever fewer runs share ever more of the budget."""
_NARROW_HEAT = (
    Round(share=0.2),
    Round(share=0.2, kept=1, grown=1),
    Round(share=0.25, kept=1, grown=1),
    Round(share=0.35, kept=1, grown=0),
)
_WIDE_EFFORT = 400
"""Up to this effort a heat is narrow, so that each of its runs is still long enough to settle."""

_KEPT_WARMTH = 0.6
"""The warmth for a period that runs again. It is warm enough to leave the local optimum that the last run
settled in.
"""
_GENTLE_WARMTH = 0.15
"""The warmth for a run that should keep the shape of its start, such as one at a multiple of a good period."""

_MOST_CELLS = 3_000_000
"""The most days times clients, which limits the memory for a run's arrays."""
_MOST_DAYS = 1000
"""The longest period that is tried unasked, whatever the effort."""
_MOST_LAPS = 12
"""No period is tried unasked above this many times (longest turnover - 1), where rounding up visits wastes little."""
_DAYS_AT_NO_EFFORT, _DAYS_FOR_EFFORT, _EFFORT_POWER = 6, 12, 0.4
"""No period is tried unasked above 6 + 12 * effort ** 0.4 days, since longer ones take more iterations to settle."""

_SHORT_PERIODS = range(1, 25)
"""These periods are cheap to run, so all of them are candidates."""
_SMOOTH_PERIODS = sorted(a * b * c for a in (1, 2, 4, 8, 16) for b in (1, 3, 9) for c in (1, 5, 7, 35))
"""Longer candidates, which many turnovers divide."""
_COMMON_TURNOVERS = 4
"""This many of the commonest turnovers, and their doubles, are candidates. They waste no visits on those clients."""
_GIVEN_PERIODS = 12
"""This many of the job's longest periods are candidates, in case none of the others is allowed."""

_LENGTH_HANDICAP = {"avg": 0.03, "max": 0.07}
"""The handicap that a period gains by being e times as long, since longer periods are slower to search."""
_HURRIED_EFFORT = 300
"""Below about this effort, length counts for much more, as there is no time to search a long period."""
_LUCK_RATE = 8
"""Later heats add a random handicap with a mean of 1 / _LUCK_RATE, so that they try other periods."""
_MOST_PAIRS = 6
"""The most pairs of runs in a first round. Runs come in pairs to keep two workers busy."""
_EFFORT_FOR_A_PAIR = 40
"""A first round gains a pair of runs with each doubling of the effort, counted in this unit."""
_SHORTLIST = 4
"""This many candidates are shortlisted for each run of a first round, to find periods of different lengths."""

_PARENTS = 2
"""The multiples of this many of the best periods are candidates for a later round."""
_MULTIPLES = (2, 3, 5)
"""The factors for those multiples. Primes are enough, since a later round can multiply again."""
_MULTIPLE_HANDICAP = 0.01
"""As `_LENGTH_HANDICAP`, but lower, since a multiple starts from a good schedule."""
_WEEKS = (*range(1, 13), 15, 16, 18, 20, 24, 30, 36, 48, 60)
"""If the rules have a cycle, such as a week, the candidates are these multiples of it: small ones, then
smooth ones.
"""


def shortest_period(instance: Instance, job: Job) -> int:
    """The shortest period that the job allows and that is sure to have a schedule, or 0 if it is too long to
    search.
    """
    if not job.periods:
        return instance.least_period
    longest = job.periods[-1]
    step = math.gcd(longest, instance.cycle)
    divisors = (period for period in range(step, longest + 1, step) if longest % period == 0)
    return next(period for period in divisors if not instance.unservable(period))


class Entrants:
    def __init__(self, instance: Instance, kinds: Counter[VisitGraph], job: Job, effort: float) -> None:
        """`kinds` counts the clients of each visit graph."""
        self._cycle, self._kinds = instance.cycle, kinds
        self._job = job
        self._effort = effort
        self._shortest = shortest_period(instance, job)
        """A period that is sure to have a schedule, and so is tried whatever its length."""
        if not self._shortest:
            raise MethodError("the clients' least gaps allow no common period that is short enough")
        self._asked_for = set(job.periods[-1:])
        """Periods that are tried however long they are, if they fit in memory."""
        self._longest_held = _MOST_CELLS // kinds.total()
        affordable = _DAYS_AT_NO_EFFORT + int(_DAYS_FOR_EFFORT * effort**_EFFORT_POWER)
        useful = _MOST_LAPS * (max(max(graph.longest) for graph in kinds) - 1)
        if not instance.loose and all(cadence.every for cadence in instance.kinds):
            useful = self._cycle  # Every schedule repeats after one cycle.
        self._longest = max(1, min(self._longest_held, affordable, useful, _MOST_DAYS))
        self._servable = cache(lambda days: not instance.unservable(days))
        self.rounds = _WIDE_HEAT if effort > _WIDE_EFFORT else _NARROW_HEAT

    def admit(self, period: int) -> bool:
        """Ask for this period, because a good schedule from elsewhere has it. Returns whether it is now allowed."""
        self._asked_for.add(period)
        return self.allowed(period)

    def allowed(self, period: int) -> bool:
        periods = self._job.periods
        if periods and not any(given % period == 0 for given in periods):
            return False
        asked_for = period in self._asked_for and period <= self._longest_held
        short_enough = period <= self._longest or period == self._shortest or asked_for
        return short_enough and self._servable(period)

    def first_round(self, rng: random.Random, vary: bool) -> list[Task]:
        """Runs from scratch, at periods that waste little for their length.

        Half are the very best periods. Then comes the best between each two powers of two, for variety.
        """
        ranked = self._ranked_candidates(rng, vary)
        pairs = max(1, min(_MOST_PAIRS, int(math.log2(1 + self._effort / _EFFORT_FOR_A_PAIR))))
        places = 2 * pairs
        best_of_octave: dict[int, int] = {}
        for period in ranked[: _SHORTLIST * places]:
            best_of_octave.setdefault(period.bit_length(), period)
        chosen = list(dict.fromkeys([*ranked[:pairs], *best_of_octave.values(), *ranked]))
        twice_over = chosen * 2
        return [Task(period, start=None, warmth=1.0) for period in twice_over[:places]]

    def later_round(self, this_round: Round, ranked: list[int]) -> list[Task]:
        """The best of the `ranked` periods again, and those of their multiples that save most visits."""
        kept = [Task(period, period, _KEPT_WARMTH) for period in ranked[: this_round.kept]]
        multiples = [
            Task(parent * factor, parent, _GENTLE_WARMTH)
            for parent in ranked[:_PARENTS]
            for factor in _MULTIPLES
            if self.allowed(parent * factor)
        ]
        tasks = kept + sorted(multiples, key=self._handicap_of_multiple)[: this_round.grown]
        if len(tasks) % 2:
            tasks.append(Task(ranked[0], ranked[0], _GENTLE_WARMTH))
        return tasks

    def _candidates(self) -> set[int]:
        sure = {self._shortest, *self._job.periods[-_GIVEN_PERIODS:]}
        if self._cycle > 1:
            return {*sure, *(weeks * self._cycle for weeks in _WEEKS)}
        common = [graph.longest[0] for graph, _ in self._kinds.most_common(_COMMON_TURNOVERS)]
        doubled = [2 * tau for tau in common]
        return {*_SHORT_PERIODS, *_SMOOTH_PERIODS, *common, *doubled, *sure}

    def _ranked_candidates(self, rng: random.Random, vary: bool) -> list[int]:
        periods = [period for period in sorted(self._candidates()) if self.allowed(period)]
        least_waste = min(map(self._waste, periods))
        hurry = (1 + _HURRIED_EFFORT / self._effort) ** 0.5

        def handicap(period: int) -> float:
            length = math.log(period) * _LENGTH_HANDICAP[self._job.objective] * hurry
            luck = rng.expovariate(_LUCK_RATE)
            return float(self._waste(period) / least_waste + length + (luck if vary else 0))

        return sorted(periods, key=handicap)

    def _handicap_of_multiple(self, task: Task) -> float:
        assert task.start is not None
        waste = self._waste(task.period) / self._waste(task.start)
        return waste + _MULTIPLE_HANDICAP * math.log(task.period)

    def _waste(self, period: int) -> float:
        """The visits needed with this period, divided by those needed in the long run. Frequent clients count
        far more.
        """
        needed = least = 0.0
        for graph, count in self._kinds.items():
            weight = count / max(graph.longest)
            needed += weight * math.ceil(graph.least_rate * period) / period
            least += weight * float(graph.least_rate)
        return needed / least
