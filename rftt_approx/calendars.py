"""Min-Avg schedules that beat powers of two: real-valued calendars, and the best nested intervals."""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction
from functools import cache, lru_cache

import numpy as np

from rftt_approx.bounds.frequency import added_costs
from rftt_approx.turnovers import hp_schedule, power_below, require_shape
from rftt_core.base.errors import MethodError
from rftt_core.base.numbers import Array
from rftt_core.graphs.cactus import NEVER
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule, Visits
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job

_MOST_LISTED_DAYS = 50_000_000
_BYTES_A_LISTED_DAY = 200
"""The memory for a listed day, as a Python integer and in the sets and lists that a replay builds from it."""
_MOST_TABLE_ENTRIES, _LONGEST_TABLE_ROW = 30_000_000, 10**6
_BYTES_AN_ENTRY, _SCRATCH_ROWS = 8, 4
_INDEXED_TURNOVER, _KEPT_INDEXES = 256, 1024
"""`_multiples` pays off up to the first turnover. The second is the size of its cache, which takes about 12 MB."""


def _best_alpha(added: dict[int, int]) -> Fraction:
    """The alpha in [1, 2) that minimises the sum of added cost / period.

    A turnover m * 2^e, with m in [1, 2), gets the period alpha * 2^e if alpha <= m, else half of that.
    """
    by_mantissa: dict[Fraction, Fraction] = defaultdict(Fraction)
    for tau, cost in added.items():
        if tau > 1:  # Daily clients cost the same whatever alpha is.
            by_mantissa[Fraction(tau, power_below(tau))] += Fraction(cost, power_below(tau))
    total, options = sum(by_mantissa.values(), Fraction()), []
    for alpha in sorted(by_mantissa):
        options.append((total / alpha, alpha))
        total += by_mantissa[alpha]
    return min(options)[1] if options else Fraction(1)


def real_periods(instance: Instance, job: Job) -> dict[int, Fraction]:
    """Each client's period in `calendar`, or MethodError if their days are too many to write out."""
    least = require_shape(instance, "calendar").least_behind(instance.taus)
    alpha = _best_alpha(added_costs(instance))
    taus = {least[vertex] for vertex in instance.stops}
    by_tau = {tau: max(Fraction(1), alpha * power_below(math.floor(tau / alpha))) for tau in taus}
    periods = {vertex: by_tau[least[vertex]] for vertex in instance.stops}
    if sum(period.denominator for period in periods.values()) > _MOST_LISTED_DAYS + 100 * len(periods):
        raise MethodError(f"its calendar of {alpha.numerator:,} days would be too long to write out")
    listed = sum(period.denominator for period in set(by_tau.values()))
    job.require_memory(listed * _BYTES_A_LISTED_DAY, "the days of its calendar")
    return periods


def calendar(instance: Instance, job: Job | None = None) -> Schedule:
    """Give each client a real period p = alpha * 2^k, and serve it on the days ceil(p), ceil(2p), ...

    Within 1 / ln 2 = 1.443 of Min-Avg on any cactus, in near-linear time. From "Integer calendars
    for fixed-turnover replenishment" (2026), doi:10.5281/zenodo.23845965.
    """

    @cache
    def on_days(days: int, visits: int) -> Visits:
        return Visits(tuple(-(-k * days // visits) for k in range(1, visits + 1)), days)

    periods = real_periods(instance, job or Job())
    return Schedule({instance.names[v]: on_days(*period.as_integer_ratio()) for v, period in periods.items()})


@lru_cache(_KEPT_INDEXES)
def _multiples(intervals: int, tau: int) -> tuple[Array, Array]:
    """The multiples up to tau of each interval from 1 to `intervals`, and where each interval's list begins.

    The lists are joined into one array. Each multiple is lowered by 1, so that it can serve as an index.
    """
    counts = tau // np.arange(1, intervals + 1)
    begins, interval = np.cumsum(counts) - counts, np.repeat(np.arange(1, intervals + 1), counts)
    return interval * (np.arange(len(interval)) - begins[interval - 1] + 1) - 1, begins


def _least_over_multiples(mean: Array, intervals: int, clock: Clock) -> Array:
    """For each interval from 1 to `intervals`, the least entry of `mean` at a multiple of that interval.

    In both `mean` and the result, entry 0 stands for an interval of 1 day.
    """
    if len(mean) <= _INDEXED_TURNOVER:
        options, begins = _multiples(intervals, len(mean))
        return np.minimum.reduceat(mean[options], begins)
    if clock.expired:
        raise MethodError("the dynamic program did not finish within the time limit")
    # Either the interval or the factor is at most the square root, so each needs only that many passes.
    best, short = mean[:intervals].copy(), min(intervals, math.isqrt(len(mean)))
    best[:short] = [mean[interval - 1 :: interval].min() for interval in range(1, short + 1)]
    for factor in range(2, len(mean) // (short + 1) + 1 if intervals > short else 0):
        multiples = mean[factor - 1 :: factor][:intervals]
        np.minimum(best[: len(multiples)], multiples, out=best[: len(multiples)])
    return best


def require_room_for_nested(instance: Instance, job: Job) -> None:
    """Raise an error if the table of `nested` would be too large.

    The table has a row for each vertex with a client behind it, as long as that vertex's normalised turnover.
    """
    tree = require_shape(instance, "nested")
    least = tree.least_behind(instance.taus)
    inner = {parent for vertex, parent in tree.upward() if parent and least[vertex] < NEVER}
    rows = [least[vertex] for vertex in inner] or [1]
    if sum(rows) > _MOST_TABLE_ENTRIES or max(rows) > _LONGEST_TABLE_ROW:
        raise MethodError("its table of vertices by intervals would be too large")
    job.require_memory((sum(rows) + _SCRATCH_ROWS * max(rows)) * _BYTES_AN_ENTRY, "its intervals")


def nested(instance: Instance, job: Job | None = None) -> Schedule:
    """The best schedule in which each vertex's interval is a multiple of its parent's.

    On a tree it is never worse than Algorithm 1, so within 2 of Min-Avg. On another cactus it works
    on the tree without the far edges, and promises nothing. Time n * turnover * log(turnover).
    """
    job = job or Job()
    require_room_for_nested(instance, job)
    tree = require_shape(instance, "nested")
    least = tree.least_behind(instance.taus)
    least[0] = 1
    upward = [(vertex, parent) for vertex, parent in tree.upward() if least[vertex] < NEVER]
    inner = {parent for _, parent in upward}
    all_intervals = np.arange(1, max(map(least.__getitem__, inner), default=0) + 1)
    # For each interval of an inner vertex, the least mean cost from its edge outward.
    mean: dict[int, Array] = {}
    for vertex, parent in upward:
        cost, intervals = float(tree.cost[vertex]), all_intervals[: least[parent]]
        if vertex in inner:
            mean[vertex] = mean[vertex] + cost / all_intervals[: least[vertex]]
            best = _least_over_multiples(mean[vertex], least[parent], job.clock)
        else:
            best = cost / (least[vertex] - least[vertex] % intervals)
        mean[parent] = mean[parent] + best if parent in mean else best
    interval = [1] * len(least)
    for vertex, parent in reversed(upward):
        step = interval[parent]
        interval[vertex] = step * (
            int(mean[vertex][step - 1 :: step].argmin()) + 1 if vertex in inner else least[vertex] // step
        )
    return hp_schedule(instance, interval, interval)
