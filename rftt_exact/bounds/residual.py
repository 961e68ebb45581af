"""Strengthen the rhythm bound by solving a group of clients exactly.

The group is solved on the *residual* distances, which remain when the program's weights are taken off. What
the rhythm program overlooks is local: it mixes the intervals and routes of a few clients in a way that no
schedule can. Those clients are found where the program's traffic differs most from the best schedule's.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from rftt_approx.bounds.rhythm import new_rhythm_program
from rftt_approx.rotas import Rota
from rftt_core.base.numbers import Array
from rftt_core.model.instance import Instance
from rftt_core.model.solution import Bound
from rftt_core.runtime.job import Job

if TYPE_CHECKING:
    from rftt_approx.bounds.rhythm.pool import Pool
    from rftt_approx.bounds.rhythm.program import RhythmProgram
    from rftt_exact.bounds.residual_program import GroupProgram

_GROUP_CLIENTS = 11
"""The most clients in a group. Every subset of a group is routed anew for each cycle."""
_FIRST_STATES, _MORE_STATES, _MOST_STATES = 10_000, 1.15, 2_000_000
"""The states that the first group may have, the factor by which that grows with each trial, and the most for
any group. Small groups come first because they are quick to try.
"""
_SECONDS_A_STATE, _BYTES_A_STATE = 1e-5, 200
"""For each state of a group: the time to find a few dozen cycles, and the memory for the policy and for the
age of each of the group's sets.
"""
_LUCK = 0.6
"""The scale of the random noise on the logarithm of a client's score. The first group gets no noise."""
_LOYALTY = 1.0
"""The members of the best group so far have this added to the logarithm of their score."""
_WORTH_HAVING = 0.15
"""A group is given up unless it promises to close this share of the gap, because most of a group's time goes
into the last digits of its bound.
"""
_TRIALS = 300
"""The most trials. By then the likely groups have all been tried."""
_SECONDS_A_TRIAL = 5e-3
_NOTHING = 1e-9


def _traffic_of(rota: Rota, vertices: list[int]) -> Array:
    """How often the schedule drives between each two sites on a mean day, with the lower node first."""
    node_of = {vertex: node for node, vertex in enumerate(vertices)}
    traffic = np.zeros((len(vertices), len(vertices)))
    for stops in rota.days:
        for ends in pairwise([0, *(node_of[stop] for stop in stops if stop in node_of), 0]):
            traffic[min(ends), max(ends)] += 1 / len(rota.days)
    return traffic


def _disagreement(pool: Pool, rota: Rota) -> Array:
    """For each node, the cost of the traffic there on which the program and the schedule differ."""
    traffic = _traffic_of(rota, pool.sites.vertices)
    traffic[tuple(pool.edges["ends"].T)] -= pool.edges["traffic"]
    return np.asarray((abs(traffic + traffic.T) * pool.sites.distance).sum(axis=1))


def _best_rota(instance: Instance, job: Job) -> Rota | None:
    """The best schedule known, with each day's stops in driving order."""
    schedule, cactus = job.known().schedule, instance.network.cactus
    rota = Rota.of(instance, schedule) if schedule else None
    if rota is None or cactus is None:
        return rota
    walks = (dict.fromkeys(cactus.route(stops)) for stops in rota.days)
    return Rota(
        [[v for v in walk if v in stops] for walk, stops in zip(walks, rota.days, strict=True)], rota.costs
    )


def _fill_group(pool: Pool, ranks: Array, most_states: float) -> list[int]:
    """The highest-ranked nodes that fit into `most_states` states, sorted by rising turnover."""
    turnovers, group = pool.sites.turnovers.tolist(), list[int]()
    for node in np.argsort(-ranks).tolist():
        states = math.prod(turnovers[member] for member in [*group, node])
        if node and turnovers[node] <= pool.prices.longest and states <= most_states:
            group.append(node)
    return sorted(group[:_GROUP_CLIENTS], key=lambda node: (turnovers[node], node))


class _Climb:
    """Tries one group after another, mostly ones like the best so far. Two threads may share this object."""

    def __init__(self, _: Instance) -> None:
        self._rng, self._trials = np.random.default_rng(0), 0
        self._tried: set[tuple[int, ...]] = set()
        self._best: GroupProgram | None = None

    def _next_group(self, pool: Pool, rota: Rota, job: Job) -> list[int]:
        trial = self._trials
        scores = _disagreement(pool, rota) + _disagreement(self._best.pool if self._best else pool, rota)
        for_each_axis = scores / np.log1p(pool.sites.turnovers)
        luck = _LUCK if trial else 0
        ranks = np.log(for_each_axis + _NOTHING) + luck * self._rng.gumbel(size=len(scores))
        ranks[self._best.nodes if self._best else []] += _LOYALTY
        affordable = min(job.clock.left / _SECONDS_A_STATE, job.memory / _BYTES_A_STATE, _MOST_STATES)
        return _fill_group(
            pool, ranks, max(_FIRST_STATES, min(_FIRST_STATES * _MORE_STATES**trial, affordable))
        )

    def bounds(self, rhythm: RhythmProgram, job: Job) -> Iterator[Bound | None]:
        from rftt_exact.bounds.residual_program import GroupProgram

        schedule, rota = None, None
        while not job.clock.expired:
            job.clock.spend(_SECONDS_A_TRIAL)
            with job.clock.turn():
                if self._trials == _TRIALS:
                    return
                if job.known().schedule is not schedule:
                    schedule, rota = job.known().schedule, _best_rota(rhythm.sites.instance, job)
                group = self._next_group(rhythm.pool, rota, job) if rota else []
                known = (self._best or rhythm.best).value
                self._trials += 1
                if rota is None or len(group) < 2 or tuple(group) in self._tried:
                    continue
                self._tried.add(tuple(group))
            program = GroupProgram(rhythm.pool, group, job.clock)
            gap = float(rota.value("avg") / rhythm.sites.unit) - known
            better = program.beats(known, known + _WORTH_HAVING * gap)
            bound = program.bound() if better else None
            with job.clock.turn():
                if better:
                    self._best = max(program, self._best or program, key=lambda other: other.value)
            yield bound


def residual_bounds(instance: Instance, job: Job) -> Iterator[Bound | None]:
    """Yield ever better bounds, but only once the rhythm program has finished."""
    rhythm = job.once(new_rhythm_program, instance)
    if rhythm.finished and rhythm.small:
        yield from job.once(_Climb, instance).bounds(rhythm, job)
