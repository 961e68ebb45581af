"""The radial bound, for Min-Max. Its certificate is stored as the kind `beyond`.

The worst day pays for the whole way out and back, which the mean pays only on the days that go there.
So the rhythm bound on the clients beyond some radius, plus twice that radius, can exceed the bound on all.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from rftt_approx.bounds.rhythm import new_rhythm_program, rhythm_bounds, rhythm_fits
from rftt_core.base.numbers import as_text
from rftt_core.model.instance import Instance
from rftt_core.model.solution import Bound
from rftt_core.reductions.radial import outer_instance
from rftt_core.runtime.job import Job

if TYPE_CHECKING:
    from rftt_approx.bounds.rhythm.program import RhythmProgram

_SCOUTING_ROUNDS, _SCOUTING_SHARE = 15, 0.3
"""The plain program first has so many rounds, to show where the traffic lies, or this share of the time."""
_RADII = 40
"""Tried in even steps out to the farthest client."""
_LEAST_GAIN = 1.005
"""A radius must promise this factor, as the program starts afresh for it."""
_MOST_TO_COME = 1.15
"""The factor by which later rounds may raise what the early ones promise."""
_MOST_CLIENTS = 2000
"""Beyond this the way out is a small part of a day, and not worth a second table of distances."""


def _best_radius(program: RhythmProgram) -> tuple[int, Fraction]:
    """The scaled radius under which the program's present traffic would cost most, and that cost."""
    sites, edges = program.sites, program.pool.edges
    tails, heads = edges["ends"].T
    far = sites.distance[0].astype(np.int64)
    radii = np.arange(_RADII) * far.max() // _RADII
    outside = (far - radii[:, None]).clip(0)
    lengths = np.minimum(sites.distance[tails, heads], outside[:, tails] + outside[:, heads])
    costs = lengths @ edges["traffic"] + 2 * radii
    best = int(costs.argmax()) if costs.max() > _LEAST_GAIN * costs[0] else 0
    return int(radii[best] * sites.unit), sites.instance.value(Fraction(costs[best]) * sites.unit)


def radial_bounds(instance: Instance, job: Job) -> Iterator[Bound]:
    """Go on with the plain program where no radius pays, and stop where neither can reach the best bound."""
    program = job.once(new_rhythm_program, instance)
    for duals in program.solve(job.clock.share(_SCOUTING_SHARE)):
        yield duals.bound()
        if program.rounds >= _SCOUTING_ROUNDS:
            break
    radius, promised = _best_radius(program)
    scouted = program.finished or program.rounds >= _SCOUTING_ROUNDS
    if scouted and promised * Fraction(_MOST_TO_COME) < job.known().bound.value:
        return
    if not (scouted and radius and len(instance.stops) <= _MOST_CLIENTS and rhythm_fits(instance, job.clock)):
        yield from rhythm_bounds(instance, job)
        return
    way = instance.value(radius)
    for value, proof in rhythm_bounds(outer_instance(instance, radius), job):
        yield Bound(2 * way + value, {"kind": "beyond", "radius": as_text(way), "proof": proof})
