"""Round the program's duals to whole numbers that overpay no distance, and work out the bound they prove.

A pair of nodes is *overpaid* if the sets that hold just one of the two weigh more than the pair's distance.
"""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from rftt_approx.bounds.rhythm.graphs import cheapest_fillings, end_days, least_rates
from rftt_approx.bounds.rhythm.load_kernels import find_overpaid, relieve
from rftt_approx.bounds.rhythm.pool import Pool
from rftt_core.base.numbers import Array, sum_of_ratios
from rftt_core.model.solution import Bound, Certificate

PER = 720_720
"""Duals are multiples of 1 / PER. They tend to have small denominators, and those divide PER."""
_FINEST = 1 << 52
"""The most parts into which the longest distance is divided, so that sums of many fit in 64 bits."""
_DENOMINATOR, _NOISE = 10_000, 1e-7
"""A dual from the simplex method is read as a fraction with a denominator of up to _DENOMINATOR, if it is
within _NOISE of one.
"""
_PARTNERS = 2
"""How many overpaid pairs are collected for each node in one pass over all distances."""
_DEAREST_TOLL = 4
"""The highest toll, as a multiple of the longest distance. Useful tolls are lower, and the cap prevents overflow."""
NEVER = np.iinfo(np.int64).max


def _pattern(matrix: Any) -> tuple[Array, Array]:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)


def common_denominator(pool: Pool) -> int:
    """A denominator `per` that makes the simplex method's duals whole numbers, as far as a usable size allows."""
    tolls = pool.links["toll"] / pool.prices.depth[pool.links["price"]]
    per = PER
    for dual in np.unique(np.concatenate([pool.sets["weight"], tolls]) % 1).tolist():
        fraction = Fraction(dual).limit_denominator(_DENOMINATOR)
        finer = math.lcm(per, fraction.denominator)
        if abs(fraction - dual) < _NOISE and finer * pool.sites.longest < _FINEST:
            per = finer
    return per


class Duals:
    """A weight for each set and a toll for each link in use, counted in 1 / `per` of the sites' distances."""

    def __init__(self, pool: Pool, per: int = PER, within_distances: bool = True) -> None:
        """With `within_distances`, the weights are lowered until they overpay no distance.

        Without it, the caller must make up for any overpayment by pricing whole routes.
        """
        longest = pool.sites.longest
        self.sites, self.prices, self.per = pool.sites, pool.prices, per
        tolls = pool.links["toll"].clip(0, _DEAREST_TOLL * longest) / pool.prices.depth[pool.links["price"]]
        tolls = np.rint(tolls * per).astype(np.int64)
        nested = pool.links["inner"] != pool.links["outer"]
        self.links, self.tolls = pool.links[nested & (tolls > 0)], tolls[nested & (tolls > 0)]
        self.fits: Array = pool.links[~nested & (tolls > 0)]
        """The links of a set with itself that have a toll."""
        self.graphs, self.keys = pool.graphs, pool.sets["key"].copy()
        self.members, self.turnovers = pool.members, pool.sets["turnover"].copy()
        by_rules = self._rest_on_visit_rules(self.fits)
        self.ruled, self.ruled_tolls = self.fits[by_rules], tolls[~nested & (tolls > 0)][by_rules]
        """Those of `fits` that rest on visit rules, and their tolls.

        A certificate needs only these, since the verifier derives the others from the visit graphs.
        """
        self.weights = np.rint(pool.sets["weight"].clip(0, longest) * per).astype(np.int64)
        self.overpaid = self._overpaid() if within_distances else np.zeros((0, 2), int)
        """Pairs of nodes that the weights overpaid before they were lowered."""
        pairs = np.concatenate([self.overpaid, pool.edges["ends"]]) if within_distances else self.overpaid
        while len(pairs):
            allowed = self.sites.distance[pairs[:, 0], pairs[:, 1]].astype(np.int64) * per
            relieve(allowed, _pattern(pool.crossings(pairs)), self.weights)
            pairs = self._overpaid()

    def _rest_on_visit_rules(self, fits: Array) -> Array:
        if not (self.graphs.cadences and len(fits)):
            return np.zeros(len(fits), bool)
        members, places = self.members[fits["inner"]], (np.arange(len(fits)), fits["price"])
        by_graphs = self.graphs.most_worth_by_graphs(members)[places]
        return np.asarray(self.graphs.cadences.most_worth(members)[places] < by_graphs - _NOISE)

    @cached_property
    def earned_by_rules(self) -> Fraction:
        """What the links in `ruled` add to the bound on the mean day.

        Such a link lets its set earn a price on each interval. In return, the most that those earnings can
        come to is taken off the bound.
        """
        if not len(self.ruled):
            return Fraction()
        limits = self.graphs.cadences.exactly(self.members[self.ruled["inner"]], self.ruled["price"].tolist())
        return -sum(map(operator.mul, limits, self.ruled_tolls.tolist()), Fraction())

    def _overpaid(self) -> Array:
        weighted = np.flatnonzero(self.weights)
        members = self.members[weighted]
        partners = np.zeros((len(self.sites), _PARTNERS), np.int64)
        patterns = _pattern(members), _pattern(members.tocsc())
        find_overpaid(self.sites.distance, self.per, *patterns, self.weights[weighted], partners)
        nodes, places = np.nonzero(partners != np.arange(len(partners))[:, None])
        return np.column_stack([nodes, partners[nodes, places]])

    def reduced_costs(self) -> Array:
        """For each pair of nodes, their distance less the weights of the sets that separate them."""
        members = self.members.astype(np.int64)
        shared = (members.T @ members.multiply(self.weights[:, None])).toarray()
        own = shared.diagonal()
        return np.asarray(self.sites.distance.astype(np.int64) * self.per - own - own[:, None] + 2 * shared)

    def earnings(self) -> Array:
        """What an interval of each set earns, for the lengths from 1 to the longest that is priced."""
        links, shape = self.links, (len(self.weights), len(self.prices.whole))
        collected = csr_array((self.tolls, (links["outer"], links["price"])), shape)
        collected += csr_array((self.ruled_tolls, (self.ruled["outer"], self.ruled["price"])), shape)
        paid = csr_array((self.tolls, (links["inner"], links["price"])), shape)
        return np.asarray(2 * self.weights[:, None] + (collected - paid) @ self.prices.whole)

    @cached_property
    def arcs(self) -> Array:
        return self.graphs.arcs(self.members)

    def _poorest_intervals(self) -> tuple[Array, Array]:
        """For each set, the earnings and the length of the interval that earns the least a day."""
        earnings = self.earnings()
        lengths = np.arange(1, earnings.shape[1] + 1)
        daily, remainder = np.divmod(earnings, lengths)
        daily[lengths > self.turnovers[:, None]] = NEVER
        least = daily == daily.min(axis=1, keepdims=True)
        places = np.where(least, remainder / lengths, 1).argmin(axis=1)
        return earnings[np.arange(len(places)), places], places + 1

    @cached_property
    def _potentials(self) -> Array:
        """A potential for each set and day of the cycle, which evens out what the set's intervals earn.

        An interval gains the potential of the day on which it starts, and loses that of the day on which it
        ends.
        """
        rough = least_rates(self.earnings(), self.arcs, self.graphs.axis.days)[1]
        return np.asarray(np.rint(rough * self.priced[:, None]), np.int64)

    def _poorest_arcs(self) -> Array:
        """For each set, the least that any arc earns a day once the potentials are added, rounded down."""
        lengths = np.arange(1, self.prices.longest + 1)
        ends = end_days(self.graphs.axis.cycle, lengths)
        earned = self.earnings()[:, None] + self._potentials[..., None] - self._potentials[:, ends]
        return np.asarray((earned // lengths).min(axis=(1, 2), where=self.arcs, initial=NEVER))

    @property
    def priced(self) -> Array:
        """For each set, whether its turnover is short enough for each length of interval to have its own earnings."""
        return np.asarray(self.turnovers <= self.prices.longest)

    @cached_property
    def least_earned(self) -> tuple[Array, Array]:
        """For each set, an exact lower limit on its earnings, as an amount and the days in which it is earned."""
        period, unpriced = self.graphs.period, 2 * self.weights
        if period:
            filled = cheapest_fillings(self.earnings(), self.arcs, period)[:, :, period].min(axis=1)
            by_count = unpriced.astype(object) * -(-period // self.turnovers)
            return np.where(self.priced, filled, by_count), np.full(len(filled), period)
        amounts, days = self._poorest_intervals() if self.graphs.uniform else (self._poorest_arcs(), 1)
        return np.where(self.priced, amounts, unpriced), np.where(self.priced, days, self.turnovers)

    @cached_property
    def value(self) -> float:
        """The bound, roughly, in the unit of the sites' distances."""
        amounts, days = self.least_earned
        return float(((amounts / days).sum() + float(self.earned_by_rules)) / self.per)

    def as_cost(self, amount: Fraction | int) -> Fraction:
        """Convert an amount of weight to the user's unit of cost."""
        return self.sites.instance.value(amount * self.sites.unit / self.per)

    @cached_property
    def used(self) -> Array:
        """The sets that have a weight or a link."""
        return np.unique(
            np.concatenate(
                [np.flatnonzero(self.weights), self.links["inner"], self.links["outer"], self.ruled["inner"]]
            )
        )

    def certificate(self, times: int | None = None) -> Certificate:
        """The certificate of these duals.

        With `times`, the weights and tolls are multiplied by that number, and the caller must set the key
        "per".
        """
        links, used, sites, axis = self.links, self.used, self.sites, self.graphs.axis
        unit, per = times or sites.unit.numerator, self.per * sites.unit.denominator
        members = self.members[used]
        listed = np.split(members.indices - 1, members.indptr[1:-1]) if len(used) else []
        prices = np.union1d(links["price"], self.ruled["price"])
        places = np.column_stack(
            [
                used.searchsorted(links["inner"]),
                used.searchsorted(links["outer"]),
                prices.searchsorted(links["price"]),
            ]
        )
        certificate: Certificate = {
            "kind": "rhythm",
            "clients": sites.client_names,
            "per": per * sites.instance.scale,
            "cuts": [
                [w * unit, nodes.tolist()]
                for w, nodes in zip(self.weights[used].tolist(), listed, strict=True)
            ],
            "prices": self.prices.whole[prices].tolist(),
            "ties": [
                [*link, toll * unit] for link, toll in zip(places.tolist(), self.tolls.tolist(), strict=True)
            ],
        }
        if len(self.ruled):
            places = np.column_stack(
                [used.searchsorted(self.ruled["inner"]), prices.searchsorted(self.ruled["price"])]
            )
            certificate["cadences"] = [
                [*link, toll * unit]
                for link, toll in zip(places.tolist(), self.ruled_tolls.tolist(), strict=True)
            ]
        if sites.heights:
            certificate["heights"] = [sites.heights[vertex] * per for vertex in sites.vertices]
        if self.graphs.period:
            certificate["period"] = self.graphs.period
        elif not axis.plain:
            potentials = self._potentials[used][:, np.array(axis.days) - 1].astype(object) * unit
            certificate |= {"kind": "weekdays", "potentials": potentials.tolist()}
        return certificate

    @cached_property
    def earned_daily(self) -> Fraction:
        return self.earned_daily_by(slice(None)) + self.as_cost(self.earned_by_rules)

    def earned_daily_by(self, sets: Array | slice) -> Fraction:
        """The least that these sets earn a day, in the user's unit."""
        by_length: dict[int, int] = defaultdict(int)
        earned, lengths = self.least_earned
        for length, amount in zip(lengths[sets].tolist(), earned[sets].tolist(), strict=True):
            by_length[length] += amount
        return self.as_cost(sum_of_ratios(by_length))

    def bound(self) -> Bound:
        """The bound on the cost of the mean day, with its certificate."""
        return Bound(self.earned_daily, self.certificate())
