"""The cost of each day of a period as a linear expression, in the way that suits the network."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from itertools import permutations

import numpy as np

from rftt_approx.rotas import Rota
from rftt_core.base.numbers import Array
from rftt_core.graphs.cactus import NEVER, Cactus
from rftt_core.graphs.routing import SubsetCosts
from rftt_core.model.fleet import Fleet
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule
from rftt_core.model.visit_graph import VisitGraph
from rftt_core.reductions.day_sets import DaySets
from rftt_core.runtime.clock import Clock
from rftt_exact.horizon.exactly import BackEnd, require_at_most
from rftt_exact.horizon.model import ONE, Circuit, Model, Terms, labels_of
from rftt_exact.horizon.shift_model import ShiftModel

_SECONDS_A_SET = 1.5e-6


def _new_model(instance: Instance, for_users: bool) -> Model:
    return Model(labels=labels_of(instance.names) if for_users else ())


def edge_model(
    instance: Instance, cactus: Cactus, period: int, for_users: bool = False
) -> tuple[Model, dict[int, list[int]]]:
    """A variable for each tree edge and day, and on a cactus one for each lap and day.

    Unless the model is for users, a vertex that is needed only for its single child shares that child's
    variables, and reaching a client counts as visiting it. Returns the model, and for each vertex the
    variables that say on which days it must be reached.
    """
    model, least = _new_model(instance, for_users), cactus.least_behind(instance.taus)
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
        elif inherits and len(children) == 1 and not for_users:
            needed[vertex] = needed[children[0]]
        else:
            needed[vertex] = days = model.daily(f"reach_{model.label(vertex)}", period)
            model.serve(days, VisitGraph.of(instance.axis, least[vertex], 1), windows=not inherits)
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
    # For a cycle's lap variable and a `needed` variable, this holds the variable for "needed, and no lap". It
    # is 1 when the edge is driven out and back.
    both_ways: dict[tuple[int, int], int] = {}
    for day in range(period):
        cost = Counter({days[day]: lap for days, lap in zip(laps, lap_costs, strict=True)})
        for vertex, days in needed.items():
            paid = days[day]
            if vertex in cactus.arm_of:
                key = laps[cactus.arm_of[vertex][0]][day], paid
                if key not in both_ways:
                    both_ways[key] = model.variable(f"arm_{model.label(vertex)}_day{day + 1}")
                    model.implies(paid, both_ways[key], key[0])
                paid = both_ways[key]
            cost[paid] += 2 * cactus.cost[vertex]
        model.day_costs.append(dict(cost))
    if for_users:
        model.visits = {}
        add_visits(model, instance, instance.stops, period)
        for client, visits in model.visits.items():
            for visit, reach in zip(visits, needed[client], strict=True):
                model.implies(visit, reach)
        for vertex, days in needed.items():
            reasons = [needed[child] for child in below.get(vertex, [])] + [model.visits.get(vertex, [])]
            for day, reach in enumerate(days):
                model.implies(reach, *(own[day] for own in reasons if own))
    stops = model.visits if for_users else needed
    model.decode = lambda values: Rota.driven(
        instance, [[v for v in instance.stops if values[stops[v][day]]] for day in range(period)]
    ).schedule(instance)
    return model, needed


def add_visits(model: Model, instance: Instance, clients: Iterable[int], period: int) -> None:
    """Add a visit variable for each client and day, with the rows that keep the client served.

    Daily clients get none, unless the model has labels.
    """
    for vertex in clients:
        if instance.taus[vertex] > 1 or model.labels:
            name = f"visit_{model.label(vertex)}"
            model.visits[vertex] = model.daily(name, period)
            model.serve(model.visits[vertex], instance.visit_graph(vertex, period))
            if not (cadence := instance.cadence(vertex)).loose:
                model.keep_cadence(name, model.visits[vertex], cadence)


def edges_suffice(instance: Instance) -> Cactus | None:
    """The network's cactus if a day's cost follows from the edges that the day needs, and otherwise None."""
    return instance.network.cactus if instance.passing_serves else None


class Subsets:
    """A model over the exact cost of every set of the clients that are not daily."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._free = [vertex for vertex in instance.stops if instance.taus[vertex] > 1]
        self._table = DaySets(instance, self._free, [v for v in instance.stops if instance.taus[v] == 1])
        self.costs = self._table.costs

    @classmethod
    def of(cls, instance: Instance, clock: Clock) -> Subsets | None:
        """The table for the instance, or None if `edges_suffice` or it needs too much memory or time."""
        if edges_suffice(instance) or not SubsetCosts.affordable(instance.network, len(instance.stops)):
            return None
        return cls(instance) if clock.affords(_SECONDS_A_SET * 2 ** len(instance.stops)) else None

    def days(self, model: Model, values: list[int], period: int) -> list[int]:
        """The set that a solution visits on each day."""
        visits = [model.visits[vertex] for vertex in self._free]
        return [sum(values[days[day]] << bit for bit, days in enumerate(visits)) for day in range(period)]

    def conflicts(self, cap: int) -> Array:
        """The minimal sets that cost more than the cap, with those of the fewest clients first."""
        over = np.asarray(self.costs > cap, bool)
        least = over.copy()
        for bit in range(len(self._free)):
            least.reshape(-1, 2, 1 << bit)[:, 1] &= ~over.reshape(-1, 2, 1 << bit)[:, 0]
        found = np.flatnonzero(least)
        return np.asarray(found[np.argsort(np.bitwise_count(found), kind="stable")])

    def avoiding_model(self, period: int, conflicts: Iterable[int]) -> Model:
        """A model without an objective, in which no day may visit all the clients of any of the conflicts."""
        model = Model()
        add_visits(model, self._instance, self._free, period)
        for subset in conflicts:
            members = [model.visits[vertex] for bit, vertex in enumerate(self._free) if subset >> bit & 1]
            for day in range(period):
                model.require({ONE: 1} | {visits[day]: 1 for visits in members}, high=len(members))
        model.decode = lambda values: Rota.driven(
            self._instance, [*map(self._table.order, self.days(model, values, period))]
        ).schedule(self._instance)
        return model


def circuit_model(instance: Instance, period: int, for_users: bool = False) -> Model:
    """A circuit a day over the shortest distances between the depot and the clients."""
    model, vertices = _new_model(instance, for_users), [0, *instance.stops]
    distance = instance.network.distances(vertices).tolist()
    add_visits(model, instance, instance.stops, period)
    any_daily = len(model.visits) < len(instance.stops)
    for day in range(period):
        nodes = [model.visits[vertex][day] if vertex in model.visits else ONE for vertex in vertices]
        if not any_daily:
            nodes[0] = model.variable(f"drive_day{day + 1}")
            for visit in nodes[1:]:
                model.implies(visit, nodes[0])
        pairs = permutations(range(len(vertices)), 2)
        arcs = {
            (i, j): model.variable(f"arc_{model.label(vertices[i], vertices[j])}_day{day + 1}")
            for i, j in pairs
        }
        model.circuits.append(Circuit(nodes, arcs))
        cost: Terms = {arc: distance[i][j] for (i, j), arc in arcs.items()}
        model.day_costs.append(cost)

    def decode(values: list[int]) -> Schedule:
        days = [[vertices[node] for node in circuit.order(values)] for circuit in model.circuits]
        # A user's constraints may ask for a route that is not the shortest, so the stops keep their order.
        if for_users:
            return Schedule.from_routes([[instance.names[stop] for stop in stops] for stops in days])
        return Rota.driven(instance, days).schedule(instance)

    model.decode = decode
    return model


def pin_rotation(instance: Instance, model: Model) -> Model:
    """Break symmetry by visiting the client with the longest turnover on day 1.

    This is done only where all days are alike, because any schedule can then be rotated to fit.
    """
    if model.visits and instance.axis.plain:
        rarest = max(
            model.visits, key=lambda vertex: (instance.taus[vertex], instance.network.from_depot[vertex])
        )
        model.require({model.visits[rarest][0]: 1}, low=1)
    return model


def full_model(
    instance: Instance, period: int, back_end: BackEnd, for_users: bool = False, laps: bool = True
) -> Model:
    """The model of all schedules of the period, with the cost of each day's driving or of each whole shift.

    A model for users has the clients' names, a variable for every client and day, and no row that breaks
    symmetry. Without `laps`, a cactus with cycles is modelled by circuits. Their costs equal those of the
    routes even where the objective does not minimise them.
    """
    if not instance.fleet.one_route:
        add_visits(model := _new_model(instance, for_users), instance, instance.stops, period)
        ShiftModel(model, instance, period, back_end, ordered=not for_users)
        return model
    if (cactus := edges_suffice(instance)) and (laps or not cactus.cycles):
        return edge_model(instance, cactus, period, for_users)[0]
    return circuit_model(instance, period, for_users)


def add_fleet(model: Model, fleet: Fleet, back_end: BackEnd) -> None:
    """Add the stops' costs to day costs that hold only the driving, and keep each day or shift to the limit."""
    for day, costs in enumerate(model.day_costs):
        for vertex, stop_cost in fleet.stop_costs.items() if fleet.one_route else ():
            visit = model.visits[vertex][day] if vertex in model.visits else ONE
            costs[visit] = costs.get(visit, 0) + stop_cost
        if fleet.limit is not None:
            require_at_most(model, costs, fleet.limit, back_end)
