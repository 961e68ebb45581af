"""Exact optima on paths from the depot and on cycles (thesis 5.3 and 6)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from rftt_approx.bounds.day import day_bound
from rftt_core.base import limits
from rftt_core.base.errors import MethodError
from rftt_core.base.numbers import integer_type
from rftt_core.graphs.cactus import NEVER
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule, Visits
from rftt_core.model.solution import Bound, Found
from rftt_core.runtime.clock import Clock

_SECONDS_A_LENGTH, _SECONDS_AN_OPTION = 4e-6, 1e-9
"""The work that is counted for each entry of the table, and for each option that an entry compares."""


def find_arms(instance: Instance) -> list[list[int]] | None:
    """The *arms*, which are the paths from the depot out to the clients.

    Returns None if they branch, or if the network is not a path, a cycle or a tree.
    """
    instance.require_plain("a program for arms")
    cactus = instance.network.cactus
    if cactus is None or instance.shape not in ("path", "cycle", "tree"):
        return None
    least = cactus.least_behind(instance.taus)
    ending_at: dict[int, list[int]] = {}
    for vertex in cactus.order[1:]:
        if least[vertex] < NEVER:
            arm = ending_at.pop(cactus.parent[vertex], None) if cactus.parent[vertex] else []
            if arm is None:
                return None
            arm.append(vertex)
            ending_at[vertex] = arm
    return list(ending_at.values())


def require_short_arms(instance: Instance) -> list[list[int]]:
    """The arms, or MethodError if there are none or a turnover is too long for their table."""
    arms = find_arms(instance)
    if arms is None:
        raise MethodError("the ways to the clients must branch at the depot only")
    if (longest := max((instance.taus[arm[-1]] for arm in arms), default=0)) > limits.ARM_TURNOVER:
        raise MethodError(
            f"a turnover of {longest:,} is above the dynamic program's limit of {limits.ARM_TURNOVER:,}"
        )
    return arms


class ArmTable:
    """The table of thesis 5.3 for one arm, built in time turnover^2 whatever the number of vertices.

    phi[l] is the least cost of l days, of which the last goes to the far end. Vertices of equal turnover
    merge into one row. A row is subadditive, so it differs from the row before only by a constant and by its
    new entries. One array can therefore hold all the rows in turn.
    """

    def __init__(self, instance: Instance, arm: list[int], least: list[int], clock: Clock) -> None:
        assert instance.network.cactus is not None
        self._clock = clock
        self.clients: dict[int, list[str]] = {least[vertex]: [] for vertex in arm}
        steps = dict.fromkeys(self.clients, 0)
        for vertex in arm:
            steps[least[vertex]] += 2 * instance.network.cactus.cost[vertex]
            if instance.taus[vertex]:
                self.clients[least[vertex]].append(instance.names[vertex])
        self.round_trip = sum(steps.values())
        self.phi = np.zeros(max(steps) + 1, integer_type(self.round_trip * max(steps)))
        self._first_interval, self._cut_by = [0, 0], [0, 0]
        self.turnover = 1
        for tau, step in steps.items():
            self.extend(tau)
            self.phi[1 : tau + 1] += step
            self.turnover = tau
        self.period, cost = 1, self.round_trip
        for days, total in enumerate(self.phi.tolist()):
            if total * self.period < cost * days:
                self.period, cost = days, total
        self.mean = Fraction(cost, self.period)

    def extend(self, days: int) -> None:
        """Continue the current row up to `days` days.

        A stretch that is longer than the row's turnover must include an earlier trip to the row's vertex.
        """
        if days >= len(self.phi):
            self.phi = np.resize(self.phi.astype(integer_type(self.round_trip * days)), days + 1)
        tau = self.turnover
        # A turnover of 1 leaves no choice, because every day needs a trip.
        if tau == 1 and (new := days + 1 - len(self._first_interval)) > 0:
            self.phi[: days + 1] = np.arange(days + 1) * self.phi[1:2]
            self._first_interval += [1] * new
            self._cut_by += [1] * new
        for length in range(len(self._first_interval), days + 1):
            self._clock.spend(_SECONDS_A_LENGTH + tau * _SECONDS_AN_OPTION)
            if length % 64 == 0 and self._clock.expired:
                raise MethodError("the dynamic program did not finish within the time limit")
            options = self.phi[tau:0:-1] + self.phi[length - tau : length]
            best = int(options.argmin())
            self.phi[length] = options[best]
            self._first_interval.append(tau - best)
            self._cut_by.append(tau)

    def visits(self, days: int) -> Iterator[tuple[str, Visits]]:
        """An optimal schedule for `days` days, of which the last goes to the far end."""
        reach = np.zeros(days + 1, np.int64)  # The turnover of the farthest row visited on each day.
        reach[days] = self.turnover
        stretches = [(0, days)]
        while stretches:
            start, length = stretches.pop()
            if length > 1:
                interval = self._first_interval[length]
                reach[start + interval] = self._cut_by[length]
                stretches += [(start, interval), (start + interval, length - interval)]
        for tau, names in self.clients.items():
            pattern = Visits(tuple(np.flatnonzero(reach >= tau).tolist()), days).shortest()
            yield from ((name, pattern) for name in names)


def solve_arms(instance: Instance, clock: Clock) -> Found:
    """Min-Avg on paths from the depot, or on a cycle.

    On a cycle a lap refills everyone. With a lap every L days, the mean is (phi_a(L) + phi_b(L) - saving) /
    L, where `saving` is what the lap saves over driving out and back along both arms. The optimum is the
    least of these means.

    Let rho_a and rho_b be the arms' own least means. The mean for L is at least rho_a + rho_b - saving / L,
    with equality at the lcm of the arms' own periods. That bounds L, and ends the scan early.
    """
    cactus, arms = instance.network.cactus, require_short_arms(instance)
    assert cactus is not None
    least = cactus.least_behind(instance.taus)
    tables = [ArmTable(instance, arm, least, clock) for arm in arms]
    mean = sum((table.mean for table in tables), Fraction())
    periods = [table.period for table in tables]
    saving = sum(table.round_trip for table in tables) - cactus.cycles[0].lap if cactus.cycles else 0
    if saving > 0:
        mean, lap_day = _best_lap_day(tables, mean, saving)
        periods = periods if lap_day == math.lcm(*periods) else [lap_day, lap_day]
    visits = {
        name: on for table, days in zip(tables, periods, strict=True) for name, on in table.visits(days)
    }
    return Found(Schedule(visits), Bound(instance.value(mean), {"kind": "arms"}))


def _best_lap_day(tables: list[ArmTable], apart: Fraction, saving: int) -> tuple[Fraction, int]:
    lap_day = math.lcm(*(table.period for table in tables))
    total, scanned = int(apart * lap_day) - saving, 0
    while scanned < (hopeless := saving / (apart - Fraction(total, lap_day))) - 1:
        end = min(math.ceil(hopeless), 2 * scanned + 64)
        if end > limits.LAP_DAY:
            raise MethodError(
                f"the best lap may come after day {limits.LAP_DAY:,}, the dynamic program's limit"
            )
        for table in tables:
            table.extend(end)
        totals = sum(table.phi[scanned + 1 : end + 1].astype(object) for table in tables) - saving
        for days, cost in enumerate(np.asarray(totals).tolist(), scanned + 1):
            if cost * lap_day < total * days:
                total, lap_day = cost, days
        scanned = end
    return Fraction(total, lap_day), lap_day


def cycle_max(instance: Instance) -> Found:
    """Algorithm 4: optimal Min-Max on a cycle, or a path with the depot anywhere, in linear time.

    Daily clients are visited daily, and the rest of the two arms on alternate days.
    """
    arms = find_arms(instance)
    if arms is None or len(arms) > 2:
        raise MethodError("the clients must lie on a cycle or on at most two paths from the depot")
    daily, visits = Visits.hp(1, 1), {}
    all_daily = len(arms) < 2 or any(instance.taus[arm[-1]] == 1 for arm in arms)
    for first, arm in enumerate(arms, 1):
        alternate = Visits.hp(first, 2)
        for vertex in arm:
            if tau := instance.taus[vertex]:
                visits[instance.names[vertex]] = daily if all_daily or tau == 1 else alternate
    return Found(Schedule(visits), day_bound(instance, "max"))
