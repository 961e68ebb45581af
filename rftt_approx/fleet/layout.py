"""The arrays that the fleet's search works on, and the conversion between those arrays and schedules.

Node 0 is the depot, and the clients follow. Then come the reload sites, and last the depot again, as the end
of every shift. A *route* is the row of the arrays that holds one shift. Its number is day * vehicles +
vehicle.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import islice
from types import MappingProxyType
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from rftt_core.base.numbers import Array, Exact, common_divisor
from rftt_core.model.cadence import Cadence
from rftt_core.model.dated_axis import days_in
from rftt_core.model.dated_graph import DatedGraph
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule, Visits

Shifts: TypeAlias = list[list[list[int]]]
"""For each day, the nodes of each shift."""
Tolls: TypeAlias = Mapping[int, Mapping[int, int]]
"""For some clients and days of a dated plan, the price of a visit."""

NO_LIMIT = 1 << 60
MOST_PENDING = 160
"""The most visits that one ruin may cut out."""
SHORTEST, LONGEST, STEP, EVERY, COUNT, FIRST_CHOICE, END_CHOICE, MOVABLE = range(8)
"""Columns of `Week.cadence`. The last says whether the client has more than one round."""
SIZE, CLIENTS, COST, LOAD, OVERLOAD = range(5)
"""Columns of `Plan.tally`. SIZE counts reloads too, and OVERLOAD is summed over the trips between them."""
ON_TRACK, EARLIEST, LATEST, MAY_END, DEADLINE = range(5)
"""The columns of `Week.tracks`, for one day of a track.

They say whether the track can have a visit on that day, the first and the last day for the next visit,
whether the plan may end without another, and the last day on which the next visit is not late.
"""

_TRACKS_TRIED, _TRACK_DAYS = 64, 4_000_000
"""The most tracks that are tried for one client, and the most days of tracks for all clients together."""
_NEIGHBOURS = 128
"""How many nearest clients are listed for each. It is enough to meet several shifts on a day that visits few
of them.
"""
_LONGEST_DISTANCE = 1 << 27
"""Costs are coarsened to below this, so that a way by a reload site fits in 32 bits."""
_FINEST_CAPACITY = 1 << 36
"""Amounts are coarsened until the capacity is below this, so that those of a whole period fit in 64 bits."""
_LISTED_ROUNDS = 64
"""A client with at most this many rounds has them tried one by one, which is quicker than a dynamic program."""
_ROOM_FACTOR, _ROOM_IN_ALL = 4, 300_000
"""A route's arrays hold _ROOM_FACTOR times its even share of the clients, or its share of _ROOM_IN_ALL if more."""
_REMEMBERED_DETOURS = 200_000
"""The most entries in `Plan.detours`.

More would not stay in the processor's cache, and looking one up would take as long as working it out.
"""
_ROWS_AT_A_TIME = 256
"""How many rows of the distance matrix are converted at a time, which keeps temporary arrays small."""


class Aims(NamedTuple):
    """The visits that a dated plan may make, and what it pays besides its cost. Prices are scaled costs."""

    graphs: Mapping[int, DatedGraph]
    tolls: Tolls = MappingProxyType({})
    late_price: int = 0
    """The price of a day on which a client is short."""


class Ground(NamedTuple):
    """The data that no run changes. Costs and amounts are rounded up, so that a shift within a limit here truly is."""

    distance: Array
    """The distances between nodes. If vehicles must return empty, a loaded client's way to the end passes a
    reload site.
    """
    inward: Array
    """The transpose of `distance`, and the same array unless costs are one-way."""
    near: Array
    """For each client, itself and then its nearest others."""
    service: Array
    """What a stop at each node costs."""
    sure_service: Array
    """The same for the clients whose number of visits is fixed, and 0 for any other node."""
    load: Array
    use: Array
    used_before: Array
    store: Array
    """For a dated plan: `used_before` is the extra amount that a first visit moves, and `store` the most that
    any moves.
    """
    first_reload: int
    """The first node that is no client."""
    end: int
    capacity: int
    limit: int
    most_stops: int
    grain: int
    """The least by which two shifts' costs can differ."""
    must_empty: bool


class Week(NamedTuple):
    """What the clients' rules ask in one period, which need not be a week."""

    closed: Array
    """For each client and day, whether no stop is allowed."""
    cadence: Array
    """A row for each client. EVERY is 0 unless its visits must repeat, and COUNT is 0 unless their number is fixed."""
    choice_starts: Array
    choice_visits: Array
    """The visits of all listed rounds in a row. Each is a day, counted from 0, and the interval that ends on
    that day.
    """
    tracks: Array = np.zeros((0, 1, DEADLINE + 1), np.int32)
    """A dated plan has these in place of rounds. A track has a row for each day, numbered as in the clients'
    graphs.
    """
    tolls: Array = np.zeros((0, 1), np.int64)
    late_price: int = 0
    """`tolls` and `late_price` are as in `Aims`. What a client pays for the two together is its *fine*."""


class Plan(NamedTuple):
    """One run's state and scratch space. The first four arrays have a second copy of each route, to undo changes."""

    stops: Array
    """For each route: the depot, its stops in order, and the end."""
    legs: Array
    """The cost of driving from each entry of `stops` to the next."""
    amounts: Array
    """The amount that is moved at each entry of `stops`."""
    tally: Array
    carried: Array
    trip: Array
    """For each leg, what its trip has moved so far, and what it moves in all. Both are empty without reload sites."""
    route_of: Array
    """For each client and day, its route or -1."""
    best: Array
    """`stops` as they were at the best value so far."""
    marks: Array
    """Four marks for each route.

    They are whether this iteration has touched it, whether it differs from `best`, the stamp of the last look
    for a cheapest stop that tried it, and a version that counts its changes.
    """
    detours: Array
    """A cache for each client and route: a version of the route, and the client's best place in that version.

    It is empty if it would be too large, or if there are reload sites.
    """
    centres: Array
    """The clients around which a ruin may strike."""
    touched: Array
    """The routes that this iteration has changed."""
    counters: Array
    """Whole-number state, whose places are named in `kernels`."""
    prices: Array
    """The price of each unit of load, cost and stops by which a shift is over its limit. `kernels` names the rest."""
    pending: Array
    """What is to be put back: a client, a day, a length and an amount. `kernels` explains these columns."""
    keys: Array
    """The keys by which `pending` is sorted."""
    fines: Array
    """Each client's fine. The array is empty if the plan has neither tolls nor a price on lateness."""
    fined: Array
    """The clients whose fines this iteration has changed, each with its previous fine."""
    bias: Array
    """This iteration's surcharge on each day, for clients that choose their days anew."""
    price: Array
    slot: Array
    """For the client that is being put back, by day and interval: the price of its cheapest stop, and that
    stop's slot.
    """
    table: Array
    links: Array
    """For the dynamic programs: least prices, and the step before each."""
    vehicles: int
    room: int
    """The most clients that the arrays hold for a route."""


def days_of(shifts: Shifts, clients: int) -> Array:
    """For each node up to the last client, a flag for each day that visits it."""
    days = np.zeros((clients + 1, len(shifts)), bool)
    for day, of_day in enumerate(shifts):
        nodes = np.array([node for stops in of_day for node in stops], int)
        days[nodes[nodes <= clients], day] = True
    return days


class Layout:
    def __init__(self, instance: Instance, aims: Aims | None = None) -> None:
        self.instance, fleet = instance, instance.fleet
        self._aims = aims or Aims(instance.dated_graphs if instance.dated else {})
        self.fined = bool(self._aims.tolls or self._aims.late_price)
        graphs = self._aims.graphs
        stores = {client: graph.store for client, graph in graphs.items() if graph.store and fleet.capacity}
        used_before = {v: min(g.use * g.age, fleet.capacity or 0) for v, g in graphs.items()}
        self.clients = len(instance.stops)
        self._loaded = np.array([*map(fleet.moves_anything, instance.stops)])
        may_reload = fleet.capacity or (fleet.must_empty and not self._loaded.all())
        self.vertices = [0, *instance.stops, *(fleet.reloads if may_reload else ())]
        """The vertex of each node, except the end node."""
        stop_costs = [fleet.stop_costs.get(vertex, 0) for vertex in self.vertices[: self.clients + 1]]
        stop_costs += [fleet.reloads[site] for site in self.vertices[self.clients + 1 :]]
        distance = self._distances([*stop_costs, *fleet.reloads.values()])
        amounts = [*fleet.loads.values(), *fleet.uses.values(), *used_before.values(), *stores.values()]
        self._amount_unit = _unit_of(fleet.capacity, amounts) if fleet.capacity else Fraction()
        capacity = int(fleet.capacity / self._amount_unit) if fleet.capacity else NO_LIMIT
        service = np.array([*map(self._coarse, stop_costs), 0], np.int64)
        counted = np.array(
            [not graphs and _has_a_fixed_count(instance.cadence(v)) for v in instance.stops], bool
        )
        self.ground = Ground(
            distance,
            np.ascontiguousarray(distance.T) if instance.network.one_way else distance,
            _nearest(distance, self.clients),
            service,
            service * np.pad(counted, (1, len(service) - self.clients - 1)),
            self._by_node(fleet.loads),
            self._by_node(fleet.uses),
            self._by_node(used_before),
            self._by_node(
                {client: min(size, fleet.capacity or 0) for client, size in stores.items()}, capacity
            ),
            self.clients + 1,
            len(self.vertices),
            capacity,
            NO_LIMIT if fleet.limit is None else min(fleet.limit // self.unit, NO_LIMIT),
            min(fleet.most_stops or self.clients, self.clients),
            min(max(1, instance.grain // self.unit), _LONGEST_DISTANCE),
            fleet.must_empty,
        )

    def _coarse(self, cost: Any) -> Any:
        return cost if self.unit == 1 else -(-cost // self.unit)

    def _amount(self, amount: Exact) -> int:
        return math.ceil(amount / self._amount_unit) if self._amount_unit else int(amount > 0)

    def _by_node(self, amounts: Mapping[int, Exact], otherwise: int = 0) -> Array:
        return np.array(
            [self._amount(amounts[v]) if v in amounts else otherwise for v in self.vertices], np.int64
        )

    def _distances(self, stop_costs: list[int]) -> Array:
        fleet, count = self.instance.fleet, len(self.vertices)
        sites = list(fleet.reloads)
        known = list(dict.fromkeys([*self.vertices, *sites]))
        row_of = {vertex: row for row, vertex in enumerate(known)}
        exact, rows = self.instance.network.distances(known), [row_of[v] for v in self.vertices]
        dearest = max(int(exact.max()), *stop_costs)
        common = (
            math.gcd(int(np.gcd.reduce(exact, axis=None)), *stop_costs) if dearest >= _LONGEST_DISTANCE else 1
        )
        self.unit = common * (dearest // common // _LONGEST_DISTANCE + 1)
        """The scaled cost that counts as 1 in the arrays."""
        if self.unit > _LONGEST_DISTANCE:  # A stop may cost too much for the matrix's own type.
            exact = exact.astype(object)
        distance = np.zeros((count + 1, count + 1), np.int32)
        for first in range(0, count, _ROWS_AT_A_TIME):
            block = rows[first : first + _ROWS_AT_A_TIME]
            distance[first : first + len(block), :count] = self._coarse(exact[block][:, rows])
        distance[:, count] = distance[:, 0]
        self._last_site = [0] * count
        """For each client, the reload site on its best way home, if the vehicle must be emptied."""
        if fleet.must_empty:
            at, clients = [row_of[site] for site in sites], slice(1, self.clients + 1)
            onward = np.array([*fleet.reloads.values()], exact.dtype) + exact[at, 0]
            ways = exact[clients, at] + onward
            distance[clients, count] = np.where(
                self._loaded, self._coarse(ways.min(axis=1)), distance[clients, 0]
            )
            self._last_site[clients] = [sites[best] for best in ways.argmin(axis=1).tolist()]
        return distance

    def _dated_week(self, days: int) -> Week:
        closed, table = (
            np.ones((self.clients + 1, days), bool),
            np.zeros((self.clients + 1, MOVABLE + 1), np.int64),
        )
        most = max(1, min(_TRACKS_TRIED, _TRACK_DAYS // (days * self.clients)))
        tracks, first_of, count = [], dict[DatedGraph, tuple[int, Array]](), 0
        for node, graph in enumerate(map(self._aims.graphs.__getitem__, self.instance.stops), 1):
            if graph not in first_of:
                tracks.append(_track_rows(graph, most))
                first_of[graph], count = (count, tracks[-1]), count + len(tracks[-1])
            first, own = first_of[graph]
            closed[node] = ~own[:, 1:, ON_TRACK].any(axis=0)
            longest = max(1, (own[:, :, LATEST] - np.arange(days + 1)).max())
            table[node] = 1, longest, 1, 0, 0, first, first + len(own), True
        tolls = np.zeros(((self.clients + 1) * bool(self._aims.tolls), days), np.int64)
        for node, client in enumerate(self.instance.stops, 1):
            for day, toll in self._aims.tolls.get(client, {}).items():
                tolls[node, day - 1] = self._coarse(toll)
        no_rounds = np.zeros(1, np.int64), np.zeros((0, 2), np.int64)
        return Week(
            closed, table, *no_rounds, np.concatenate(tracks), tolls, self._coarse(self._aims.late_price)
        )

    def week(self, period: int) -> Week:
        if self.instance.dated:
            return self._dated_week(period)
        instance, number = (
            self.instance,
            {vertex: node for node, vertex in enumerate(self.vertices[: self.clients + 1])},
        )
        closed = np.zeros((self.clients + 1, period), bool)
        table = np.zeros((self.clients + 1, MOVABLE + 1), np.int64)
        choices: list[list[tuple[int, int]]] = []
        for cadence, clients in instance.kinds.items():
            own, first, nodes = cadence.for_period(period), len(choices), [number[v] for v in clients]
            rounds = list(islice(own.rounds(), None if own.choices else _LISTED_ROUNDS + 1))
            listed = own.choices or len(rounds) <= _LISTED_ROUNDS
            for visits in rounds if listed else ():
                waits = np.roll(visits.intervals(), 1).tolist()
                laps = range(0, own.every, visits.every)
                choices.append(
                    [
                        (day - 1 + lap, wait)
                        for lap in laps
                        for day, wait in zip(visits.days, waits, strict=True)
                    ]
                )
            lengths, every = own.lengths, own.every if cadence.every or listed else 0
            table[nodes] = (
                lengths[0],
                lengths[-1],
                lengths.step,
                every,
                own.count,
                first,
                len(choices),
                len(rounds) > 1,
            )
            closed[nodes] = ~np.resize(instance.visit_graph(clients[0], period).days.flags, period)
        visits_of_all = np.array([visit for visits in choices for visit in visits], np.int64).reshape(-1, 2)
        return Week(closed, table, np.cumsum([0, *map(len, choices)]), visits_of_all)

    def blank(self, week: Week, vehicles: int) -> Plan:
        """A plan whose routes are yet to be written."""
        ground, period = self.ground, week.closed.shape[1]
        reloading, routes = ground.first_reload < ground.end, period * vehicles
        room = min(
            self.clients, max(_ROOM_IN_ALL // routes, _ROOM_FACTOR * math.ceil(self.clients / vehicles))
        )
        width = 2 + room * (
            3 if reloading else 1
        )  # Leave room for two reloads a client: one from before a ruin, and one that is added after it.
        intervals = 1 + int(week.cadence[ground.use[: self.clients + 1] > 0, LONGEST].max(initial=0))
        remembering = not reloading and self.clients * routes <= _REMEMBERED_DETOURS
        steps = (1 + int(week.cadence[:, COUNT].max()), max(period + 1, width) + 1)
        return Plan(
            stops=np.zeros((2 * routes, width), np.uint16),
            legs=np.zeros((2 * routes, width), np.int32),
            amounts=np.zeros((2 * routes, width), np.int64),
            tally=np.zeros((2 * routes, OVERLOAD + 1), np.int64),
            carried=np.zeros((routes * reloading, width), np.int64),
            trip=np.zeros((routes * reloading, width), np.int64),
            route_of=np.full((self.clients + 1, period), -1, np.int32),
            best=np.zeros((routes, width), np.uint16),
            marks=np.zeros((routes, 4), np.int64),
            detours=np.full((self.clients + 1 if remembering else 0, routes, 2), -1, np.int64),
            centres=np.arange(1, self.clients + 1),
            touched=np.zeros(routes, np.int64),
            counters=np.zeros(18, np.int64),
            prices=np.zeros(5),
            pending=np.zeros((MOST_PENDING, 4), np.int64),
            keys=np.zeros(MOST_PENDING),
            fines=np.zeros((self.clients + 1) * self.fined, np.int64),
            fined=np.zeros((MOST_PENDING, 2), np.int64),
            bias=np.zeros(period),
            price=np.zeros((period, intervals)),
            slot=np.zeros((period, intervals), np.int64),
            table=np.zeros(steps),
            links=np.zeros((max(steps[0], 3), steps[1]), np.int64),
            vehicles=vehicles,
            room=room,
        )

    def shifts_of(self, schedule: Schedule) -> Shifts:
        """The nodes of a schedule that is given as shifts. Its reloads are left out, as the search places
        them itself.
        """
        names = self.instance.names
        node_of = {
            names[vertex]: node for node, vertex in enumerate(self.vertices[: self.clients + 1]) if node
        }
        days = (
            [[node_of[name] for name in stops if name in node_of] for stops in day] for day in schedule.shifts
        )
        return [[stops for stops in day if stops] for day in days]

    def allowed_days(self, shifts: Shifts) -> Array:
        """As `days_of`, but a client whose days break its rules gets no days."""
        days = days_of(shifts, self.clients)
        for node, vertex in enumerate(self.vertices[1 : self.clients + 1], 1):
            days[node] &= self._allows(
                vertex, Visits(tuple((np.flatnonzero(days[node]) + 1).tolist()), len(shifts))
            )
        return days

    def _allows(self, client: int, visits: Visits) -> bool:
        if self.instance.dated:
            return self._aims.graphs[client].allows(visits.days)
        return bool(visits.days) and self.instance.cadence(client).for_period(visits.every).allows(
            visits.shortest()
        )

    def schedule(self, shifts: Shifts) -> Schedule:
        names = self.instance.names
        return Schedule.from_shifts(
            [[[names[v] for v in self._driven(stops)] for stops in day] for day in shifts]
        )

    def _driven(self, nodes: Sequence[int]) -> list[int]:
        """The shift's vertices, including the final reload that its way to the end node may stand for."""
        fleet, vertices = self.instance.fleet, [self.vertices[node] for node in nodes]
        loaded = fleet.must_empty and fleet.moves_anything(vertices[-1])
        return [*vertices, self._last_site[nodes[-1]]] if loaded else vertices


def _track_rows(graph: DatedGraph, most: int) -> Array:
    """The rows of `Week.tracks` for up to `most` of the graph's tracks, which are sampled evenly."""
    tracks = graph.tracks[:: -(-len(graph.tracks) // most)]
    rows = np.zeros((len(tracks), graph.end, DEADLINE + 1), np.int32)
    for own, track in zip(rows, tracks, strict=True):
        for last, following in track.items():
            visits = following & ~(1 << graph.end)
            deadline = min(graph.in_time_until(last), graph.end)
            own[last] = (
                1,
                next(days_in(visits), 1),
                max(0, visits.bit_length() - 1),
                following >> graph.end,
                deadline,
            )
    return rows


def _has_a_fixed_count(cadence: Cadence) -> bool:
    rates = {Fraction(len(visits.days), visits.every) for visits in cadence.choices or ()}
    return bool(cadence.rate) or len(rates) == 1 or cadence.lengths[-1] == 1


def _unit_of(capacity: Exact, amounts: list[Exact]) -> Fraction:
    """The amount that counts as 1 in the arrays: one that all amounts are multiples of, unless that is too fine."""
    return max(common_divisor({capacity, *amounts}), Fraction(capacity, _FINEST_CAPACITY))


def _nearest(distance: Array, clients: int) -> Array:
    near = np.zeros((clients + 1, min(_NEIGHBOURS, clients)), np.uint16)
    for client in range(1, clients + 1):
        row = distance[client, 1 : clients + 1].copy()
        row[client - 1] = -1
        nearest = np.argpartition(row, near.shape[1] - 1)[: near.shape[1]]
        near[client] = nearest[np.lexsort((nearest, row[nearest]))] + 1
    return near
