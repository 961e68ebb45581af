"""An instance: a network, a depot, and a turnover for each client (Definition 3.1)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from rftt_core.base.collector import paused_collector
from rftt_core.base.errors import InputError, MethodError, check_keys, listing, quote, suggestion, warn
from rftt_core.base.numbers import Exact, as_json_number
from rftt_core.base.tables import Tabular, as_html
from rftt_core.graphs.globe import Position
from rftt_core.graphs.network import Network
from rftt_core.model.cadence import Cadence
from rftt_core.model.dated_axis import DatedAxis
from rftt_core.model.dated_graph import DatedGraph
from rftt_core.model.fleet import Fleet
from rftt_core.model.instance_fields import read_fields
from rftt_core.model.opening import Calendar
from rftt_core.model.rules import KEYS as RULE_KEYS
from rftt_core.model.rules import Rules, implied_unit
from rftt_core.model.visit_graph import TimeAxis, VisitGraph
from rftt_core.model.visit_rules import VisitRules

FORMATS = ("rftt-instance/1", "rftt-instance/2", "rftt-instance/3")
"""An instance is written in the first of these formats that can hold it. The second adds operating rules, and
the third adds visit rules, a fleet and dates.
"""
_MOST_JOINED = 2_000
"""The most positions that `to_networkx` joins in pairs. NetworkX holds that graph in about a gigabyte."""
_LONGEST_COMMON_PERIOD = 2520
"""The longest period that `least_period` tries. It is the least common multiple of 1 to 10."""
_KEYS = (
    "format",
    "name",
    "note",
    "depot",
    "turnover",
    "edges",
    "positions",
    "metric",
    "decimals",
    "geographic",
    "details",
    *RULE_KEYS,
)


@dataclass(frozen=True, eq=False, repr=False)
class Instance(Tabular):
    """A problem: a network with a depot, the clients with their turnovers, and any rules.

    Get one from `read_instance`, `generate`, `Instance.from_dict` or `Instance.from_networkx`. It cannot be changed.

    Attributes:
        depot: The depot's name. Names are always text.
        clients: The clients' names, as a list.
        turnover: For each client's name, the most days from one visit to the next.
        shape: "path", "cycle", "tree", "cycle-tree", "cactus" or "general".
        rules: The rules, whose `to_dict()` has the keys of an instance file.
    """

    # Users see names and fractions. Methods see vertex numbers, with the depot at 0, and *scaled* costs:
    # integers that are the true costs times `scale`. The replay reads `rules` as the user wrote them.
    # Solvers see the rules only as compiled into `axis`, `cadence`, `visit_graph` and `fleet`. In a dated
    # plan, `dated_axis` and `dated_graphs` take the place of the first three.
    names: Sequence[str]
    taus: Sequence[int]
    """Each vertex's turnover; 0 for the depot and for junctions."""
    network: Network
    scale: int = 1
    name: str = ""
    note: str = ""
    positions: Mapping[str, Position] = field(default_factory=dict)
    geographic: bool = False
    """Whether positions are longitude and latitude."""
    rules: Rules = Rules()
    details: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """The user's own columns for the drivers' sheets, such as an address: by title, each site's text."""

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name!r}: {self.shape}, {len(self.names)} vertices, {len(self.stops)} clients>"
        )

    @property
    def depot(self) -> str:
        return self.names[0]

    @property
    def shape(self) -> str:
        return self.network.shape

    @cached_property
    def stops(self) -> list[int]:
        """The clients' vertex numbers."""
        return [vertex for vertex, tau in enumerate(self.taus) if tau]

    @cached_property
    def turnover(self) -> dict[str, int]:
        return {self.names[vertex]: self.taus[vertex] for vertex in self.stops}

    @property
    def clients(self) -> list[str]:
        return list(self.turnover)

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: vertex for vertex, name in enumerate(self.names)}

    @cached_property
    def calendar(self) -> Calendar:
        return self.rules.calendar(self.index) if self.rules.active else Calendar()

    @cached_property
    def service(self) -> dict[int, int]:
        """The scaled cost of a stop, for the clients that have one."""
        return {self.index[name]: int(cost * self.scale) for name, cost in self.rules.service.items()}

    def service_of(self, stops: Iterable[int]) -> int:
        """The scaled service of a day with these stops. A client is served once, however often it is listed."""
        return sum(self.service.get(stop, 0) for stop in set(stops)) if self.service else 0

    @cached_property
    def day_limit(self) -> int | None:
        """The greatest scaled cost that a day may have."""
        return None if self.rules.day_limit is None else math.floor(self.rules.day_limit * self.scale)

    @property
    def grain(self) -> int:
        return self.fleet.grain

    @cached_property
    def visit_rules(self) -> dict[int, VisitRules]:
        """The visit rules of each client that has any, in the days that a schedule counts."""
        rules, index = self.rules.visits_in_schedule_days, self.index
        return {index[name]: own for name, own in rules.items() if self.taus[index[name]]}

    @cached_property
    def axis(self) -> TimeAxis:
        patterns = {own.patterns.every for own in self.visit_rules.values() if own.patterns}
        cycle = math.lcm(self.calendar.cycle, *patterns)
        return TimeAxis(tuple(day in self.calendar.vehicle for day in range(1, cycle + 1)))

    @cached_property
    def cycle(self) -> int:
        """The days after which all rules repeat. A period that is a multiple of it takes no choice from a client."""
        of_visits = {days for own in set(self.visit_rules.values()) for days in own.cycles.values()}
        return math.lcm(self.axis.cycle, *of_visits)

    def cadence(self, client: int) -> Cadence:
        rules, longest_wait = self.visit_rules.get(client), self.fleet.longest_wait(client)
        return Cadence.of(self.calendar.of(client), self.taus[client], rules, longest_wait)

    @cached_property
    def kinds(self) -> dict[Cadence, list[int]]:
        """The clients of each cadence."""
        kinds: dict[Cadence, list[int]] = {}
        for client in self.stops:
            kinds.setdefault(self.cadence(client), []).append(client)
        return kinds

    @cached_property
    def loose(self) -> bool:
        """Whether one more visit to a client, on a day that is open for it, is always allowed."""
        return not self.visit_rules or all(cadence.loose for cadence in self.kinds)

    @property
    def repeats(self) -> bool:
        """Whether the rules make every client's visits repeat with their cycle."""
        return all(cadence.every or cadence.lengths[-1:] == range(1, 2) for cadence in self.kinds)

    @cached_property
    def longest_intervals(self) -> Sequence[int]:
        """The turnovers, lowered where visit rules or the capacity forbid so long a wait.

        Every client must be servable.
        """
        if self.loose and not self.fleet.uses:
            return self.taus
        return [tau and self.cadence(vertex).longest for vertex, tau in enumerate(self.taus)]

    def visit_graph(self, client: int, period: int | None = None) -> VisitGraph:
        """The client's visit graph. With a period, it has only the days that are open in every repetition."""
        cadence = self.cadence(client)
        if period and period % cadence.days.every:
            cadence = replace(cadence, days=cadence.days.for_period(period))
        return cadence.graph(self.axis.cycle)

    def is_open(self, vertex: int, day: int) -> bool:
        """Whether a schedule's day allows a stop there. For the depot, whether a vehicle may run."""
        if not self.dated:
            return day in self.calendar.of(vertex)
        return bool(
            self.dated_axis.open_for(self.rules.client_open.get(self.names[vertex], self.rules.open)) >> day
            & 1
        )

    @property
    def dated(self) -> bool:
        """Whether this asks for a plan of a fixed number of days, and not for a repeating schedule."""
        return self.rules.span is not None

    @cached_property
    def dated_axis(self) -> DatedAxis:
        return DatedAxis(self.rules)

    @cached_property
    def dated_graphs(self) -> dict[int, DatedGraph]:
        """Each client's `DatedGraph`. A client that is too far for any shift has no open day."""
        too_far, shared = set(self.too_far), dict[DatedGraph, DatedGraph]()
        graphs = (self._dated_graph(client, client not in too_far) for client in self.stops)
        return {client: shared.setdefault(own, own) for client, own in zip(self.stops, graphs, strict=True)}

    def require_listed_choices(self) -> None:
        """Raise MethodError if a client's rules allow more choices of days than can be listed."""
        for client, graph in self.dated_graphs.items():
            if not graph.choices.complete:
                raise MethodError(f"the rules of {quote(self.names[client])} allow too many choices of days")

    def unavoidable_lapses(self, client: int) -> list[int] | None:
        """The fewest days on which the client is short, whatever the fleet. None if lapses do not help it."""
        in_reach, grace = client not in self.too_far, 1
        while True:
            graph = self._dated_graph(client, in_reach, grace)
            short = graph.short_days(graph.least_late()) if graph.tracks else None
            if grace >= (graph.end if short is None else len(short)):  # No better path has a later visit.
                return short
            grace *= 2

    def _dated_graph(self, client: int, in_reach: bool, grace: int = 0) -> DatedGraph:
        axis, rules, name, turnover = self.dated_axis, self.rules, self.names[client], self.taus[client]
        assert rules.span is not None
        own, excused = rules.visits.get(name, VisitRules()), (rules.span.excused or {}).get(name, frozenset())
        open_days = axis.open_for(rules.client_open.get(name, rules.open)) if in_reach else 0
        capacity, store = rules.fleet.vehicle_capacity, rules.span.store.get(name)
        always_fits = capacity is None or (store is not None and store <= capacity)
        fitting = None if always_fits else self.fleet.longest_wait(client)
        return DatedGraph(
            axis.days + 1,
            open_days,
            axis.choices(own, open_days, turnover, len(excused) + grace, fitting),
            turnover,
            rules.span.first_deadline(name, turnover),
            own.min_gap,
            rules.span.age.get(name, 0),
            rules.fleet.load.get(name, 0),
            rules.fleet.use.get(name, 0),
            store,
            capacity,
            excused,
            grace,
        )

    @cached_property
    def fleet(self) -> Fleet:
        rules, index = self.rules.fleet, self.index
        return Fleet(
            self.network,
            self.service,
            self.day_limit,
            rules.most_shifts,
            rules.max_stops,
            rules.vehicle_capacity,
            {index[name]: load for name, load in rules.load.items()},
            {index[name]: use for name, use in rules.use.items()},
            {index[name]: int(cost * self.scale) for name, cost in rules.reload.items()},
            rules.return_empty and rules.moves_anything and self.depot not in rules.reload,
            rules.one_route and not self.dated,
        )

    def from_mean(self, mean: Fraction, objective: str) -> Fraction:
        """The bound on this objective that follows from a bound on the mean day.

        For Min-Max, the longest shift costs at least the mean over all the shifts that may be driven.
        """
        if objective == "avg":
            return mean
        return mean / self.axis.share / self.fleet.vehicles if self.fleet.vehicles else Fraction()

    @property
    def plain(self) -> bool:
        """Whether the axis, every visit graph and the fleet are those of the plain problem."""
        return not self.rules.active

    @property
    def passing_serves(self) -> bool:
        """Whether any client that a route passes can be made a stop, on any day and at no cost."""
        return self.axis.plain and not (self.fleet.stop_costs or self.stops_only)

    @property
    def stops_only(self) -> bool:
        """Whether passing serves nobody, on any day."""
        return self.rules.in_shifts

    def unservable(self, period: int | None = None) -> list[str]:
        """The clients whose own rules no schedule keeps, or none of this period."""
        if self.dated:
            return [
                self.names[client] for client, graph in self.dated_graphs.items() if not graph.outer_tracks
            ]
        failing = set[int]()
        if not self.calendar.always_open or self.visit_rules:
            failing.update(*(clients for cadence, clients in self.kinds.items() if not cadence.fits(period)))
        return [self.names[vertex] for vertex in sorted(failing.union(self.too_far))]

    @cached_property
    def too_far(self) -> list[int]:
        """Under a fleet, the clients that break the day limit even in a shift of their own."""
        fleet = self.fleet
        if fleet.one_route or fleet.limit is None:
            return []
        if fleet.must_empty and not (self.network.implicit or self.network.cactus):
            self.network.distances([0, *self.stops, *(site for site in fleet.reloads if site)])
        return [client for client in self.stops if fleet.alone(client) > fleet.limit]

    @cached_property
    def least_period(self) -> int:
        """The least multiple of `cycle` in which every client can be served, or 0 if it is too long to write out."""
        kinds = list(self.kinds) if not self.loose else []
        for period in range(self.cycle, _LONGEST_COMMON_PERIOD + 1, self.cycle):
            misfit = next((place for place, cadence in enumerate(kinds) if not cadence.fits(period)), None)
            if misfit is None:
                return period
            kinds.insert(0, kinds.pop(misfit))  # It is the likeliest to rule out the next period too.
        return 0

    def require_plain(self, what: str) -> None:
        """For a public function whose claim holds only without rules."""
        if not self.plain:
            raise MethodError(f"{what} knows nothing of {self.rules.active.describe()}")

    def without_limit(self) -> Instance:
        return replace(self, rules=self.rules.without_limit())

    def with_limit(self, day_limit: Exact) -> Instance:
        return replace(self, rules=replace(self.rules, day_limit=day_limit))

    def with_vehicles(self, vehicles: int | str) -> Instance:
        return replace(self, rules=replace(self.rules, fleet=replace(self.rules.fleet, vehicles=vehicles)))

    def with_span(self, **changes: Any) -> Instance:
        """The dated instance with other values in some fields of its span."""
        assert self.rules.span is not None
        return replace(self, rules=replace(self.rules, span=replace(self.rules.span, **changes)))

    def excusing(self, short_days: Mapping[str, Iterable[int]]) -> Instance:
        """The dated instance in which these clients may be short on these days, and nobody on any other."""
        return self.with_span(excused={name: frozenset(days) for name, days in short_days.items()})

    def excusing_every_day(self, clients: Iterable[str]) -> Instance:
        """The dated instance in which these clients too may be short, and on any day."""
        assert self.rules.span is not None
        every_day = frozenset(range(1, self.dated_axis.days + 2))
        return self.excusing({**(self.rules.span.excused or {}), **dict.fromkeys(clients, every_day)})

    def vertex(self, name: str, place: str) -> int:
        """The number of a vertex that a route can stop at."""
        vertex = self.index.get(name)
        if vertex is None:
            hint = suggestion(name, self.turnover) or " Use the names in the instance."
            raise InputError(f"{place}: unknown client {quote(name)}.{hint}")
        if not self.network.reaches(vertex):
            raise InputError(
                f"{place}: no way leads from the depot to {quote(name)}{' and back' * self.rules.directed}. "
                "Remove it or add an edge."
            )
        return vertex

    def value(self, scaled: Exact) -> Fraction:
        """A scaled cost in the user's unit."""
        return Fraction(scaled) / self.scale

    def attainable(self, bound: Fraction, objective: str, period: int) -> Fraction:
        """A bound in the user's unit, rounded up to a cost that a schedule of the period can have."""
        step = self.value(self.grain) / (period if objective == "avg" else 1)
        return math.ceil(bound / step) * step

    def with_taus(self, taus: Sequence[int]) -> Instance:
        """The same network with other turnovers."""
        other = replace(self, taus=taus)
        # The fleet does not depend on the turnovers, and its cached results are slow to work out again.
        if "fleet" in vars(self):
            vars(other)["fleet"] = self.fleet
        return other

    @classmethod
    def from_dict(cls, data: object) -> Instance:
        """Build an instance from a dict with the keys of an instance file."""
        if not isinstance(data, Mapping):
            raise InputError(f'an instance is an object with "depot" and "turnover", not {quote(data)}.')
        if data.get("format", FORMATS[0]) not in FORMATS:
            raise InputError(
                f"format is {quote(data['format'])}, but an instance has one of {listing(FORMATS)}. Check the file."
            )
        check_keys(data, _KEYS, "instance")
        for key, example in (("depot", '"0"'), ("turnover", '{"1": 2}')):
            if key not in data:
                raise InputError(f'the instance has no "{key}". Add one, such as "{key}": {example}.')
        with paused_collector():
            return Instance(**read_fields(data))

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        depot: object,
        turnover: Mapping[Any, object] | str = "turnover",
        weight: str = "weight",
        rules: Mapping[str, Any] | None = None,
    ) -> Instance:
        """Read a NetworkX graph. `turnover` is a mapping or a node attribute; `pos` gives positions.

        `rules` holds keys of the JSON form, such as {"directed": True}.
        """
        rules = rules or {}
        check_keys(rules, RULE_KEYS, "rules")
        names: dict[str, object] = {}
        for node in graph:
            if names.setdefault(str(node), node) != node:
                raise InputError(f"nodes {names[str(node)]!r} and {node!r} have the same text. Rename one.")
        if str(depot) not in names:
            raise InputError(
                f"depot {quote(depot)} is not a node of the graph.{suggestion(str(depot), names)}"
            )
        if isinstance(turnover, str):
            turnover = {node: tau for node, tau in graph.nodes(data=turnover) if tau is not None}
        edges = []
        for tail, head, cost in graph.edges(data=weight):
            if cost is None:
                raise InputError(
                    f"edge {quote(tail)} to {quote(head)} has no {weight!r}. Set it, or name the "
                    "attribute that holds the cost with weight=."
                )
            edges.append((str(tail), str(head), cost))
        if graph.is_directed() and not rules.get("directed"):
            warn(
                "the graph is directed but the model is not: every edge is driven both ways, at the cheaper "
                'cost. Pass rules={"directed": True} to keep to the directions.'
            )
        if rules.get("directed") and not graph.is_directed():
            edges += [(head, tail, cost) for tail, head, cost in edges]
        return cls.from_dict(
            {
                "name": str(graph.name),
                "depot": str(depot),
                "turnover": {str(node): tau for node, tau in turnover.items()},
                "edges": edges,
                "positions": {str(node): list(at) for node, at in graph.nodes(data="pos") if at is not None},
                **rules,
            }
        )

    def records(self) -> list[dict[str, Any]]:
        """A row for each client, with its turnover and its distance from the depot."""
        far = self.network.from_depot
        return [
            {"client": self.names[v], "turnover": self.taus[v], "from_depot": self.value(int(far[v]))}
            for v in self.stops
        ]

    def _repr_html_(self) -> str:
        return as_html(self.records(), "; ".join([repr(self)[1:-1], *self.rules.describe()]))

    def to_networkx(self) -> Any:
        """The network as a NetworkX graph, in the form that `from_networkx` reads.

        Edges have a `weight`, which is a whole number or a Fraction. Clients have a `turnover`, and vertices with a
        position have `pos`. The graph's own attributes hold the `depot` and the `rules`. Straight lines between
        positions become an edge for every pair.
        """
        import networkx

        network, size, per_length = self.network, len(self.names), self.scale * self.rules.cost_of_length
        if network.implicit and size > _MOST_JOINED:
            raise InputError(
                f"{size:,} positions are above the limit of {_MOST_JOINED:,} for a complete graph."
            )
        kind = networkx.DiGraph if self.rules.directed else networkx.Graph
        graph = kind(name=self.name, depot=self.depot, rules=self.rules.with_unit())
        graph.add_nodes_from(self.names)
        networkx.set_node_attributes(graph, self.turnover, "turnover")
        places = {name: (float(x), float(y)) for name, (x, y) in self.positions.items()}
        networkx.set_node_attributes(graph, places, "pos")
        edges = network.edges
        if network.implicit:
            table = network.distances([*range(size)]).tolist()
            edges = [(u, v, table[u][v]) for v in range(size) for u in range(v)]
        for u, v, cost in sorted(edges, key=lambda edge: -edge[2]):  # Of parallel edges the cheapest stays.
            length = cost / per_length
            graph.add_edge(self.names[u], self.names[v], weight=int(length) if length % 1 == 0 else length)
        return graph

    def to_dict(self, details: bool = False) -> dict[str, Any]:
        """Return the instance as a dict that can be saved as JSON. With `details`, it has your own columns too."""
        rules = self.rules.to_dict()
        version = 2 if self.rules.in_shifts else 1 if rules else 0
        data: dict[str, Any] = {"format": FORMATS[version], "name": self.name}
        if self.note:
            data["note"] = self.note
        data |= {"depot": self.depot, "turnover": dict(self.turnover)} | rules
        if metric := self.network.metric:
            data |= {"metric": metric.kind, "decimals": metric.decimals}
        else:
            per_length = self.scale * self.rules.cost_of_length
            as_given = per_length == 1
            data["edges"] = [
                [self.names[u], self.names[v], cost if as_given else as_json_number(cost / per_length)]
                for u, v, cost in self.network.edges
            ]
            if self.geographic:
                data["geographic"] = True
        if self.rules.unit.size and self.rules.unit != implied_unit(data):
            data["unit"] = self.rules.unit.symbol
        if self.positions:
            data["positions"] = {name: [*map(as_json_number, at)] for name, at in self.positions.items()}
        return data | (
            {"details": {title: dict(own) for title, own in self.details.items()}}
            if details and self.details
            else {}
        )
