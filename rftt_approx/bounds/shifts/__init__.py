"""Bounds that price a fleet's limits: one linear program over legs or routes, with rows for loads and shifts.

docs/certificates.md#shifts has the proof, and defines *entries*, *trips*, *spans* and *windows*. A leg's
*traffic* is how often it is driven on a mean day. Start reading at `program.py`. The other modules load SciPy
and the compiler, so they are imported only when they are needed.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import chain, islice
from typing import TYPE_CHECKING

from rftt_approx.bounds.rhythm import new_rhythm_program
from rftt_approx.bounds.rhythm.sites import sees_the_axis
from rftt_core.base import limits
from rftt_core.base.numbers import as_text
from rftt_core.model.instance import Instance
from rftt_core.model.solution import Bound, LeastVehicles
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job, finish

if TYPE_CHECKING:
    from rftt_approx.bounds.shifts.program import ShiftProgram
    from rftt_approx.bounds.shifts.rows import Row

_SECONDS_A_PAIR = 1e-6
"""The estimated time for each pair of clients in the first few rounds, without which the program is of no use."""
_SURE = 1 + Fraction(1, 10**6)
"""The shifts needed must exceed those available by this factor, which keeps the certificate's numbers short."""
_FIRST_ROUTE_ROUNDS, _RHYTHM_ROUNDS = 5, 10
"""The rounds that the route program and the rhythm program get before they are joined, enough for a start."""
_MORE_TO_COME = 1.02
"""The factor by which new rows may yet raise the joined program's value."""
_NEAR_CAPS = Fraction(1, 200)
"""Trial caps are bisected until the two ends are within this share of each other."""


def shifts_fit(instance: Instance, clock: Clock) -> bool:
    clients = len(instance.stops)
    return (
        not instance.dated
        and 0 < clients <= limits.PRICED_CLIENTS
        and clock.affords(clients**2 * _SECONDS_A_PAIR)
    )


def _program(instance: Instance, limit: int | None, period: int | None, counting: bool) -> ShiftProgram:
    from rftt_approx.bounds.shifts.program import ShiftProgram

    return ShiftProgram(instance, limit, period, counting)


def _known_shifts(instance: Instance, job: Job, limit: int | None) -> list[tuple[int, ...]]:
    """The shifts of the best known schedule that keep the limit."""
    schedule = job.known().schedule
    named = chain.from_iterable(schedule.shifts) if schedule else ()
    shifts = dict.fromkeys(tuple(instance.index[name] for name in stops) for stops in named if stops)
    return [stops for stops in shifts if limit is None or instance.fleet.shift_cost(stops) <= limit]


def _with_rhythm(
    program: ShiftProgram, instance: Instance, period: int | None, clock: Clock
) -> Iterator[float]:
    """Join the rhythm program to the route program, and work on the two together.

    After each round it yields an estimate of the most that further rounds could prove.
    """
    from rftt_approx.bounds.shifts.with_rhythm import RoutedRhythm

    if program.pricing.routes is None or program.pricing.tick > 1 or not sees_the_axis(instance):
        return
    rhythm = new_rhythm_program(instance)
    if len(rhythm.sites) == 1:  # Every client is on the depot's spot.
        return
    rhythm = rhythm.for_period(period) if period else rhythm
    for _ in islice(rhythm.solve(clock), _RHYTHM_ROUNDS):
        yield math.inf
    routed = RoutedRhythm(rhythm, program)
    for done, _ in enumerate(routed.rounds(clock)):
        yield routed.value * _MORE_TO_COME if done > _RHYTHM_ROUNDS else math.inf


def _rounds(program: ShiftProgram, instance: Instance, job: Job, period: int | None) -> Iterator[float]:
    """The rounds that follow `by_legs`: with routes, and then with routes and intervals together.

    Where all visits must repeat, the intervals have little to add, so the routes are finished first.
    """
    routes = (math.inf for _ in program.by_routes(job.clock, _known_shifts(instance, job, program.limit)))
    yield from routes if instance.repeats else islice(routes, _FIRST_ROUTE_ROUNDS)
    yield from _with_rhythm(program, instance, period, job.clock)
    yield from routes if program.bound < program.value else ()


def _mean_bounds(instance: Instance, job: Job, period: int | None) -> Iterator[Bound | None]:
    program, best = _program(instance, instance.fleet.limit, period, counting=False), Fraction()
    for _ in chain(program.by_legs(job.clock), _rounds(program, instance, job, period), [None]):
        better, best = program.bound > best, program.bound
        yield Bound(instance.value(best), program.certificate()) if better else None


def _until_above(program: ShiftProgram, shifts: Fraction, rounds: Iterable[float | None]) -> Iterator[None]:
    """Run the rounds until more than `shifts` shifts a day are proved to be needed, or that is out of reach."""
    for most in rounds:
        if program.bound > shifts * _SURE or (most is not None and most < shifts):
            return
        yield


def _cap_bounds(instance: Instance, job: Job, period: int | None) -> Iterator[Bound | None]:
    """Min-Max bounds, by bisecting a cap on the cost of a shift.

    A cap is refuted if keeping it takes more shifts than the vehicles can drive.
    """
    vehicles, step = instance.fleet.vehicles or 1, max(1, instance.grain)
    shifts, sets = min(vehicles, len(instance.stops)) * instance.axis.share, list["Row"]()
    low = max(map(instance.fleet.alone, instance.stops))
    for by_routes in (False, True):
        high = instance.fleet.ceiling(instance.stops) + 1
        while not job.clock.expired:
            known = job.known()
            assert known.cost is not None
            low = max(low, math.ceil(known.bound.value * instance.scale))
            high = min(high, int(known.cost * instance.scale))
            if high - low < step or high - low < _NEAR_CAPS * low:
                break
            cap = low + (high - low) // 3 // step * step
            program = _program(instance, cap, period, counting=True)
            later = _rounds(program, instance, job, period) if by_routes else ()
            yield from _until_above(program, shifts, chain(program.by_legs(job.clock, sets), later))
            sets = program.priced_rows
            if program.bound > shifts * _SURE:
                low, below = cap + step, instance.value(cap + 1)
                yield Bound(below, program.refutation(vehicles, cap) | {"below": as_text(below)})
            else:
                high = cap


def shift_bounds(instance: Instance, job: Job, period: int | None = None) -> Iterator[Bound | None]:
    """Yield ever better bounds for all periods or, with `period`, proofs for a horizon's certificate.

    A None only hands control back to the caller.
    """
    return (_mean_bounds if job.objective == "avg" else _cap_bounds)(instance, job, period)


def vehicles_needed(instance: Instance, job: Job, more_than: int | None = None) -> LeastVehicles:
    """The most vehicles that can be proved necessary in the time. It stops once that is over `more_than`."""
    if not shifts_fit(instance, job.clock):
        return LeastVehicles(1, {})
    program, share = _program(instance, instance.fleet.limit, None, counting=True), instance.axis.share
    rounds = chain(program.by_legs(job.clock), _rounds(program, instance, job, None))
    finish(_until_above(program, (more_than or len(instance.stops)) * share, rounds))
    too_few = min(math.ceil(program.bound / _SURE / share) - 1, more_than or len(instance.stops) - 1)
    if too_few < 1:
        return LeastVehicles(1, {})
    return LeastVehicles(too_few + 1, program.refutation(too_few, instance.fleet.ceiling(instance.stops)))
