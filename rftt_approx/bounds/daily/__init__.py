"""The linear bound on a dated plan: a copy of the legs for each day, joined by the clients' paths.

docs/certificates.md#daily has the proof. `cells` says who can be visited when, `program` is the linear
program, and `prices` turns its duals into a certificate. These modules load SciPy and the compiler, so they
are imported only when they are needed.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from rftt_core.base import limits
from rftt_core.model.instance import Instance
from rftt_core.model.solution import Bound
from rftt_core.runtime.job import Job

_SECONDS_A_PAIR, _MOST_PAIRS = 4e-8, 2e8
"""The estimated time of one round of pricing and of the check, for each pair of clients on each day; and the
most such pairs that fit in memory.
"""
_STALL_ROUNDS, _STALL_GAIN = 12, 3e-4
"""The work ends when this many rounds have raised the bound by less than this share."""


def daily_fits(instance: Instance, job: Job) -> bool:
    pairs = len(instance.stops) ** 2 * instance.dated_axis.open.bit_count()
    return (
        len(instance.stops) <= limits.PRICED_CLIENTS
        and pairs <= _MOST_PAIRS
        and job.clock.affords(pairs * _SECONDS_A_PAIR)
    )


def daily_refutation(instance: Instance, job: Job) -> Bound | None:
    """Try to prove that there is no plan, by a bound on the longest shift that is more than any shift can cost."""
    ceiling = instance.value(instance.fleet.ceiling(instance.stops))
    bounds = daily_bounds(instance, replace(job, objective="max")) if daily_fits(instance, job) else ()
    return next((bound for bound in bounds if bound and bound.value > ceiling), None)


def daily_bounds(instance: Instance, job: Job) -> Iterator[Bound | None]:
    """Yield ever better bounds. A None only hands control back to the caller."""
    from rftt_approx.bounds.daily.cells import Cells
    from rftt_approx.bounds.daily.prices import Prices
    from rftt_approx.bounds.daily.program import DailyProgram

    cells = job.once(Cells, instance)
    if not cells.count:
        return
    program, bounds = DailyProgram(cells, job.objective), [Fraction()]
    while not job.clock.expired:
        program.descend(job.clock)
        prices = Prices(cells, program.duals(), job.objective, job.clock)
        yield prices.as_bound() if prices.bound > bounds[-1] else None
        bounds.append(max(bounds[-1], prices.bound))
        if len(bounds) > 2 * _STALL_ROUNDS and bounds[-1] <= bounds[-1 - _STALL_ROUNDS] * (1 + _STALL_GAIN):
            return
        program.extend(prices.overpaid, job.clock)
