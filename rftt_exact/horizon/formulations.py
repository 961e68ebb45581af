"""The cost of each day of a period as a linear expression, in the way that suits the network."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from itertools import permutations

import numpy as np

from rftt_approx.plans import Plan
from rftt_core.base.numbers import Array
from rftt_core.graphs.cactus import NEVER, Cactus
from rftt_core.graphs.routing import SubsetCosts
from rftt_core.model.instance import Instance
from rftt_core.runtime.clock import Clock
from rftt_exact.horizon.model import ONE, Circuit, Model, Terms

_SECONDS_A_SET = 1.5e-6
_COLUMN_SETS, _MOST_COLUMNS = 1 << 10, 100_000
"""Up to so many sets of clients, and columns in all, a column for each set is solved faster than circuits."""


def edge_model(instance: Instance, cactus: Cactus, period: int) -> tuple[Model, dict[int, list[int]]]:
    """A variable for each tree edge and day, and on a cactus one for each lap and day.

    A vertex that is needed only for the sake of its single child shares that child's variables.
    Returns the model, and for each vertex the variables for the days that need it.
    """
    model, least = Model(), cactus.least_behind(instance.taus)
    below: dict[int, list[int]] = {}
    needed: dict[int, list[int]] = {}
    for vertex in reversed(cactus.order[1:]):
        if least[vertex] == NEVER:
            continue
        below.setdefault(cactus.parent[vertex], []).append(vertex)
        children = below.get(vertex, [])
        inherits = any(least[child] == least[vertex] for child in children)
        if least[vertex] == 1:
            needed[vertex] = [ONE] * period
        elif inherits and len(children) == 1:
            needed[vertex] = needed[children[0]]
        else:
            needed[vertex] = days = model.daily(f"reach{vertex}", period)
            model.serve(days, least[vertex], windows=not inherits)
            if not inherits:
                model.visits[vertex] = days
            for child in children:
                for outer, inner in zip(needed[child], days, strict=True):
                    model.implies(outer, inner)
    laps = [model.daily(f"lap{index}", period) for index in range(len(cactus.cycles))]
    # A lap dearer than both arms is never driven, and its true cost might not fit the solver.
    lap_costs = [
        min(c.lap, 2 * sum(cactus.cost[v] for arm in c.arms for v in arm if v in needed))
        for c in cactus.cycles
    ]
    both_ways: dict[tuple[int, int], int] = {}  # For a cycle and a `needed` variable: needed, and no lap.
    for day in range(period):
        cost = Counter({days[day]: lap for days, lap in zip(laps, lap_costs, strict=True)})
        for vertex, days in needed.items():
            paid = days[day]
            if vertex in cactus.arm_of:
                key = laps[cactus.arm_of[vertex][0]][day], paid
                if key not in both_ways:
                    both_ways[key] = model.variable(f"arm{vertex}_day{day + 1}")
                    model.implies(paid, both_ways[key], key[0])
                paid = both_ways[key]
            cost[paid] += 2 * cactus.cost[vertex]
        model.day_costs.append(dict(cost))

    model.decode = lambda values: Plan.driven(
        instance, [[v for v in instance.stops if values[needed[v][day]]] for day in range(period)]
    )
    return model, needed


def _visit_variables(model: Model, instance: Instance, period: int) -> None:
    for vertex in instance.stops:
        if instance.taus[vertex] > 1:
            model.visits[vertex] = model.daily(f"visit{vertex}", period)
            model.serve(model.visits[vertex], instance.taus[vertex])


class Subsets:
    """Models over the exact cost of every set of the clients that are not daily."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._free = [vertex for vertex in instance.stops if instance.taus[vertex] > 1]
        self._table = SubsetCosts(
            instance.network, self._free, [v for v in instance.stops if instance.taus[v] == 1]
        )
        self.costs = self._table.costs

    @classmethod
    def of(cls, instance: Instance, clock: Clock) -> Subsets | None:
        """None on a cactus, and where there are too many for the memory or the time."""
        if instance.network.cactus or not SubsetCosts.affordable(instance.network, len(instance.stops)):
            return None
        return cls(instance) if clock.affords(_SECONDS_A_SET * 2 ** len(instance.stops)) else None

    def _start(self, period: int) -> Model:
        model = Model()
        _visit_variables(model, self._instance, period)

        def decode(values: list[int]) -> Plan:
            return Plan.driven(self._instance, [*map(self._table.order, self.days(model, values, period))])

        model.decode = decode
        return model

    def days(self, model: Model, values: list[int], period: int) -> list[int]:
        """The set that a solution visits on each day."""
        visits = [model.visits[vertex] for vertex in self._free]
        return [sum(values[days[day]] << bit for bit, days in enumerate(visits)) for day in range(period)]

    def _members(self, model: Model, subset: int, day: int) -> list[int]:
        return [model.visits[vertex][day] for bit, vertex in enumerate(self._free) if subset >> bit & 1]

    def column_model(self, period: int) -> Model:
        """A variable for each day and set. A set that can take one more client for free is left out."""
        model, subsets = self._start(period), np.arange(len(self.costs))
        closure = subsets.copy()
        for bit in range(len(self._free)):
            free_of_charge = self.costs[closure | 1 << bit] == self.costs[closure]
            closure[free_of_charge] |= 1 << bit
        kept = np.unique(closure).tolist()
        columns = {subset: model.daily(f"set{subset}", period) for subset in kept}
        for day in range(period):
            model.require({days[day]: 1 for days in columns.values()}, 1, 1)
            for bit, vertex in enumerate(self._free):
                holding = {days[day]: 1 for subset, days in columns.items() if subset >> bit & 1}
                model.require(holding | {model.visits[vertex][day]: -1}, 0, 0)
            model.day_costs.append({days[day]: int(self.costs[s]) for s, days in columns.items()})
        return model

    def conflicts(self, cap: int) -> Array:
        """The least sets that cost more than the cap, the smallest first."""
        over = np.asarray(self.costs > cap, bool)
        least = over.copy()
        for bit in range(len(self._free)):
            least.reshape(-1, 2, 1 << bit)[:, 1] &= ~over.reshape(-1, 2, 1 << bit)[:, 0]
        found = np.flatnonzero(least)
        return np.asarray(found[np.argsort(np.bitwise_count(found), kind="stable")])

    def avoiding_model(self, period: int, conflicts: Iterable[int]) -> Model:
        """No objective: no day may hold one of the sets."""
        model = self._start(period)
        for subset in conflicts:
            for day in range(period):
                members = [ONE, *self._members(model, subset, day)]
                model.require(dict.fromkeys(members, 1), high=len(members) - 1)
        return model


def circuit_model(instance: Instance, period: int) -> Model:
    """A circuit a day over the shortest distances between the depot and the clients."""
    model, vertices = Model(), [0, *instance.stops]
    distance = instance.network.distances(vertices).tolist()
    _visit_variables(model, instance, period)
    any_daily = len(model.visits) < len(instance.stops)
    for day in range(period):
        nodes = [model.visits[vertex][day] if vertex in model.visits else ONE for vertex in vertices]
        if not any_daily:
            nodes[0] = model.variable(f"drive_day{day + 1}")
            for visit in nodes[1:]:
                model.implies(visit, nodes[0])
        pairs = permutations(range(len(vertices)), 2)
        arcs = {(i, j): model.variable(f"arc{vertices[i]}_{vertices[j]}_day{day + 1}") for i, j in pairs}
        model.circuits.append(Circuit(nodes, arcs))
        cost: Terms = {arc: distance[i][j] for (i, j), arc in arcs.items()}
        model.day_costs.append(cost)

    def decode(values: list[int]) -> Plan:
        days = [[vertices[node] for node in circuit.order(values)] for circuit in model.circuits]
        return Plan.driven(instance, days)

    model.decode = decode
    return model


def pin_rotation(instance: Instance, model: Model) -> Model:
    """Any schedule can be rotated to visit the rarest client on day 1."""
    if model.visits:
        rarest = max(
            model.visits, key=lambda vertex: (instance.taus[vertex], instance.network.from_depot[vertex])
        )
        model.require({model.visits[rarest][0]: 1}, low=1)
    return model


def full_model(instance: Instance, period: int, subsets: Subsets | None) -> Model:
    """The rows and the day costs of every schedule of the period."""
    if cactus := instance.network.cactus:
        return edge_model(instance, cactus, period)[0]
    if subsets and len(subsets.costs) <= _COLUMN_SETS and period * len(subsets.costs) <= _MOST_COLUMNS:
        return subsets.column_model(period)
    return circuit_model(instance, period)
