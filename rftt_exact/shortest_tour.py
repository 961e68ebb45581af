"""When all turnovers are equal, Min-Avg is the shortest tour over that turnover."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np

from rftt_approx.cuts import CutProgram
from rftt_core.instance import Instance
from rftt_core.job import Job
from rftt_core.numbers import as_text
from rftt_core.schedule import Schedule, Visits
from rftt_core.solution import Bound, Found
from rftt_exact.horizon import cpsat
from rftt_exact.horizon.model import ONE, Circuit, Model

_MOST_EDGES = 5000


def common_turnover(instance: Instance) -> int | None:
    turnovers = set(instance.taus) - {0}
    return turnovers.pop() if len(turnovers) == 1 else None


def tour_bound(instance: Instance, length: Fraction, solver: str) -> Bound:
    """The bound that follows from a solver's word that no tour of all clients is shorter than `length`."""
    return Bound(length / max(instance.taus), {"kind": "tour", "solver": solver, "length": as_text(length)})


def prove_tour(instance: Instance, program: CutProgram, tour: list[int], job: Job) -> Found | None:
    """Improve the tour to the shortest, or bound it, by CP-SAT on the edges that the cut bound leaves possible.

    `program` is the cut program of the instance with every turnover 1.
    """
    network, turnover = instance.network, max(instance.taus)
    length, (floor, reduced) = network.length(tour), program.reduced_costs()
    possible = floor + reduced <= length
    node_of = {vertex: node for node, vertex in enumerate(program.vertices)}
    driven = list(pairwise([0, *(node_of[vertex] for vertex in tour if vertex in node_of), 0]))
    np.fill_diagonal(possible, False)
    if program.unit > 1 or possible.sum() > 2 * _MOST_EDGES or len(node_of) < 3:
        return None
    model = Model()
    arcs = {
        pair: model.variable("")
        for pair in dict.fromkeys([(i, j) for i, j in np.argwhere(possible).tolist()] + driven)
    }
    model.circuits.append(Circuit([ONE] * len(node_of), arcs))
    model.objective = {arc: int(program.distance[pair]) for pair, arc in arcs.items()}
    used = {ONE, *(arcs[pair] for pair in driven)}
    model.hint = [int(variable in used) for variable in range(len(model.names))]
    values, bound = cpsat.solve(model, job)
    if values is not None:
        order = [0, *model.circuits[0].order(values)]
        place = np.argsort(order)
        nearest = network.distances([*program.vertices, *instance.stops])[len(order) :, : len(order)].argmin(
            axis=1
        )
        tour = min(
            tour,
            [vertex for _, vertex in sorted(zip(place[nearest].tolist(), instance.stops, strict=True))],
            key=network.length,
        )
    names = [instance.names[vertex] for vertex in tour]
    schedule = Schedule(dict.fromkeys(names, Visits.hp(turnover, turnover)), [names])
    shortest = min(length, max(bound or 0, math.floor(floor)))
    return Found(schedule, tour_bound(instance, instance.value(shortest), "cpsat"))
