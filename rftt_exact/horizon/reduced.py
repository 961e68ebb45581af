"""The model of one period, on only the edges and intervals that a `Reduction` has not ruled out.

It keeps the rhythm program's sets and links.
"""

from __future__ import annotations

from functools import partial, reduce

import numpy as np

from rftt_approx.rotas import Rota
from rftt_core.base.numbers import Array
from rftt_core.graphs.cactus import Cactus
from rftt_core.model.schedule import Schedule
from rftt_exact.horizon.formulations import add_visits, edge_model, edges_suffice
from rftt_exact.horizon.model import ONE, Model, Route, Terms
from rftt_exact.horizon.reduction import Reduction
from rftt_exact.horizon.rhythms import Rhythms


def _add_directions(model: Model, route: Route, distance: Array, day: int) -> Terms:
    """Give each edge of the route a direction, as one-way costs need, and return the arcs' costs.

    Each edge is driven in one direction, and each stop is left once.
    """
    costs: Terms = {}
    leaving = [{on: -1} for on in route.nodes]
    for (i, j), edge in route.edges.items():
        there, back = (model.variable(f"arc{tail}_{head}_day{day + 1}") for tail, head in ((i, j), (j, i)))
        model.require({there: 1, back: 1, edge: -1}, 0, 0)
        leaving[i][there] = leaving[j][back] = 1
        costs |= {there: int(distance[i, j]), back: int(distance[j, i])}
    for node, trip in route.returns.items():
        leaving[0][trip] = leaving[node][trip] = 1
    for terms in leaving:
        model.require(terms, 0, 0)
    return costs


def _add_route(model: Model, reduction: Reduction, nodes: list[int], day: int) -> None:
    instance, vertices = reduction.duals.sites.instance, reduction.duals.sites.vertices
    distance = instance.network.distances(vertices)
    is_open = np.array([True, *(day + 1 in instance.visit_graph(vertex).days for vertex in vertices[1:])])
    pairs = np.argwhere(reduction.edges & is_open & is_open[:, None]).tolist()
    edges = {(i, j): model.variable(f"edge{vertices[i]}_{vertices[j]}_day{day + 1}") for i, j in pairs}
    near = [j for i, j in edges if i == 0 and 2 * int(reduction.reduced_costs[0, j]) <= reduction.room]
    returns = {node: model.variable(f"return{vertices[node]}_day{day + 1}") for node in near}
    degrees: list[Terms] = [{on: -2} for on in nodes]
    for ends, edge in edges.items():
        for end in ends:
            degrees[end][edge] = 1
            model.implies(edge, nodes[end])
    for node, trip in returns.items():
        degrees[0][trip] = degrees[node][trip] = 2
        model.require({nodes[node]: 1, edges[0, node]: -1, trip: -1}, low=0)
    for terms in degrees:
        model.require(terms, 0, 0)
    model.routes.append(route := Route(nodes, edges, returns))
    if instance.network.one_way:
        costs = _add_directions(model, route, distance, day)
    else:
        costs = {edge: int(distance[ends]) for ends, edge in edges.items()}
    round_trips = {trip: int(distance[0, node]) + int(distance[node, 0]) for node, trip in returns.items()}
    model.day_costs.append(costs | round_trips)


def _driving_days(model: Model, clients: list[list[int]], period: int) -> list[int]:
    days = [ONE] * period if any(visits[0] == ONE for visits in clients) else model.daily("drive", period)
    for visits in clients:
        for visit, drive in zip(visits, days, strict=True):
            model.implies(visit, drive)
    return days


def _add_crossings(model: Model, reduction: Reduction, rhythms: Rhythms) -> Terms:
    """Require that a day that enters a set crosses its border at least twice.

    Returns the waste of any further crossings, for `Rhythms.limit_waste`. Only a model for propagation counts
    it.
    """
    waste = {}
    for row, entered in rhythms.entered.items():
        inside, weight = set(reduction.members(row)), int(reduction.duals.weights[row])
        if 1 < len(inside) < len(reduction.duals.sites) - 1:
            for day, route in enumerate(model.routes):
                terms = route.crossing(inside) | {entered[day]: -2}
                if model.by_propagation and weight:
                    again = model.variable(
                        f"again{row}_day{day + 1}", min(len(inside), reduction.room // (2 * weight))
                    )
                    model.require(terms | {again: -2}, 0, 0)
                    waste[again] = 2 * weight
                else:
                    model.require(terms, low=0)
    return waste


def _add_rhythms(model: Model, reduction: Reduction, visits: list[list[int]]) -> None:
    rhythms = Rhythms(model, reduction, visits)
    waste = _add_crossings(model, reduction, rhythms)
    if model.by_propagation:
        for route in model.routes:
            waste |= {edge: int(reduction.reduced_costs[ends]) for ends, edge in route.edges.items()}
            waste |= {trip: 2 * int(reduction.reduced_costs[0, node]) for node, trip in route.returns.items()}
        rhythms.limit_waste(waste)


def _on_routes(reduction: Reduction, by_propagation: bool) -> Model:
    model, period, sites = Model(by_propagation=by_propagation), reduction.period, reduction.duals.sites
    add_visits(model, sites.instance, sites.vertices[1:], period)
    clients = [model.visits.get(vertex, [ONE] * period) for vertex in sites.vertices[1:]]
    visits = [_driving_days(model, clients, period), *clients]
    for day in range(period):
        _add_route(model, reduction, [days[day] for days in visits], day)
    # Where days differ, the cuts for each day do better than these rows, and the model is far smaller.
    if sites.instance.axis.plain:
        _add_rhythms(model, reduction, visits)

    def decode(values: list[int]) -> Schedule:
        days = [sites.stops(route.loops(values)[0][1:]) for route in model.routes]
        shorter_way = partial(min, key=sites.instance.network.length)
        return Rota.driven(sites.instance, [shorter_way(stops, stops[::-1]) for stops in days]).schedule(
            sites.instance
        )

    model.decode = decode
    return model


def _on_cactus(reduction: Reduction, cactus: Cactus) -> Model:
    """The edge model, in which a day that enters a set must reach every vertex that the whole set lies
    behind.
    """
    sites, period = reduction.duals.sites, reduction.period
    model, needed = edge_model(sites.instance, cactus, period)
    clients = [needed[vertex] for vertex in sites.vertices[1:]]
    rhythms = Rhythms(model, reduction, [_driving_days(model, clients, period), *clients])
    place = {vertex: number for number, vertex in enumerate(cactus.order)}

    def fork(one: int, other: int) -> int:
        while one != other:
            one, other = sorted((one, other), key=place.__getitem__)
            other = cactus.parent[other]
        return one

    for row, entered in rhythms.entered.items():
        if top := reduce(fork, (sites.vertices[node] for node in reduction.members(row))):
            for enters, needs in zip(entered, needed[top], strict=True):
                model.implies(enters, needs)
    return model


def reduced_model(reduction: Reduction, by_propagation: bool) -> Model:
    """A model that has a schedule as good as any that costs at most the reduction's `most`.

    Every client must be a site of the rhythm program, or lie on the same spot as one.
    """
    cactus = edges_suffice(reduction.duals.sites.instance)
    return _on_cactus(reduction, cactus) if cactus else _on_routes(reduction, by_propagation)
