"""A dated instance as arrays. A *cell* is a client on a day on which it can be visited."""

from __future__ import annotations

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.model.instance import Instance
from rftt_core.reductions.day_legs import PARTS, DayLegs, shares_of_a_vehicle

TAIL, HEAD, CELL, SHARE = range(4)
"""The columns of `Cells.arcs`. An arc leads from one visit to a client to the next.

TAIL and HEAD are its nodes. CELL is the cell of the later visit, or -1 for the end of the plan. SHARE is how
many PARTS of a vehicle that visit fills.
"""


class Cells:
    """The cells, in the order of their days. Only the clients that need a visit are kept, and costs are floats."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        graphs = {client: graph for client, graph in instance.dated_graphs.items() if graph.needs_a_visit}
        self.clients, self.days = list(graphs), instance.dated_axis.days
        present = np.zeros((self.days + 2, len(graphs)), bool)
        for place, graph in enumerate(graphs.values()):
            present[[day for track in graph.outer_tracks for day in track if day], place] = True
        self.day, self.client = np.nonzero(present[1:])
        """For each cell: its day, counted from 0, and its client's place in `clients`."""
        self.count = len(self.day)
        self.starts = np.searchsorted(self.day, np.arange(self.days + 1))
        """Each day's first cell."""
        if not self.count:
            return
        self._list_arcs(np.where(present, present.cumsum().reshape(present.shape) - 1, -1))
        legs = DayLegs(instance, self.clients)
        self.shifts = legs.shifts
        self.between, self.ends, self.service = (
            np.array(own, float) for own in (legs.between, legs.ends / 2, legs.service)
        )

    def _list_arcs(self, cell_of: Array) -> None:
        """Build each client's graph of visits.

        A client's first two nodes stand for day 0 and for the end of the plan, and the rest for the days of
        its tracks.
        """
        arcs, sources, nodes = [], [], 0
        for place, client in enumerate(self.clients):
            graph, cells = self.instance.dated_graphs[client], cell_of[:, place].tolist()
            share, source, nodes = shares_of_a_vehicle(graph), nodes, nodes + 2
            sources.append(source)
            for track in graph.outer_tracks:
                node_of = {day: nodes + number for number, day in enumerate([*track][1:])} | {
                    0: source,
                    graph.end: source + 1,
                }
                nodes += len(track) - 1
                arcs += [
                    (node_of[last], node_of[day], cells[day], share(last, day) if day < graph.end else 0)
                    for last, day in graph.arcs(track)
                ]
        self.arcs, self.sources, self.nodes = np.array(arcs, np.int64), np.array(sources), nodes
        """An arc comes after all those that lead to its tail."""
        fullest = np.zeros(self.count + 1)
        np.maximum.at(fullest, self.arcs[:, CELL], self.arcs[:, SHARE])
        self.loaded = bool(np.bincount(self.day, fullest[:-1]).max() > PARTS)
        """Whether one vehicle might not hold all that a day moves."""

    def of_day(self, day: int) -> slice:
        return slice(self.starts[day], self.starts[day + 1])
