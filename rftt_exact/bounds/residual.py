"""Share the distances out between the cut bound and the age tensor of a few frequent clients.

Cuts that hold none of those clients keep their weights. What they leave of each distance is a
network of its own, on which the few are solved exactly. That sees what no cut can: turnovers that
do not nest, and routes that cannot be driven in fractions.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from rftt_approx.bounds.cuts import PER, CutProgram
from rftt_core import limits
from rftt_core.instance import Instance
from rftt_core.job import Job
from rftt_core.network import Network
from rftt_core.solution import Bound
from rftt_exact.states.axes import Axes
from rftt_exact.states.mean import least_mean
from rftt_exact.states.tensor import Tensor


def residual_bounds(program: CutProgram, job: Job) -> Iterator[Bound]:
    """Ever better bounds from a local search over the few clients."""
    instance, rng = program.instance, random.Random(job.seed)
    if len(program.vertices) > limits.RESIDUAL_STOPS:
        return
    taus = [instance.taus[vertex] for vertex in program.vertices]
    earned = np.zeros(len(taus))
    for cut, weight in zip(program.best_cuts, program.weights, strict=True):
        earned[cut] += (
            weight
            / min(taus[node] for node in cut)
            / np.array([taus[node] for node in cut]) ** 2
            / len(cut) ** 0.5
        )
    pool = [node for node in np.argsort(-earned).tolist() if node and taus[node] <= 100]
    chosen, best, most_states, stalled = list[int](), program.bound().value, 3000, 0
    while len(chosen) < len(pool) and not job.clock.expired:
        outside = [node for node in pool if node not in chosen]
        trial, entering = list(chosen), outside[int(rng.expovariate(1 / (2 + stalled / 3))) % len(outside)]
        while trial and (
            len(trial) >= 12 or math.prod(taus[node] for node in trial) * taus[entering] > most_states
        ):
            trial.remove(rng.choice(trial))
        bound, stalled = _bound_with(program, [*trial, entering], job), stalled + 1
        if bound.value >= best:
            chosen = [*trial, entering]
        if bound.value > best:
            best, stalled = bound.value, 0
            yield bound
        if stalled > 25:
            most_states, stalled = (
                max(most_states, min(4 * most_states, int(job.clock.left * 2e5), job.memory // 30)),
                0,
            )


def _bound_with(program: CutProgram, nodes: list[int], job: Job) -> Bound:
    from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

    instance, few = program.instance, np.zeros(len(program.vertices), bool)
    few[nodes] = True
    weights = np.where([few[cut].any() for cut in program.best_cuts], 0, program.weights)
    left = program.distance * PER - program.load(program.best_cuts, weights)  # Whole numbers, held exactly.
    between = dijkstra(csgraph_from_dense(left, null_value=np.inf), indices=[0, *nodes])[:, [0, *nodes]]
    vertices = [program.vertices[node] for node in [0, *nodes]]
    edges = [(i, j, int(between[i, j]) * program.unit) for i, j in combinations(range(len(vertices)), 2)]
    names, taus = [instance.names[v] for v in vertices], [instance.taus[v] for v in vertices]
    rest = Instance(names, taus, Network(len(names), edges, names=names), instance.scale * PER)
    axes, cuts = Axes(rest, rest.stops), program.bound(weights)
    exact = axes.mean_bound(least_mean(Tensor(axes.shape, job.workers), axes.costs, job.clock)[1])
    extra = {"rest": {"clients": names[1:], "proof": exact.certificate}}
    return Bound(cuts.value + exact.value, cuts.certificate | extra)


def cut_bounds(instance: Instance, job: Job) -> Iterator[Bound]:
    program = CutProgram(instance)
    program.improve(job.clock.share(0.9))
    yield program.bound()
    if program.finished and job.objective == "avg":
        yield from residual_bounds(program, job.share(0.7))
