"""Turn any duals of the program into whole prices, the bound that they prove, and the columns to add."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rftt_approx.bounds.shifts import kernels
from rftt_approx.bounds.shifts.kernels import PARENT, SPANS, STATE, WAY
from rftt_approx.bounds.shifts.rows import Row, span_unit, take_off
from rftt_core.base.numbers import Array, integer_type, sum_of_fractions
from rftt_core.model.solution import Certificate
from rftt_core.reductions.shifts.legs import ShiftLegs
from rftt_core.reductions.shifts.needs import Needs
from rftt_core.reductions.shifts.routes import Routes
from rftt_core.runtime.clock import Clock

_TICK_BITS = 36
ONE = 1 << _TICK_BITS
"""Prices are counted in whole *ticks*. The dearest leg costs about ONE ticks, which is 1 in the linear program."""
_DEAREST_PRICES = 1 << 12
"""The most that the prices may add up to, in the program's unit. Beyond it, a route's sum might overflow 64 bits."""
_KEYS = ("entries", "trips", "spans")
_NEIGHBOURS, _STEPS = 8, 400
"""The neighbours of a client and the steps of a limit, for the ng-routes.

More of either makes the routes more like true shifts, but slower to check.
"""
_LEGS_A_CLIENT = 2
"""The most new legs into each client in a round."""
_FIRST_LABELS, _MOST_LABELS = 1 << 14, 1 << 23
_SECONDS_A_CALL, _SECONDS_A_LEG, _SECONDS_A_LABEL = 1e-3, 1e-8, 1.5e-7


class Duals(NamedTuple):
    """The duals, in the program's unit. `heights` and `visits` have an entry for each node."""

    heights: Array
    visits: Array
    """The depot's entry is the price of a shift."""
    of_sets: Array


class Prices(NamedTuple):
    """The duals as whole prices, in ticks."""

    heights: Array
    visits: Array
    of_sets: list[tuple[int, Row]]
    earned: Fraction
    """What the prices earn on a mean day."""
    least_shift: int
    """A lower bound on any shift's cost less the prices that it pays. It is never above 0."""
    routes: Certificate
    """The ng-routes over which `least_shift` was found. If this is empty, no leg to a client is left below 0."""
    rhythm: Callable[[int], Certificate] = lambda _: {}
    """Returns the keys of any rhythm certificate that goes with these prices, with its weights times the argument."""


class Pricing:
    """Prices legs and routes. With `counting`, legs cost nothing and a shift costs 1, so the program counts shifts."""

    def __init__(self, legs: ShiftLegs, needs: Needs, counting: bool) -> None:
        self.legs, self._windows, nodes = legs, needs.days[1:].tolist(), range(1, len(legs.vertices))
        self.least_visits = [Fraction(), *(needs.of(np.array([node])) for node in nodes)]
        self.most_visits = [Fraction(), *map(needs.most_visits, nodes)]
        dearest = 2 * (int(legs.costs.max()) + int(legs.stop_costs.max()))
        finer = 0 if counting else _TICK_BITS - dearest.bit_length()
        self.per, self.tick = 2 << max(0, finer), 1 << max(0, -finer)
        """A tick is `tick` / `per` of the instance's scaled unit."""
        self.costs = np.zeros(legs.costs.shape, np.int64)
        if counting:
            self.costs[:, :, 0] = ONE
        else:
            wide = integer_type(dearest * self.per)
            stopping = legs.stop_costs.astype(wide)
            self.costs[:] = (
                (2 * legs.costs.astype(wide) + stopping[:, None] + stopping) * (self.per // 2) // self.tick
            )
        self._labels = np.zeros((_FIRST_LABELS, 5), np.int64)
        self.routes: Routes | None = None
        self._named: Certificate = {}

    def limit_routes(self, resource: str) -> None:
        """Set up ng-routes that keep the limit on this resource. Call this before `by_routes`.

        A client's neighbours are the clients nearest to it, by the distance there and back.
        """
        distances = self.legs.distances
        order = 1 + np.argsort(distances[1:, 1:] + distances[1:, 1:].T, axis=1, kind="stable")
        others = order[order != np.arange(1, len(distances))[:, None]].reshape(len(order), -1)[
            :, :_NEIGHBOURS
        ]
        self._named = {"limit": resource, "steps": _STEPS, "neighbours": (others - 1).tolist()}
        self.routes = Routes(self.legs, resource, _STEPS, np.concatenate([others[:1], others]))

    def _whole(self, duals: Duals, rows: list[Row], clock: Clock) -> tuple[Prices, Array]:
        """The prices, without their bound, and what they leave of each leg's cost."""
        spent = np.abs(duals.heights).max() + np.abs(duals.visits).max() + duals.of_sets.clip(0).sum()
        ticks = ONE * min(1, _DEAREST_PRICES / (1 + spent))
        heights, visits = (np.rint(each * ticks).astype(np.int64) for each in duals[:2])
        units = np.array([span_unit(self.legs) if row.kind == SPANS else 1 for row in rows])
        prices = (duals.of_sets * ticks / units).astype(np.int64).tolist()
        of_sets = [(price, row) for price, row in zip(prices, rows, strict=True) if price > 0]
        visits[0] = 0
        left = self.costs + (heights[:, None] - heights - visits)
        take_off(left, self.legs, of_sets)
        passes = 3 + sum(row.kind == SPANS for _, row in of_sets)
        clock.spend(_SECONDS_A_CALL + _SECONDS_A_LEG * passes * left.size)
        return Prices(heights, visits, of_sets, Fraction(), 0, {}), left

    def _earned(self, prices: Prices) -> Fraction:
        rates = zip(prices.visits.tolist(), self.least_visits, self.most_visits, strict=True)
        by_visits = (price * (least if price > 0 else most) for price, least, most in rates)
        return sum_of_fractions([*by_visits, *(price * row.need for price, row in prices.of_sets)])

    def by_legs(self, duals: Duals, rows: list[Row], clock: Clock) -> tuple[Prices, list[Array]]:
        """The prices that these duals give when the columns are legs, and the legs to add as columns.

        Each visit's price is set to the most that the cheapest leg into it allows. A column is an array of
        legs, each given by its *flat place*, which is its index in the flattened array of costs.
        """
        prices, left = self._whole(duals, rows, clock)
        nodes = np.arange(left.shape[1])
        left[:, nodes, nodes] = left[1:, 0] = left[1:, :, 0] = kernels.UNREACHED
        into = left.reshape(-1, len(nodes))
        spare = into.min(axis=0)
        prices = prices._replace(
            visits=prices.visits + spare * (nodes > 0), least_shift=min(0, int(spare[0]))
        )
        into[:, 0] -= int(duals.visits[0] * ONE)
        count = min(_LEGS_A_CLIENT, len(into) - 1)
        best = into.argpartition(count, axis=0)[:count] * len(nodes) + nodes
        at_the_depot = np.concatenate([nodes, nodes * len(nodes)])
        places = np.union1d(best, at_the_depot)
        return prices._replace(earned=self._earned(prices)), list(places[left.ravel()[places] < 0, None])

    def by_routes(
        self, duals: Duals, rows: list[Row], clock: Clock, paid: Array | int = 0
    ) -> tuple[Prices, list[Array]] | None:
        """The prices that these duals give when the columns are routes, and the routes to add as columns.

        The candidates are the cheapest route to each last client, the best first. `paid` is what each leg
        pays in addition to these prices. Returns None if the search for routes needs too many labels.
        """
        prices, left = self._whole(duals._replace(heights=0 * duals.heights), rows, clock)
        left -= paid
        routes = self.routes
        assert routes is not None
        tables = routes.steps, routes.budget, routes.neighbours, routes.after_near, routes.after_far
        while (found := kernels.cheapest_routes(left, *tables, self._labels))[2] < 0:
            if len(self._labels) >= _MOST_LABELS:
                return None
            self._labels = np.zeros((4 * len(self._labels), 5), np.int64)
        least, last, used = found
        clock.spend(_SECONDS_A_LABEL * used)
        prices = prices._replace(
            earned=self._earned(prices), least_shift=min(0, int(least.min())), routes=self._named
        )
        order = np.argsort(least, kind="stable")
        return prices, [self._legs_of(label, routes.bits) for label in last[order[least[order] < 0]].tolist()]

    def _legs_of(self, label: int, bits: int) -> Array:
        nodes, places, head, way = len(self.legs.vertices), [], 0, 0
        while label >= 0:
            tail = self._labels.item(label, STATE) >> bits
            places.append((way * nodes + tail) * nodes + head)
            head, way, label = tail, self._labels.item(label, WAY), self._labels.item(label, PARENT)
        return np.array(places)

    def certificate(self, prices: Prices, times: int = 1) -> Certificate:
        """The certificate of these prices, each multiplied by `times`."""
        instance, unit = self.legs.instance, self.tick * times
        shifts = {"windows": self._windows, "visits": [price * unit for price in prices.visits[1:].tolist()]}
        for price, row in prices.of_sets:
            shifts.setdefault(_KEYS[row.kind], []).append([price * unit, (row.members - 1).tolist()])
        return {
            "kind": "cuts",
            "clients": [instance.names[vertex] for vertex in self.legs.vertices[1:]],
            "per": self.per * instance.scale,
            "heights": [height * unit for height in prices.heights.tolist()],
            "cuts": [],
            "shifts": shifts | ({"routes": prices.routes} if prices.routes else {}),
        } | prices.rhythm(times)
