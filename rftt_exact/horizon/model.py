"""An integer program in a form that every back end can take."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from rftt_core.base.numbers import Array, Exact
from rftt_core.model.cadence import Cadence
from rftt_core.model.schedule import Schedule
from rftt_core.model.visit_graph import VisitGraph

Terms: TypeAlias = dict[int, int]
"""A coefficient for each variable."""
Option = TypeVar("Option")
ONE = 0
"""The variable that is fixed at 1. It stands in for constants, which solvers drop from an objective."""
_LONGEST_LABEL = 24
"""The most characters that a label takes from a vertex's name. A leg's name holds two labels, and PuLP writes
names of at most 100 characters.
"""


def evaluate(terms: Terms, values: list[int]) -> int:
    return sum(factor * values[variable] for variable, factor in terms.items())


class Row(NamedTuple):
    terms: Terms
    low: int | None
    high: int | None

    def admits(self, values: list[int]) -> bool:
        total = evaluate(self.terms, values)
        return (self.low is None or self.low <= total) and (self.high is None or total <= self.high)


class Circuit(NamedTuple):
    """One day's tour. Node 0 is the depot, and a node is on the tour when its variable is 1."""

    nodes: list[int]
    arcs: dict[tuple[int, int], int]

    def order(self, values: list[int]) -> list[int]:
        """The nodes that a solution drives through, without the depot."""
        following = {i: j for (i, j), arc in self.arcs.items() if values[arc]}
        order = [following.get(0, 0)]
        while order[-1]:
            order.append(following[order[-1]])
        return order[:-1]


class Route(NamedTuple):
    """One day's tour without a direction.

    The model's rows give each visited node the degree 2. A back end must still rule out loops that miss the
    depot.
    """

    nodes: list[int]
    edges: dict[tuple[int, int], int]
    """The variable for each pair of nodes, with the lower node first."""
    returns: dict[int, int]
    """For a node, the variable for driving there from the depot and straight back."""

    def crossing(self, inside: Collection[int]) -> Terms:
        terms = {edge: 1 for (i, j), edge in self.edges.items() if (i in inside) != (j in inside)}
        return terms | {trip: 2 for node, trip in self.returns.items() if node in inside}

    def traffic(self, values: Array) -> Array:
        """How often a solution of the linear relaxation drives between each two nodes, either way."""
        traffic = np.zeros((len(self.nodes),) * 2)
        for ends, edge in self.edges.items():
            traffic[ends] = values[edge]
        traffic[0, list(self.returns)] += 2 * values[list(self.returns.values())]
        return traffic + traffic.T

    def loops(self, values: list[int]) -> list[list[int]]:
        """The nodes of each loop of a solution, in order. The first loop starts at the depot."""
        links: dict[int, list[int]] = {0: [node for node, trip in self.returns.items() if values[trip]]}
        for (i, j), edge in self.edges.items():
            if values[edge]:
                links.setdefault(i, []).append(j)
                links.setdefault(j, []).append(i)
        loops, seen = [], set[int]()
        for node in links:
            loop = []
            while node >= 0 and node not in seen:
                loop.append(node)
                seen.add(node)
                node = next((other for other in links.get(node, ()) if other not in seen), -1)
            loops.append(loop)
        return [loop for loop in loops if loop]


class Outcome(NamedTuple):
    values: list[int] | None
    """The best solution found, if any."""
    bound: int | None
    """A lower bound on the objective, or None if the model has no solution at all."""


def labels_of(names: Sequence[str]) -> list[str]:
    """The vertices' names in a form that LP and MPS files can hold.

    A name that has to be changed also gets its vertex's number, so that it stays unique.
    """
    labels = []
    for vertex, name in enumerate(names):
        plain = re.sub(r"\W", "_", name, flags=re.ASCII)[:_LONGEST_LABEL]
        labels.append(name if plain == name else f"{plain}#{vertex}")
    return labels


@dataclass
class Model:
    """An integer program in which every variable runs from 0 up to its entry in `highs`.

    The day costs are exact, and may have too many digits for a solver.
    """

    names: list[str] = field(default_factory=lambda: ["one"])
    highs: list[int] = field(default_factory=lambda: [1])
    rows: list[Row] = field(default_factory=lambda: [Row({ONE: 1}, 1, 1)])
    circuits: list[Circuit] = field(default_factory=list)
    routes: list[Route] = field(default_factory=list)
    implied: set[int] = field(default_factory=set)
    """Variables that are whole whenever the others are."""
    by_propagation: bool = False
    """Whether the model is written for a solver that uses propagation and no linear relaxation."""
    relaxed: bool = False
    """Whether amounts are rounded down, so that a solution may overload a vehicle."""
    objective: Terms = field(default_factory=dict)
    cutoff: int | None = None
    """The rows keep the objective below this value. It is given to solvers that can prune by it."""
    day_costs: list[Terms] = field(default_factory=list)
    """The cost of each day or, under a fleet, of each shift."""
    visits: dict[int, list[int]] = field(default_factory=dict)
    """For each client that needs visit variables, one for each day."""
    moves: dict[int, list[dict[int, Exact]]] = field(default_factory=dict)
    """In a dated plan, for each client and day: the variables of the arcs that end on that day, each with the
    amount that its visit moves.
    """
    labels: Sequence[str] = ()
    """For each vertex, the label that stands for it in the names of variables."""
    decode: Callable[[list[int]], Schedule] = field(init=False)

    def label(self, *vertices: int) -> str:
        return ".".join(self.labels[vertex] if self.labels else str(vertex) for vertex in vertices)

    def copy(self) -> Model:
        """A copy that can take more variables and rows without changing this model."""
        rows, shared = list(self.rows), (self.circuits, self.routes, self.implied, self.by_propagation)
        return Model(list(self.names), list(self.highs), rows, *shared)

    def period_cost(self) -> Terms:
        total = Counter[int]()
        for costs in self.day_costs:
            total.update(costs)
        return dict(total)

    def admits(self, values: list[int]) -> bool:
        """Whether the values keep every bound and row, in exact arithmetic."""
        in_range = all(0 <= value <= high for value, high in zip(values, self.highs, strict=True))
        return in_range and all(row.admits(values) for row in self.rows)

    def variable(self, name: str, high: int = 1) -> int:
        self.names.append(name)
        self.highs.append(high)
        return len(self.names) - 1

    def daily(self, name: str, period: int) -> list[int]:
        return [self.variable(f"{name}_day{day + 1}") for day in range(period)]

    def require(self, terms: Terms, low: int | None = None, high: int | None = None) -> None:
        self.rows.append(Row(terms, low, high))

    def implies(self, cause: int, *effects: int) -> None:
        """If `cause` is 1, so is one of the effects."""
        if cause not in effects and ONE not in effects:
            self.require({cause: -1} | dict.fromkeys(effects, 1), low=0)

    def serve(self, days: list[int], graph: VisitGraph, windows: bool = True) -> None:
        """Make the variables in `days`, one for each day of a period, follow the visit graph.

        Visits may fall only on the graph's days, and must never be too far apart.
        """
        period = len(days)
        self.require(dict.fromkeys(days, 1), low=math.ceil(graph.least_rate * period))
        if closed := [visit for day, visit in enumerate(days, 1) if day not in graph.days]:
            self.require(dict.fromkeys(closed, 1), high=0)
        for day in range(1, period + 1) if windows else ():
            window = range(day, graph.latest_after(day))
            if day in graph.days and len(window) < period:
                self.require({days[later % period]: 1 for later in window}, low=1)

    def keep_cadence(self, name: str, days: list[int], cadence: Cadence) -> None:
        """Add the rows that the client's visit rules need besides those of `serve`.

        The period must be one that the client's rules fit.
        """
        period = len(days)
        cadence = cadence.for_period(period)
        every, lengths = cadence.every, cadence.lengths
        for day in range(every, period):
            self.require({days[day]: 1, days[day - every]: -1}, 0, 0)
        if cadence.choices is not None:
            chosen = self._one_of(name, cadence.choices)
            for day, visit in enumerate(days[:every], 1):
                holding = (taken for visits, taken in chosen.items() if visits.next_from(day) == day)
                self.require(dict.fromkeys(holding, 1) | {visit: -1}, 0, 0)
            return
        if cadence.count:
            self.require(dict.fromkeys(days[:every], 1), cadence.count, cadence.count)
        if lengths.step > 1:
            for weekday, taken in self._one_of(name, range(lengths.step)).items():
                own = days[weekday : every : lengths.step]
                for window in _windows(own, lengths[0] // lengths.step):
                    self.require(window | {taken: -1}, high=0)
                for window in _windows(own, lengths[-1] // lengths.step):
                    self.require(window | {taken: -1}, low=0)
        elif lengths.start > 1:
            for window in _windows(days[:every], lengths.start):
                self.require(window, high=1)

    def _one_of(self, name: str, options: Iterable[Option]) -> dict[Option, int]:
        """A variable for each option, of which exactly one is 1."""
        chosen = {option: self.variable(f"{name}_choice{n}") for n, option in enumerate(options, 1)}
        self.require(dict.fromkeys(chosen.values(), 1), 1, 1)
        return chosen


def _windows(days: list[int], length: int) -> Iterator[Terms]:
    """The sum of the variables over each run of `length` days. Runs wrap around the end of the list."""
    for first in range(len(days) if length < len(days) else 1):
        yield {days[day % len(days)]: 1 for day in range(first, first + length)}
