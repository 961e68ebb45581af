"""Find the sets of clients that a solution of the program enters too rarely for their days, loads or lengths."""

from __future__ import annotations

import math

import numpy as np

from rftt_approx.bounds.linear import cut_off
from rftt_approx.bounds.shifts import kernels
from rftt_approx.bounds.shifts.kernels import ENTRIES, LOAD, SERVICE, SPANS, STOPS, TRIPS, Traffic
from rftt_approx.bounds.shifts.rows import Row, coefficients
from rftt_core.base.numbers import Array
from rftt_core.reductions.shifts.legs import ShiftLegs
from rftt_core.reductions.shifts.needs import Needs
from rftt_core.runtime.clock import Clock

_LEAST_LACK = 2e-3
"""A row is worth adding only if it lacks this share of the least frequent client's visits a day."""
_SPAN_DOUBT = 0.1
"""A span is tested even if its estimate has this much traffic to spare, as that omits the legs in and out."""
_TRIALS, _PAIRS_A_ROUND = 300, 3e7
"""The most sets that are grown in a round, and the most nodes that they may look at together."""
_LUCK, _NEARNESS = 0.15, 1e-3
"""The most that chance, and nearness to the set's first node, change a node's bonus for joining a set.

Both are shares of the node's visits a day.
"""
_ROWS_A_ROUND, _ROWS_A_CLIENT = 40, 0.3
_SPAN_LEGS_A_ROUND = 1e7
"""Limits the new spans in a round times the number of legs, since each span is priced on every leg."""
_SECONDS_A_TRIAL, _SECONDS_A_PAIR = 1.5e-4, 3e-9
_FLOW_CLIENTS = 200
"""Up to this many clients, minimum cuts are tried when growing sets finds nothing."""


class Separation:
    def __init__(self, legs: ShiftLegs, needs: Needs, rates: Array) -> None:
        self._legs, self._needs, self._rates = legs, needs, rates
        self._rng = np.random.default_rng(0)
        most_stops, timed = legs.instance.fleet.most_stops or 0, legs.limit is not None
        self._lengths = legs.lengths if timed else np.zeros((1, 1, 1), np.int64)
        lengths = np.broadcast_to(self._lengths[0], legs.distances.shape)
        service = legs.service if timed else np.zeros(len(rates), np.int64)
        self._approach = np.array([lengths[0], lengths[:, 0], service], float)
        self._rooms = np.array([needs.capacity, min(most_stops, len(rates)), legs.limit or 0], float)
        amounts = {LOAD: needs.moved, STOPS: needs.visits, SERVICE: needs.visits * service}
        measures = [measure for measure in amounts if self._rooms[measure] and amounts[measure].any()]
        self._demands = np.concatenate([np.zeros((0, len(rates))), *map(amounts.get, measures)]).T.copy()
        self._measures = np.repeat(np.array(measures, np.int64), len(needs.days))
        self._days = np.tile([-needs.days[0], *needs.days[1:]], len(measures)).astype(float)
        long_run = self._days < 0
        shares = self._demands[:, long_run] / self._rooms[self._measures[long_run]] / needs.days[0]
        self._shares = shares.max(axis=1, initial=0)
        """For each node, the part of a shift that it takes up on a mean day."""
        self._distances = (legs.distances / (1 + legs.distances.max())).astype(np.float32)

    def _traffic(self, places: Array, amounts: Array) -> Traffic:
        ways, tails, heads = np.unravel_index(places, self._legs.costs.shape)
        nodes = len(self._rates)
        lengths = np.broadcast_to(self._lengths, self._legs.costs.shape)[ways, tails, heads]
        between = np.zeros((3, nodes, nodes), np.float32)
        for matrix, values in zip(between, (amounts, amounts * ways, amounts * lengths), strict=True):
            np.add.at(matrix, (tails, heads), values)
            np.add.at(matrix, (heads, tails), values)
        with_depot = [
            np.bincount(own, amounts * (other == 0), nodes) for own, other in ((heads, tails), (tails, heads))
        ]
        demands = self._demands, self._measures, self._days, self._rooms
        entering = np.bincount(heads, amounts, nodes)
        return Traffic(entering, between, self._rates, *demands, self._approach, np.array(with_depot))

    def _grown(self, traffic: Traffic, priced: list[Row], clock: Clock) -> list[tuple[float, int, Array]]:
        """Grow sets of widely varying sizes. Half start from a client, and half from a set that has a price."""
        rng, nodes, found, work = self._rng, len(self._rates), [], 0
        least = _LEAST_LACK * self._rates[1:].min()
        for trial in range(min(_TRIALS, 2 * nodes)):
            start = (
                priced[rng.integers(len(priced))].members
                if priced and trial % 2
                else rng.integers(1, nodes, 1)
            )
            room = nodes - 1 - len(start)
            more = min(room, int(math.sqrt(_PAIRS_A_ROUND / nodes) / 10 / rng.uniform(1e-9, 1)))
            order = np.concatenate([rng.permutation(start), np.zeros(more, np.int64)])
            luck = _LUCK * rng.random() * rng.random(nodes) - _NEARNESS * self._distances[start[0]]
            lacks, sizes = np.array([least, least, -_SPAN_DOUBT]), np.zeros(3, np.int64)
            bonus = self._rates * luck + self._shares * rng.integers(3) / 2
            kernels.grow(traffic, order, len(start), bonus, self._legs.reloading, lacks, sizes)
            found += [(lacks[kind], kind, np.sort(order[: sizes[kind]])) for kind in range(3) if sizes[kind]]
            clock.spend(_SECONDS_A_TRIAL + _SECONDS_A_PAIR * len(order) * nodes)
            if (work := work + len(order) * nodes) > _PAIRS_A_ROUND:
                break
        return found

    def _lacking(self, found: list[tuple[float, int, Array]], places: Array, amounts: Array) -> list[Row]:
        """The rows among those found that do lack traffic when checked in full.

        Those that lack the most come first, except that spans come last.
        """
        most, spans = (
            int(_ROWS_A_ROUND + _ROWS_A_CLIENT * len(self._rates)),
            _SPAN_LEGS_A_ROUND // self._legs.costs.size,
        )
        distinct = {
            (kind, members.tobytes()): (kind, members)
            for _, kind, members in sorted(found, key=lambda f: -f[0])
        }
        rows = [Row.of(kind, members, self._needs) for kind, members in distinct.values()]
        lacks = np.array([float(row.need) for row in rows]) - coefficients(self._legs, rows, places) @ amounts
        lacking = [
            rows[place] for place in np.argsort(-lacks) if lacks[place] > _LEAST_LACK * self._rates[1:].min()
        ]
        of_spans = [row for row in lacking if row.kind == SPANS][: max(1, int(min(spans, most // 4)))]
        return [row for row in lacking if row.kind != SPANS][:most] + of_spans

    def broken(self, places: Array, amounts: Array, priced: list[Row], clock: Clock) -> list[Row]:
        """Rows that the solution breaks. It has the traffic `amounts` on the legs with the flat indices `places`."""
        traffic = self._traffic(places, amounts)
        everyone = np.arange(1, len(self._rates))
        kinds = [ENTRIES] + [TRIPS] * self._legs.reloading + [SPANS] * (self._legs.limit is not None)
        found = [*self._grown(traffic, priced, clock), *((0.0, kind, everyone) for kind in kinds)]
        if (rows := self._lacking(found, places, amounts)) or len(everyone) > _FLOW_CLIENTS:
            return rows
        sides = cut_off(traffic.between[0] / 2, self._rates * (1 - _LEAST_LACK), clock)
        return self._lacking(
            [(0.0, ENTRIES, np.sort(side).astype(np.int64)) for _, side in sides], places, amounts
        )
