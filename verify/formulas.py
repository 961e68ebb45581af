"""Bounds that follow from the instance alone, so that their certificates only have to name them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from rftt_core import limits
from rftt_core.cactus import NEVER, Cactus
from rftt_core.errors import InputError, quote
from rftt_core.fields import name_of, sequence
from rftt_core.instance import Instance
from rftt_core.numbers import Array, Exact, integer_type, sum_of_ratios


def client(instance: Instance, name: object) -> int:
    vertex = instance.index.get(name_of(name, "a client"), 0)
    if not instance.taus[vertex]:
        raise InputError(f"{quote(name)} is not a client")
    return vertex


def listed_clients(instance: Instance, certificate: Mapping[str, Any]) -> list[int]:
    clients = [client(instance, name) for name in sequence(certificate.get("clients"), '"clients"', "a list")]
    if len(set(clients)) < len(clients):
        raise InputError("it lists a client twice")
    return clients


def per_scaled_unit(instance: Instance, certificate: Mapping[str, Any]) -> int:
    """A certificate's whole numbers count in 1 / "per" of the user's unit, which must suit every cost."""
    per = certificate.get("per")
    if type(per) is not int or not 0 < per < 10 ** (4 * limits.DIGITS) or per % instance.scale:
        raise InputError(f'its "per" is {quote(per)}, not a multiple of the costs\' common denominator')
    return per // instance.scale


def cactus_of(instance: Instance, kind: str) -> Cactus:
    if instance.network.cactus is None:
        raise InputError(f"kind {kind!r} holds on cacti only, and this network is none")
    return instance.network.cactus


def frequency(instance: Instance) -> Exact:
    """Add clients in order of turnover; each pays what it adds to the route, once a turnover."""
    cactus = cactus_of(instance, "frequency")
    reached, driven = {0}, [0] * len(cactus.cycles)
    added: dict[int, int] = defaultdict(int)
    for stop in sorted(instance.stops, key=instance.taus.__getitem__):
        vertex = stop
        while vertex not in reached:
            reached.add(vertex)
            extra = 2 * cactus.cost[vertex]
            if vertex in cactus.arm_of:
                index = cactus.arm_of[vertex][0]
                extra = min(extra, cactus.cycles[index].lap - driven[index])
                driven[index] += extra
            added[instance.taus[stop]] += extra
            vertex = cactus.parent[vertex]
    return sum_of_ratios(added)


def reach(instance: Instance, objective: str) -> Exact:
    """A route is at least twice as long as the way to its farthest stop."""
    distance, farthest = instance.network.from_depot, 0
    added: dict[int, int] = defaultdict(int)
    for tau, far in sorted((instance.taus[vertex], distance[vertex]) for vertex in instance.stops):
        if far > farthest:
            added[tau] += 2 * (far - farthest)
            farthest = far
    return sum_of_ratios(added) if objective == "avg" else 2 * farthest


class _Arm:
    """`cost[l]` is the least cost of l days on a path, of which the last goes to its far end."""

    def __init__(self, steps: dict[int, int], longest: int) -> None:
        self.turnover, self.both_ways = max(steps), sum(steps.values())
        self.cost: Array = np.zeros(self.turnover + 1, integer_type(self.both_ways * longest))
        self._known = 1
        inner = 1
        for tau, step in sorted(steps.items()):
            self._continue(inner, tau)
            self.cost[1 : tau + 1] += step
            inner = tau
        totals, self.period = self.cost.tolist(), inner
        for days in range(inner - 1, 0, -1):
            if totals[days] * self.period <= totals[self.period] * days:
                self.period = days
        self.mean = Fraction(totals[self.period], self.period)

    def _continue(self, turnover: int, days: int) -> None:
        """A stretch longer than the turnover is a first gap and the rest."""
        if days >= len(self.cost):
            self.cost = np.concatenate([self.cost, np.zeros(days, self.cost.dtype)])
        if turnover == 1 and days > self._known:
            self.cost[: days + 1], self._known = self.cost[1:2] * np.arange(days + 1), days
        for length in range(self._known + 1, days + 1):
            self.cost[length] = (
                self.cost[1 : turnover + 1] + self.cost[length - turnover : length][::-1]
            ).min()
        self._known = max(self._known, days)

    def over(self, days: int) -> int:
        self._continue(self.turnover, days)
        return int(self.cost[days])


def arms(instance: Instance) -> Exact:
    """The Min-Avg optimum of paths from the depot, or of one cycle through it."""
    cactus = cactus_of(instance, "arms")
    least = cactus.least_behind(instance.taus)
    steps_to: dict[int, dict[int, int]] = {}  # The far end of each arm so far, and its cost by turnover.
    for vertex in cactus.order[1:]:
        if least[vertex] < NEVER:
            parent = cactus.parent[vertex]
            if parent and parent not in steps_to:
                raise InputError("kind 'arms' needs a network that branches at the depot only")
            steps = steps_to[vertex] = steps_to.pop(parent) if parent else defaultdict(int)
            steps[least[vertex]] += 2 * cactus.cost[vertex]
    if cactus.cycles and instance.shape != "cycle":
        raise InputError("kind 'arms' needs paths from the depot, or a single cycle")
    if any(max(steps) > limits.ARM_TURNOVER for steps in steps_to.values()):
        raise InputError(f"kind 'arms' is limited to turnovers of {limits.ARM_TURNOVER:,}")
    paths = [_Arm(steps, 2 * limits.LAP_DAY) for steps in steps_to.values()]
    apart = sum((path.mean for path in paths), Fraction())
    saving = sum(path.both_ways for path in paths) - cactus.cycles[0].lap if cactus.cycles else 0
    if saving <= 0:
        return apart
    first, second = paths
    best = apart - Fraction(saving, math.lcm(first.period, second.period))
    days, last = 1, saving / (apart - best)  # From `last` on, apart - saving / days is no better.
    while days < last:
        if days > limits.LAP_DAY:
            raise InputError(f"kind 'arms' is limited to laps within {limits.LAP_DAY:,} days")
        total = first.over(days) + second.over(days) - saving
        if total * best.denominator < best.numerator * days:
            best = Fraction(total, days)
            last = saving / (apart - best)
        days += 1
    return best
