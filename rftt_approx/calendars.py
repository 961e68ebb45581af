"""Min-Avg schedules that beat powers of two: real-valued calendars, and the best nested gaps."""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction
from functools import cache

import numpy as np

from rftt_approx.bounds.frequency import added_costs
from rftt_approx.turnovers import hp_schedule, power_below, require_shape
from rftt_core.cactus import NEVER
from rftt_core.errors import MethodError
from rftt_core.instance import Instance
from rftt_core.numbers import Array
from rftt_core.schedule import Schedule, Visits

_MOST_LISTED_DAYS = 50_000_000
_MOST_TABLE_ENTRIES = 30_000_000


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


def calendar(instance: Instance) -> Schedule:
    """Give each client a real period p = alpha * 2^k, and serve it on the days ceil(p), ceil(2p), ...

    Within 1 / ln 2 = 1.443 of Min-Avg on any cactus, in near-linear time. From "Integer calendars
    for fixed-turnover replenishment" (2026), doi:10.5281/zenodo.23845965.
    """
    least = require_shape(instance, "calendar").least_behind(instance.taus)
    alpha = _best_alpha(added_costs(instance))

    @cache
    def on_days(period: Fraction) -> Visits:
        days, visits = period.as_integer_ratio()
        return Visits(tuple(-(-k * days // visits) for k in range(1, visits + 1)), days)

    periods = {tau: max(Fraction(1), alpha * power_below(math.floor(tau / alpha))) for tau in set(least)}
    visits = {tau: period.denominator for tau, period in periods.items()}
    if sum(visits[least[vertex]] for vertex in instance.stops) > _MOST_LISTED_DAYS + 100 * len(
        instance.stops
    ):
        raise MethodError(f"its calendar of {alpha.numerator:,} days would be too long to write out")
    patterns = {tau: on_days(periods[tau]) for tau in {least[vertex] for vertex in instance.stops}}
    return Schedule({instance.names[vertex]: patterns[least[vertex]] for vertex in instance.stops})


def nested(instance: Instance) -> Schedule:
    """The best schedule in which each vertex's gap is a multiple of its parent's.

    On a tree it is never worse than Algorithm 1, so within 2 of Min-Avg. On another cactus it works
    on the tree without the far edges, and promises nothing. Time n * turnover * log(turnover).
    """
    tree = require_shape(instance, "nested")
    least = tree.least_behind(instance.taus)
    least[0] = 1
    upward = [(vertex, parent) for vertex, parent in tree.upward() if least[vertex] < NEVER]
    inner = {parent for _, parent in upward}
    if (
        sum(least[vertex] for vertex in inner) > _MOST_TABLE_ENTRIES
        or max(map(least.__getitem__, inner), default=0) > 10**6
    ):
        raise MethodError("its table of vertices by gaps would be too large")

    @cache
    def multiples(parent_tau: int, tau: int) -> tuple[Array, Array]:
        """The multiples up to tau of each gap up to parent_tau, less one, end to end; and where each gap's begin."""
        counts = tau // np.arange(1, parent_tau + 1)
        begins, gaps = np.cumsum(counts) - counts, np.repeat(np.arange(1, parent_tau + 1), counts)
        return gaps * (np.arange(len(gaps)) - begins[gaps - 1] + 1) - 1, begins

    all_gaps = np.arange(1, max(map(least.__getitem__, inner), default=0) + 1)
    mean: dict[int, Array] = {}  # For each gap of an inner vertex, the least mean cost from its edge outward.
    for vertex, parent in upward:
        cost, gaps = float(tree.cost[vertex]), all_gaps[: least[parent]]
        if vertex in inner:
            mean[vertex] = mean[vertex] + cost / all_gaps[: least[vertex]]
            options, begins = multiples(least[parent], least[vertex])
            best = np.minimum.reduceat(mean[vertex][options], begins)
        else:
            best = cost / (least[vertex] - least[vertex] % gaps)
        mean[parent] = mean[parent] + best if parent in mean else best
    gap = [1] * len(least)
    for vertex, parent in reversed(upward):
        step = gap[parent]
        gap[vertex] = step * (
            int(mean[vertex][step - 1 :: step].argmin()) + 1 if vertex in inner else least[vertex] // step
        )
    return hp_schedule(instance, gap, gap)
