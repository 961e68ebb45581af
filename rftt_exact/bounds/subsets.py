"""Min-Max past the tensor: a cap that a few clients cannot keep, all cannot."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache

import numpy as np

from rftt_approx.dominance import essential
from rftt_core.base import limits
from rftt_core.base.errors import LimitError
from rftt_core.base.fields import name_of
from rftt_core.base.numbers import as_text, whole
from rftt_core.model.instance import Instance
from rftt_core.model.solution import Bound, Certificate, Found
from rftt_core.reductions.full_days import FullDays
from rftt_core.runtime.job import Job
from rftt_exact.bounds.misfits import Misfits
from rftt_exact.states.axes import Axes

_MOST_WALKED = 33
"""Clients in a subset. A walk's tables double with every three."""
_POOL = 300
"""The most candidates, and daily clients, in the matrix of distances. The far and frequent come first."""
_TABLE_SHARE = 0.06
"""Off a cactus, a subset's table may take this share of a turn. It is small, as the verifier makes it again."""
_QUICK_TABLE_SECONDS, _QUICK_TABLE_SHARE = 0.1, 0.25
"""Or this long, which is too little to matter in the check, if that is at most this share of the turn."""
_INSTANT_SECONDS = 0.005
"""A table this quick is always allowed."""
_MOST_LISTED, _MOST_FULL_DAYS = 1 << 18, 50_000
"""Beyond so many sets under the cap, or full ones, a subset is too slow to list or to walk through."""
_SHED = 2
"""A subset that has grown in vain starts again from that of the last proof, less so many at random."""
_RESTARTS_A_RANK, _MOST_RANK = 3, 3
"""After so many restarts a client is drawn about one place further down the misfits, up to this many places."""

_FIRST_LEAP, _LEAST_LEAP = 1 / 4, 1 / 16
"""The share of the gap by which a cap lies above the bound. It doubles after an easy proof, and else halves."""
_UNKNOWN_GAP = 0.25
"""Of the bound: the gap that is assumed while no schedule is known."""
_EASY_DOOMS, _TRIAL_DOOMS = 1_000, 15_000
"""A proof is easy up to the first. A leap is given up at the second, unless it is the least."""
_FEWEST_DOOMS, _MOST_DOOMS, _BYTES_A_DOOM = 5_000, 1 << 19, 200
"""Between the first two, the job's memory decides. Beyond the second each is slow, and a proof is over 20 MB."""
_CHECK_SECONDS_AN_ENTRY = 7e-7
"""Of a certificate's steps."""


class SubsetClimb:
    """Dropping clients never raises the optimum, so whatever a subset proves is a bound.

    While the subset can keep the cap, it takes in whoever fits worst into its schedule. When it cannot, the cap rises.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance, self._rng = instance, random.Random(0)
        taus, far = instance.taus, instance.network.from_depot
        self._essential = clients = essential(instance)
        self._fixed = [vertex for vertex in clients if taus[vertex] == 1] if instance.network.cactus else []
        """In every subset, since on a cactus daily clients add nothing to the work."""
        others = sorted(set(clients) - set(self._fixed), key=lambda v: (-far[v] / taus[v] ** 0.5, v))
        self._pool = [vertex for vertex in others if taus[vertex] <= limits.GAP_TURNOVER][:_POOL]
        self._misfits = Misfits(instance, self._pool + self._fixed[:_POOL])
        self._chosen = self._last_proof = self._pool[:1]
        self._table_seconds = _INSTANT_SECONDS
        self._most = _MOST_WALKED
        self._leap = _FIRST_LEAP
        self._restarts = 0
        """Since the bound last rose."""
        self.proved = Fraction()
        self._kept: float = math.inf
        """The least cap that all candidates together can keep."""
        self._full_days = lru_cache(2)(lambda free, daily: FullDays(instance.network, free, daily))

    def results(self, job: Job) -> Iterator[Bound | Found]:
        """Ever better bounds, and a schedule whenever the subset is everyone. It can be resumed."""
        quick = min(_QUICK_TABLE_SECONDS, job.clock.left * _QUICK_TABLE_SHARE)
        self._table_seconds = max(self._table_seconds, quick, job.clock.left * _TABLE_SHARE)
        while not job.clock.expired:
            low, high = self._bracket(job)
            if low >= high:
                return
            grain = self._instance.grain
            cap = low + int((high - low) // grain * self._leap) * grain
            yield from self._try(min(cap, high - 1), cap == low or self._leap <= _LEAST_LEAP, job)

    def _bracket(self, job: Job) -> tuple[int, int]:
        known, scale = job.known(), self._instance.scale
        low = math.ceil(known.bound.value * scale)
        high = int(low * (1 + _UNKNOWN_GAP)) + 1 if known.cost is None else int(known.cost * scale)
        return low, int(min(high, self._kept))

    def _try(self, cap: int, to_the_end: bool, job: Job) -> Iterator[Bound | Found]:
        from rftt_exact.bounds.doomed import Walk

        axes = Axes(self._instance, self._fixed + self._chosen)
        full_days = self._full_days(tuple(axes.free), tuple(axes.daily))
        try:
            sets, next_cost = full_days.under(cap, _MOST_LISTED // full_days.slowdown)
        except LimitError:
            sets = None
        if sets is None or len(sets) > _MOST_FULL_DAYS:
            self._most = len(self._chosen) - 1
            self._restart()
            return
        far = [self._instance.network.from_depot[vertex] for vertex in axes.free]
        room = max(
            _FEWEST_DOOMS, min(job.memory // _BYTES_A_DOOM, _MOST_DOOMS if to_the_end else _TRIAL_DOOMS)
        )
        walk = Walk(axes.shape, sets, far, room)
        walk.run(job.clock)
        if walk.refuted:
            assert next_cost is not None
            steps, needed = walk.proof()
            spare = {vertex for vertex, used in zip(axes.free, needed, strict=True) if not used}
            self._chosen = self._last_proof = [vertex for vertex in self._chosen if vertex not in spare]
            easy = walk.learnt <= _EASY_DOOMS
            self._leap = min(1, max(_LEAST_LEAP, 2 * self._leap if easy else self._leap))
            self._restarts = 0
            self.proved = below = self._instance.value(next_cost)
            certificate = {"kind": "doomed", "clients": axes.names, "below": as_text(below)}
            yield Bound(below, certificate | {"length": len(steps), "steps": steps})
        elif not walk.days and to_the_end:
            job.clock.stop()
        elif not walk.days:
            self._chosen, self._leap = self._last_proof, self._leap / 2
        elif outsiders := [vertex for vertex in self._pool if vertex not in self._chosen]:
            self._take_in(self._misfits.ranked(outsiders, axes, walk.days, full_days.costs, cap))
        else:
            self._kept = int(full_days.costs(np.array(walk.days)).max())
            if walk.closed and len(axes.names) == len(self._essential):
                yield Found(axes.schedule(walk.days), method="depth-first")

    def _take_in(self, misfits: list[int]) -> None:
        rank = int(self._rng.expovariate(1) * min(self._restarts / _RESTARTS_A_RANK, _MOST_RANK))
        self._chosen = [*self._chosen, misfits[rank % len(misfits)]]
        axes = Axes(self._instance, self._chosen)
        in_time = self._instance.network.cactus or (
            axes.tabulable and axes.table_seconds <= self._table_seconds
        )
        if len(self._chosen) > self._most or not in_time:
            self._restart()

    def _restart(self) -> None:
        self._restarts += 1
        self._leap /= 2
        self._chosen = self._rng.sample(self._last_proof, max(0, len(self._last_proof) - _SHED))


def leads(instance: Instance, job: Job) -> bool:
    """Whether the best bound is a subset's."""
    climb = job.made.get((SubsetClimb, instance))
    return bool(
        climb and climb.proved and climb.proved + instance.value(instance.grain) > job.known().bound.value
    )


def check_seconds(instance: Instance, certificate: Certificate) -> float:
    """Roughly what the verifier needs for a subset's proof, also within a relaxation. For any other it is 0."""
    proof = certificate
    while proof.get("kind") == "relaxed":
        proof = proof["proof"]
    if proof.get("kind") != "doomed":
        return 0.0
    axes = Axes(instance, [instance.index[name_of(name, "a client")] for name in proof["clients"]])
    walking = whole(proof["length"], '"length"') * _CHECK_SECONDS_AN_ENTRY
    return walking + (0 if instance.network.cactus else axes.table_seconds)
