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
"""The rhythm program first runs for so many rounds, or this share of the time, to show where traffic lies."""
_RADII = 40
"""So many radii are tried in even steps out to the farthest client, and about as many at clients' distances.

The best radius is often exactly a client's distance, such as the end of a long road that all must take.
"""
_LEAST_GAIN = 1.005
"""A radius must promise to raise the bound by this factor, because the program starts afresh for it."""
_MOST_TO_COME = 1.15
"""The factor by which later rounds may raise what the early ones promise."""
_MOST_CLIENTS = 2000
"""With more clients, the way out is a small part of a day and not worth a second table of distances."""


def _best_radius(program: RhythmProgram) -> tuple[int, Fraction]:
    """The scaled radius under which the program's present traffic would cost most, and that cost."""
    sites, edges = program.sites, program.pool.edges
    tails, heads = edges["ends"].T
    far = sites.distance[0].astype(np.int64)
    inner = np.unique(far)[:-1]
    at_clients = inner[:: max(1, len(inner) // _RADII)]
    radii = np.union1d(np.arange(_RADII) * far.max() // _RADII, at_clients)
    outside = (far - radii[:, None]).clip(0)
    lengths = np.minimum(sites.distance[tails, heads], outside[:, tails] + outside[:, heads])
    costs = lengths @ edges["traffic"] + 2 * radii
    best = int(costs.argmax()) if costs.max() > _LEAST_GAIN * costs[0] else 0
    return int(radii[best] * sites.unit), sites.instance.value(Fraction(costs[best]) * sites.unit)


def radial_bounds(instance: Instance, job: Job) -> Iterator[Bound]:
    """Yield rising bounds: on the clients beyond the best radius, or on all clients if no radius pays.

    It stops early if neither is likely to reach the best bound that is known.
    """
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
