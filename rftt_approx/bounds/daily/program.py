"""The linear program of a dated plan, solved by the first-order method while legs and sets are added and
dropped.

Each client sends one unit of flow along its arcs. Each visit to a cell takes two ends of legs. Loads flow to
the cells from the depot and the reload sites, and a leg carries at most half a vehicle's load. The traffic on
the legs within a set of cells is at most the visits to all its cells but the first, which keeps the set
joined to the rest.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array

from rftt_approx.bounds.daily import kernels
from rftt_approx.bounds.daily.cells import CELL, HEAD, SHARE, TAIL, Cells
from rftt_approx.bounds.daily.prices import Duals
from rftt_approx.bounds.descent import Point, Program, descend
from rftt_core.base.numbers import Array
from rftt_core.reductions.day_legs import PARTS
from rftt_core.runtime.clock import Clock

_FIRST_LEGS = 3
"""The program starts with this many legs at each cell, to its nearest neighbours."""
_STEPS = 150
"""The first-order steps in a round. The round then takes a few times as long as building and pricing the program."""
_LEAST_MOVE, _DUAL_MOVE, _LEAST_DUAL_MOVE = 0.015, 0.3, 0.7
"""Expected moves, which set the step lengths of the descent.

A value moves by _LEAST_MOVE in addition to its own size. A dual moves by the share _DUAL_MOVE of its own
size, plus the share _LEAST_DUAL_MOVE of a typical leg's cost.
"""
_WEIGHT_MOVE, _DRIVEN_MOVE, _FIXED_MOVE = 0.01, 0.05, 1e-6
"""The least moves of a day's weight, of the price on driving at all, and of the last column, which is fixed at 1."""
_NO_TRAFFIC, _LEAST_LACK = 1e-3, 0.02
_IDLE_ROUNDS = 3
"""A leg or a set is dropped after this many rounds without traffic or without a price."""
_SETS_A_CELL, _SHORT_GROWTH = 0.35, 10
"""A round adds about _SETS_A_CELL sets for each cell at most.

Half of the trials grow their set to at most twice _SHORT_GROWTH cells.
"""
_SECONDS_A_ROUND, _SECONDS_AN_ENTRY, _SECONDS_A_STEP = 0.01, 3e-7, 2e-9
_EQUATIONS = ("ends of", "visits of", "paths", "leaving", "returning")
"""The groups of rows that hold with equality. They come first."""


class _Builder:
    """A matrix made of named groups of columns and rows."""

    def __init__(self, columns: dict[str, int], rows: dict[str, int]) -> None:
        self.columns, self.rows = (
            {
                name: slice(int(end) - size, int(end))
                for (name, size), end in zip(own.items(), np.cumsum([*own.values()]), strict=True)
            }
            for own in (columns, rows)
        )
        self._shape, self._entries = (sum(rows.values()), sum(columns.values())), list[Any]()

    def add(self, rows: str, row: Any, columns: str, column: Any, entries: Any = 1.0) -> None:
        """Add entries at these places within the named groups. Nothing is added if either group is empty."""
        of_rows, of_columns = self.rows[rows], self.columns[columns]
        if of_rows.stop > of_rows.start and of_columns.stop > of_columns.start:
            self._entries.append(np.broadcast_arrays(entries, of_rows.start + row, of_columns.start + column))

    def matrix(self) -> csr_array:
        entries, rows, columns = (
            np.concatenate([np.ravel(own) for own in part]) for part in zip(*self._entries, strict=True)
        )
        return coo_array((entries.astype(float), (rows, columns)), shape=self._shape).tocsr()


class DailyProgram:
    """The program and its latest solution. Costs are counted in units of a typical leg.

    Values and duals are stored by the name of their group, so that they carry over when the matrix is
    rebuilt.
    """

    def __init__(self, cells: Cells, objective: str) -> None:
        self._cells, self._objective, self._rng = cells, objective, np.random.default_rng(0)
        self._legs = self._first_legs()
        """The legs in the program, as pairs of cells with the lower number first."""
        lengths = self._lengths()
        self._unit = (
            float(np.mean(lengths) if lengths.any() else cells.ends.mean())
            + 1e-3 * float(cells.service.mean())
            or 1.0
        )
        first = np.isin(cells.arcs[:, TAIL], cells.sources)
        self._arcs = cells.arcs[np.argsort(np.where(first, cells.arcs[:, TAIL], -1), kind="stable")]
        """The arcs that leave a client's first node come last. Each client's form a block, whose values sum to 1."""
        self._blocks = np.append(
            np.searchsorted(self._arcs[-first.sum() :, TAIL], cells.sources) + (~first).sum(), len(first)
        )
        self._sets: list[Array] = []
        self._values: dict[str, Array] = {"one": np.ones(1), "arcs": np.zeros(len(first))}
        self._values["arcs"][self._blocks[0] :] = np.repeat(1 / np.diff(self._blocks), np.diff(self._blocks))
        self._duals: dict[str, Array] = {}
        self._idle_legs, self._idle_sets = np.zeros(len(self._legs), int), np.zeros(0, int)

    def _first_legs(self) -> Array:
        cells, legs = self._cells, [np.zeros((0, 2), np.int64)]
        for own in map(cells.of_day, np.unique(cells.day)):
            clients = cells.client[own]
            count = min(_FIRST_LEGS + 1, len(clients))
            nearest = cells.between[np.ix_(clients, clients)].argpartition(count - 1, axis=1)[:, :count]
            legs.append(np.column_stack([np.arange(len(clients)).repeat(count), nearest.ravel()]) + own.start)
        pairs = np.sort(np.concatenate(legs), axis=1)
        return np.asarray(np.unique(pairs[pairs[:, 0] < pairs[:, 1]], axis=0))

    def _lengths(self) -> Array:
        return np.asarray(self._cells.between[tuple(self._cells.client[self._legs].T)])

    def _groups(self) -> _Builder:
        cells, fleet, legs = self._cells, self._cells.instance.fleet, len(self._legs)
        count, days, loaded, for_max = cells.count, cells.days, cells.loaded, self._objective == "max"
        columns = {"legs": legs, "there": legs * loaded, "back": legs * loaded, "supply": count * loaded}
        columns |= {"ends": count * len(cells.ends), "visits": count, "shifts": days, "longest": int(for_max)}
        rows = dict(zip(_EQUATIONS, (count, count, cells.nodes, days, days), strict=True))
        rows |= {
            "loads": count * loaded,
            "room": legs * loaded,
            "room at ends": count * loaded,
            "sets": len(self._sets),
        }
        rows |= {
            "driven": count * (len(cells.ends) > 2),
            "vehicles": days,
            "stop": days * bool(fleet.most_stops),
        }
        rows |= {"weights": days * (for_max or fleet.limit is not None)}
        return _Builder(columns | {"arcs": len(self._arcs), "one": 1}, rows)

    def _add_paths(self, built: _Builder) -> None:
        arcs, each, cell = self._arcs, np.arange(len(self._arcs)), np.arange(self._cells.count)
        inner, visiting = each[: self._blocks[0]], each[arcs[:, CELL] >= 0]
        built.add("paths", arcs[inner, TAIL], "arcs", inner)
        built.add("paths", arcs[visiting, HEAD], "arcs", visiting, -1)
        built.add("visits of", arcs[visiting, CELL], "arcs", visiting, -1)
        built.add("visits of", cell, "visits", cell)
        built.add("loads", arcs[visiting, CELL], "arcs", visiting, -arcs[visiting, SHARE] / PARTS)

    def _add_legs(self, built: _Builder) -> None:
        cells, (tails, heads), leg = self._cells, self._legs.T, np.arange(len(self._legs))
        cell, end = np.arange(cells.count), np.arange(len(cells.ends) * cells.count).reshape(-1, cells.count)
        built.add("ends of", self._legs.T, "legs", leg)
        built.add("ends of", cell, "ends", end)
        built.add("ends of", cell, "visits", cell, -2)
        for flow, source, target in (("there", tails, heads), ("back", heads, tails)):
            built.add("loads", target, flow, leg)
            built.add("loads", source, flow, leg, -1)
            built.add("room", leg, flow, leg, -1)
        built.add("room", leg, "legs", leg, 0.5)
        built.add("loads", cell, "supply", cell)
        built.add("room at ends", cell, "supply", cell, -1)
        built.add("room at ends", cell, "ends", end, 0.5)
        for rows, own in (("leaving", end[0]), ("returning", end[1])):
            built.add(rows, cells.day, "ends", own)
            built.add(rows, np.arange(cells.days), "shifts", np.arange(cells.days), -1)

    def _add_sets(self, built: _Builder) -> None:
        if not self._sets:
            return
        count, starts, members = (
            self._cells.count,
            np.cumsum([0, *map(len, self._sets)]),
            np.concatenate(self._sets),
        )
        inside = csr_array((np.ones(len(members)), members, starts), shape=(len(self._sets), count))
        at_cells = csr_array(
            (np.ones(self._legs.size), self._legs.ravel(), 2 * np.arange(len(self._legs) + 1)),
            shape=(len(self._legs), count),
        )
        held = (inside @ at_cells.T).tocoo()
        built.add("sets", held.row[held.data > 1], "legs", held.col[held.data > 1], -1)
        built.add(
            "sets",
            np.delete(np.arange(len(self._sets)).repeat(np.diff(starts)), starts[:-1]),
            "visits",
            np.delete(members, starts[:-1]),
        )

    def _add_shifts(self, built: _Builder, costs: dict[str, tuple[Array, Array]]) -> None:
        """Add the rows that limit each day's shifts. `costs` has the day and the cost of each column in some
        groups.
        """
        cells, fleet = self._cells, self._cells.instance.fleet
        day, cell = np.arange(cells.days), np.arange(cells.count)
        built.add("driven", cell, "shifts", cells.day)
        built.add("driven", cell, "visits", cell, -1)
        built.add("vehicles", day, "one", 0, cells.shifts)
        built.add("vehicles", day, "shifts", day, -1)
        built.add("stop", day, "shifts", day, min(fleet.most_stops or 0, cells.count))
        built.add("stop", cells.day, "visits", cell, -1)
        for group, (days, own) in costs.items():
            built.add("weights", days, group, np.arange(len(own)), -own)
        if self._objective == "max":
            built.add("weights", day, "longest", 0, cells.shifts)
        elif fleet.limit is not None:
            built.add(
                "weights", day, "shifts", day, min(fleet.limit, fleet.ceiling(cells.clients)) / self._unit
            )

    def _program(self) -> tuple[_Builder, Program]:
        cells, built = self._cells, self._groups()
        costs = {
            "legs": (cells.day[self._legs[:, 0]], self._lengths() / self._unit),
            "ends": (np.tile(cells.day, len(cells.ends)), cells.ends[:, cells.client].ravel() / self._unit),
            "visits": (cells.day, cells.service[cells.client] / self._unit),
        }
        self._add_paths(built)
        self._add_legs(built)
        self._add_sets(built)
        self._add_shifts(built, costs)
        matrix = built.matrix()
        objective = np.zeros(matrix.shape[1])
        objective[built.columns["longest"]] = cells.shifts * len(np.unique(cells.day))
        for group, (_, own) in costs.items() if self._objective == "avg" else ():
            objective[built.columns[group]] = own
        blocks = np.append(built.columns["arcs"].start + self._blocks, matrix.shape[1])
        return built, Program(objective, matrix, blocks, built.rows[_EQUATIONS[-1]].stop)

    def descend(self, clock: Clock) -> None:
        built, program = self._program()
        start = Point(
            *(
                np.concatenate(
                    [
                        np.pad(own := kept.get(name, np.zeros(0)), (0, at.stop - at.start - len(own)))
                        for name, at in groups.items()
                    ]
                )
                for kept, groups in ((self._values, built.columns), (self._duals, built.rows))
            )
        )
        least = np.full(len(start.duals), _LEAST_DUAL_MOVE)
        least[built.rows["weights"]] = _WEIGHT_MOVE
        least[built.rows["driven"]] = _DRIVEN_MOVE
        sizes = Point(start.values + _LEAST_MOVE, _DUAL_MOVE * abs(start.duals) + least)
        sizes.values[-1] = _FIXED_MOVE
        point = descend(program, start, sizes, _STEPS)
        clock.spend(_SECONDS_A_ROUND + (_SECONDS_AN_ENTRY + _STEPS * _SECONDS_A_STEP) * program.matrix.nnz)
        self._values = {name: point.values[at] for name, at in built.columns.items()}
        self._duals = {name: point.duals[at] for name, at in built.rows.items()}

    def duals(self) -> Duals:
        cells, unit = self._cells, self._unit

        def of(rows: str, size: int) -> Array:
            return self._duals[rows] * unit if len(self._duals[rows]) else np.zeros(size)

        weights = of("weights", cells.days) / unit + (self._objective == "avg")
        sets = [
            (price, own) for price, own in zip(of("sets", 0).tolist(), self._sets, strict=True) if price > 0
        ]
        depot = np.array([of("leaving", 0), of("returning", 0)])
        of_cells = 2 * of("ends of", 0), of("loads", cells.count), of("driven", cells.count)
        return Duals(weights, of("stop", cells.days), depot, *of_cells, sets)

    def _lacking_sets(self, day: int, legs: Array, amounts: Array) -> list[Array]:
        own = self._cells.of_day(day)
        visits = self._values["visits"][own]
        traffic = np.zeros((len(visits), len(visits)), np.float32)
        traffic[tuple((legs - own.start).T)] = amounts
        seeds = np.flatnonzero(visits > _LEAST_LACK)
        lengths = np.minimum(len(visits), _SHORT_GROWTH / self._rng.uniform(1e-9, 1, len(seeds))).astype(
            np.int64
        )
        orders, lacks = np.zeros((len(seeds), len(visits)), np.int64), np.zeros(len(seeds))
        kernels.grow_sets(traffic + traffic.T, visits, seeds, lengths, orders, lacks)
        best = np.argsort(-lacks / np.sqrt(1 + lengths), kind="stable")[: 3 + int(_SETS_A_CELL * len(visits))]
        grown = (
            orders[trial, : lengths[trial]] + own.start
            for trial in best.tolist()
            if lacks[trial] > _LEAST_LACK
        )
        return [np.append(cells[0], np.sort(cells[1:])) for cells in grown]

    def extend(self, overpaid: Array, clock: Clock) -> None:
        """Drop the legs and sets that have long been idle. Add the `overpaid` legs, and the sets that lack traffic."""
        cells, traffic = self._cells, self._values["legs"]
        driven = np.flatnonzero(traffic > _NO_TRAFFIC)
        days = cells.day[self._legs[driven, 0]]
        found = [
            own
            for day in np.unique(days).tolist()
            for own in self._lacking_sets(day, self._legs[driven[days == day]], traffic[driven[days == day]])
        ]
        clock.spend(_SECONDS_A_STEP * _SHORT_GROWTH * int((np.diff(cells.starts) ** 2).sum()))
        self._idle_sets = np.where(self._duals["sets"] > 0, 0, self._idle_sets + 1)
        kept = np.flatnonzero(self._idle_sets < _IDLE_ROUNDS)
        self._sets = [
            *{own.tobytes(): own for own in [*(self._sets[place] for place in kept), *found]}.values()
        ]
        self._duals["sets"], self._idle_sets = (
            self._duals["sets"][kept],
            np.pad(self._idle_sets[kept], (0, len(self._sets) - len(kept))),
        )
        wanted = np.unique(np.sort(overpaid, axis=1) @ [cells.count, 1])
        keys = self._legs @ [cells.count, 1]
        self._idle_legs = np.where((traffic > 0) | np.isin(keys, wanted), 0, self._idle_legs + 1)
        kept, new = np.flatnonzero(self._idle_legs < _IDLE_ROUNDS), np.setdiff1d(wanted, keys)
        self._legs = np.concatenate([self._legs[kept], np.column_stack(np.divmod(new, cells.count))])
        self._idle_legs = np.pad(self._idle_legs[kept], (0, len(new)))
        for groups, name in (
            (self._values, "legs"),
            (self._values, "there"),
            (self._values, "back"),
            (self._duals, "room"),
        ):
            groups[name] = groups[name][kept] if len(groups[name]) else groups[name]
        if cells.loaded:
            loads = self._duals["loads"][self._legs[len(kept) :]]
            self._duals["room"] = np.append(self._duals["room"], abs(loads[:, 0] - loads[:, 1]))
