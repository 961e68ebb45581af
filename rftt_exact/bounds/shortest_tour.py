"""When all turnovers are equal, the Min-Avg optimum is the shortest tour divided by that turnover."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from rftt_approx.bounds.day import daily_instance
from rftt_approx.bounds.quick import strongest
from rftt_approx.bounds.rhythm.sites import MOST_SITES
from rftt_approx.bounds.tour import tour_bound
from rftt_approx.rotas import Rota
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule, Visits
from rftt_core.model.solution import Bound, Found
from rftt_core.runtime.job import Job
from rftt_exact.horizon.cpsat import CPSAT
from rftt_exact.horizon.exactly import undercut
from rftt_exact.horizon.model import ONE, Circuit, Model

if TYPE_CHECKING:
    from rftt_approx.bounds.rhythm.program import CutProgram

_MOST_EDGES = 5000
"""With more edges than this, CP-SAT proves nothing within minutes."""
_CUTS_SHARE = 0.9
"""The share of the time for the cut bound. CP-SAT is of no use until that bound is finished."""
_SETTLING_SHARE, _SETTLING_SECONDS = 0.1, 0.3
"""The longest pause before CP-SAT starts, as a share of the time and in seconds. It lets the search find a
shorter tour, which rules out more edges.
"""


def one_tour(instance: Instance, objective: str) -> bool:
    """Whether the optimum is the shortest tour of all clients, driven once a turnover."""
    turnovers = set(instance.taus) - {0}
    return turnovers == {1} or (len(turnovers) == 1 and objective == "avg")


def prove_tour(instance: Instance, program: CutProgram, tour: list[int], job: Job) -> Found | None:
    """Find the shortest tour by CP-SAT, starting from `tour`, or at least bound its length.

    The model has only the edges that the cut bound does not rule out. `program` is the cut program of the
    instance with every turnover 1.
    """
    network, turnover = instance.network, max(instance.taus)
    duals, vertices, unit = program.best, program.sites.vertices, program.sites.unit
    length, floor = network.length(tour), 2 * sum(duals.weights.tolist())
    if len(vertices) < 3 or len(instance.stops) > MOST_SITES:
        return None
    possible = duals.reduced_costs() <= length * duals.per // unit - floor
    np.fill_diagonal(possible, False)
    if possible.sum() > 2 * _MOST_EDGES:
        return None
    model, distance = Model(), network.distances(vertices)
    arcs = {(i, j): model.variable("") for i, j in np.argwhere(possible).tolist()}
    circuit = Circuit([ONE] * len(distance), arcs)
    model.circuits.append(circuit)

    def accept(values: list[int]) -> None:
        nonlocal tour
        tour = program.sites.stops(circuit.order(values))

    if possible.any(axis=1).all():
        costs = {arc: int(distance[pair]) for pair, arc in arcs.items()}
        shortest = undercut(model, [costs], floor * unit // duals.per, length, CPSAT, job, accept)
    else:  # Some stop has no edge left that a shorter tour could use.
        shortest = length
    names = [instance.names[vertex] for vertex in tour]
    schedule = Schedule(dict.fromkeys(names, Visits.hp(turnover, turnover)), [names])
    return Found(schedule, tour_bound(instance, instance.value(shortest), "cpsat"))


def shortest_tour(instance: Instance, job: Job) -> Iterator[Found | Bound]:
    """Yield the cut bound on the tour of all clients, and then try to prove a tour shortest.

    That tour is the best one known, or a shorter one that CP-SAT finds.
    """
    from rftt_approx.bounds.rhythm.program import CutProgram

    turnover = max(instance.taus)
    program = CutProgram(daily_instance(instance, turnover))
    program.improve(job.clock.share(_CUTS_SHARE))
    # The bound is on one day's cost, so it can be rounded up like a bound on the worst day.
    cuts = strongest(instance, "max", [program.bound()])
    yield Bound(cuts.value / turnover, {"kind": "day", "days": turnover, "proof": cuts.certificate})
    job.clock.share(_SETTLING_SHARE).wait(_SETTLING_SECONDS)
    schedule = job.known().schedule
    rota = Rota.of(instance, schedule) if schedule else None
    if program.finished and rota and not job.clock.expired:
        tour = list(dict.fromkeys(vertex for stops in rota.days for vertex in stops))
        if found := prove_tour(instance, program, tour, job):
            yield found._replace(method="cpsat")
