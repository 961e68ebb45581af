"""Min-Max bounds where the whole state space is too large.

If a subset of the clients cannot keep a cap on a day's cost, then all the clients cannot keep it either.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

import numpy as np

from rftt_approx.dominance import essential
from rftt_core.base import limits
from rftt_core.base.errors import InputError, LimitError
from rftt_core.base.numbers import as_text, whole
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule
from rftt_core.model.solution import Bound, Certificate, Found
from rftt_core.reductions.full_days import FullDays, maximal_sets
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job
from rftt_exact.bounds.misfits import Misfits
from rftt_exact.states.axes import Axes, table_seconds

_MOST_WALKED = 33
"""The most clients in a subset. A walk's tables double in size with every three clients."""
_POOL = 300
"""The most candidates for a subset, and the most daily clients, in the matrix of distances. Far and frequent
clients are preferred.
"""
_TABLE_SHARE = 0.06
"""Off a cactus, a subset's table of route costs may take this share of the time. The share is small because
the verifier must build the table again.
"""
_FIRST_TABLE_SECONDS, _TABLE_GROWTH = 0.05, 0.2
"""A table may also take no longer than these seconds plus this share of the time used so far, so that quick
proofs come first.
"""
_SECONDS_A_TRIAL, _SECONDS_A_LISTED_SET = 2e-3, 1e-6
_MOST_LISTED, _MOST_FULL_DAYS = 1 << 18, 50_000
"""With more sets under the cap than the first, a subset is too slow to list. With more full days than the
second, it is too slow to walk through. A *full* day has no room under the cap for another client.
"""
_SHED = 2
"""When a subset has grown without giving a proof, the climb restarts from the subset of the last proof, less
this many clients chosen at random.
"""
_RESTARTS_A_RANK, _MOST_RANK = 3, 3
"""Restarts make the choice of the next client more random. For every _RESTARTS_A_RANK of them, the client is
drawn on average one place further down the ranking of misfits, up to _MOST_RANK places.
"""

_FIRST_LEAP, _LEAST_LEAP = 1 / 4, 1 / 16
"""The *leap* is the share of the gap by which the next cap lies above the bound. It doubles after an easy
proof, and halves after a restart or a walk that is given up.
"""
_UNKNOWN_GAP = 0.25
"""The gap that is assumed while no schedule is known, as a share of the bound."""
_EASY_NOGOODS, _TRIAL_NOGOODS = 1_000, 15_000
"""A proof is easy if it learns at most the first number of nogoods. A walk is given up at the second, unless
its leap is already the least.
"""
_FEWEST_NOGOODS, _MOST_NOGOODS, _BYTES_A_NOGOOD = 5_000, 1 << 19, 200
"""The job's memory decides how many nogoods a walk has room for, between the first two numbers. Beyond the
second, each nogood is slow to learn and a proof takes over 20 MB.
"""
_CHECK_SECONDS_AN_ENTRY = 7e-7
"""The verifier's time for each entry in a certificate's steps."""


class SubsetClimb:
    """Grows a subset of the clients until it cannot keep a cap, and then raises the cap.

    Dropping clients never raises the optimum, so a bound for a subset holds for the whole instance. While the
    subset can keep the cap, it takes in the client that fits worst into its schedule.
    """

    def __init__(self, instance: Instance, job: Job) -> None:
        self._instance, self._job, self._rng = instance, job, random.Random(job.seed)
        self._clock = job.clock.share()
        taus, far = instance.taus, instance.network.from_depot
        self._essential = clients = essential(instance)
        self._fixed = [vertex for vertex in clients if taus[vertex] == 1] if instance.network.cactus else []
        """These clients are in every subset, because on a cactus daily clients add nothing to the work."""
        others = sorted(set(clients) - set(self._fixed), key=lambda v: (-far[v] / taus[v] ** 0.5, v))
        self._pool = [vertex for vertex in others if taus[vertex] <= limits.PRICED_TURNOVER][:_POOL]
        self._misfits = Misfits(instance, self._pool + self._fixed[:_POOL])
        self._chosen = self._last_proof = self._pool[:1]
        self._most = _MOST_WALKED
        self._leap = _FIRST_LEAP
        self._restarts = 0
        """The number of restarts since the bound last rose."""
        self._kept: float = math.inf
        """The least cap that is not worth trying, because all candidates together can keep it or because it
        is too hard to decide.
        """
        self._full_days = lru_cache(2)(self._new_full_days)

    def _new_full_days(self, clients: tuple[int, ...]) -> FullDays:
        axes = Axes(self._instance, clients)
        self._clock.spend(0 if self._instance.network.cactus else axes.table_seconds)
        return FullDays(self._instance.network, axes.free, axes.daily)

    def results(self) -> Iterator[Bound | Found | None]:
        """Yield ever better bounds, and a schedule whenever the subset holds all the essential clients."""
        while not self._clock.expired:
            low, high = self._bracket()
            if low >= high:
                return
            grain = self._instance.grain
            cap = low + int((high - low) // grain * self._leap) * grain
            yield from self._try(min(cap, high - 1), cap == low or self._leap <= _LEAST_LEAP)

    def _bracket(self) -> tuple[int, int]:
        known, scale = self._job.known(), self._instance.scale
        low = math.ceil(known.bound.value * scale)
        high = int(low * (1 + _UNKNOWN_GAP)) + 1 if known.cost is None else int(known.cost * scale)
        return low, int(min(high, self._kept))

    def _try(self, cap: int, to_the_end: bool) -> Iterator[Bound | Found | None]:
        from rftt_exact.states.nogoods import Walk

        axes = Axes(self._instance, self._fixed + self._chosen)
        full_days = self._full_days((*axes.free, *axes.daily))
        self._clock.spend(_SECONDS_A_TRIAL)
        yield None
        try:
            sets, next_cost = full_days.under(cap, _MOST_LISTED // full_days.slowdown, self._spend_on_sets)
        except LimitError:
            sets = None
        if sets is None or len(sets) > _MOST_FULL_DAYS:
            self._most = len(self._chosen) - 1
            self._restart()
            return
        far = [self._instance.network.from_depot[vertex] for vertex in axes.free]
        room = max(
            _FEWEST_NOGOODS,
            min(self._job.memory // _BYTES_A_NOGOOD, _MOST_NOGOODS if to_the_end else _TRIAL_NOGOODS),
        )
        walk = Walk(axes.shape, sets, far, room)
        yield from walk.steps(self._clock)
        if walk.refuted:
            assert next_cost is not None
            steps, needed = walk.proof()
            spare = {vertex for vertex, used in zip(axes.free, needed, strict=True) if not used}
            self._chosen = self._last_proof = [vertex for vertex in self._chosen if vertex not in spare]
            easy = walk.learnt <= _EASY_NOGOODS
            self._leap = min(1, max(_LEAST_LEAP, 2 * self._leap if easy else self._leap))
            self._restarts = 0
            below = self._instance.value(next_cost)
            certificate = {"kind": "doomed", "clients": axes.names, "below": as_text(below)}
            yield Bound(below, certificate | {"length": len(steps), "steps": steps})
        elif not walk.days and to_the_end:
            self._kept = cap
        elif not walk.days:
            self._chosen, self._leap = self._last_proof, self._leap / 2
        elif outsiders := [vertex for vertex in self._pool if vertex not in self._chosen]:
            self._take_in(self._misfits.ranked(outsiders, axes, walk.days, full_days.costs, cap))
        else:
            self._kept = int(full_days.costs(np.array(walk.days)).max())
            if walk.closed and len(axes.names) == len(self._essential):
                yield Found(axes.schedule(walk.days), method="depth-first")

    def _spend_on_sets(self, count: int) -> None:
        self._clock.spend(count * _SECONDS_A_LISTED_SET)

    def _take_in(self, misfits: list[int]) -> None:
        rank = int(self._rng.expovariate(1) * min(self._restarts / _RESTARTS_A_RANK, _MOST_RANK))
        self._chosen = [*self._chosen, misfits[rank % len(misfits)]]
        axes = Axes(self._instance, self._chosen)
        elapsed, left = self._clock.elapsed, self._clock.left
        allowed = min(_TABLE_SHARE * (elapsed + left), _FIRST_TABLE_SECONDS + _TABLE_GROWTH * elapsed)
        in_time = self._instance.network.cactus or (axes.tabulable and axes.table_seconds <= allowed)
        if len(self._chosen) > self._most or not in_time:
            self._restart()

    def _restart(self) -> None:
        self._restarts += 1
        self._leap /= 2
        self._chosen = self._rng.sample(self._last_proof, max(0, len(self._last_proof) - _SHED))


def subset_bounds(instance: Instance, job: Job) -> Iterator[Bound | Found | None]:
    with suppress(InputError):  # InputError means that there are too many stops for a distance matrix.
        yield from SubsetClimb(instance, job).results()


def schedule_under(instance: Instance, cap: int) -> Schedule | None:
    """A schedule with no day above the scaled cap, if a short walk finds one. This is for a few clients."""
    from rftt_exact.states.nogoods import find_cycle

    axes = Axes(instance, essential(instance))
    if not (axes.free and axes.tabulable):
        return None
    full_days = maximal_sets(np.asarray(axes.costs <= cap, bool))
    cycle = find_cycle(axes.shape, full_days, _EASY_NOGOODS, Clock())
    return axes.schedule(cycle) if cycle else None


def check_seconds(instance: Instance, certificate: Certificate) -> float:
    """Roughly how long the verifier needs for a subset's proof, even one inside a `relaxed` certificate.

    Any other kind of certificate gives 0.
    """
    proof = certificate
    while proof.get("kind") == "relaxed":
        proof = proof["proof"]
    if proof.get("kind") != "doomed":
        return 0.0
    walking = whole(proof["length"], '"length"') * _CHECK_SECONDS_AN_ENTRY
    return walking + (0 if instance.network.cactus else table_seconds(len(proof["clients"])))
