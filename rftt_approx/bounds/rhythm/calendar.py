"""The rhythm program where the vehicle has closed days: a set's gaps must lead from open day to open day."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

import numpy as np

from rftt_approx.bounds.rhythm.duals import NEVER, PER, Duals
from rftt_approx.bounds.rhythm.program import RhythmProgram
from rftt_core.base.numbers import Array
from rftt_core.model.instance import Instance
from rftt_core.model.opening import OpenDays
from rftt_core.model.solution import Bound

_HALVINGS = 28
"""Of the range of each rate, which leaves it right to eight digits."""


def _gaps(open_days: OpenDays, longest: int) -> list[tuple[int, int, Array]]:
    """For two open days, by their places: the lengths of the gaps that lead from the one to the other."""
    every, days = open_days.every, list(enumerate(open_days.days))
    gaps = [
        (i, j, np.arange((end - start - 1) % every + 1, longest + 1, every))
        for i, start in days
        for j, end in days
    ]
    return [gap for gap in gaps if len(gap[2])]


def least_rates(earnings: Array, turnovers: Array, open_days: OpenDays) -> tuple[Array, Array]:
    """For each row of earnings by length, the least that an endless run of gaps earns a day, roughly.

    Returns that, and a potential for each open day under which no single gap earns less.
    """
    count, lengths = len(open_days.days), np.arange(1, earnings.shape[1] + 1)
    allowed, gaps = lengths <= turnovers[:, None], _gaps(open_days, earnings.shape[1])
    daily, usable = earnings / lengths, np.where(allowed, earnings, np.inf).T
    low, high = (
        daily.min(axis=1, where=allowed, initial=np.inf),
        daily.max(axis=1, where=allowed, initial=-np.inf),
    )

    def cheapest_runs(rates: Array) -> Array:
        beyond = usable - lengths[:, None] * rates
        runs = np.full((count, count, len(rates)), np.inf)
        for start, end, fitting in gaps:
            runs[start, end] = beyond[fitting - 1].min(axis=0)
        for via in range(count):
            runs = np.minimum(runs, runs[:, via, None] + runs[via])
        return runs

    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        too_high = cheapest_runs(middle).diagonal().min(axis=1) < 0
        low, high = np.where(too_high, low, middle), np.where(too_high, middle, high)
    return low, cheapest_runs(low).min(axis=0, initial=0).T


class CalendarDuals(Duals):
    @cached_property
    def _rates(self) -> tuple[Array, Array]:
        """For each set, a whole amount that it earns a day at least, and the potentials that show it. Exact."""
        open_days, earnings = self.sites.instance.calendar.vehicle, self.earnings()
        priced = self.turnovers <= self.prices.longest
        potentials = np.zeros((len(priced), len(open_days.days)), np.int64)
        potentials[priced] = np.rint(least_rates(earnings[priced], self.turnovers[priced], open_days)[1])
        rates = np.full(len(priced), NEVER)
        for start, end, lengths in _gaps(open_days, earnings.shape[1]):
            daily = (earnings[:, lengths - 1] + potentials[:, [start]] - potentials[:, [end]]) // lengths
            rates = np.minimum(
                rates, daily.min(axis=1, where=lengths <= self.turnovers[:, None], initial=NEVER)
            )
        return np.where(priced, rates, 2 * self.weights // self.turnovers), potentials

    @cached_property
    def value(self) -> float:
        return float(self._rates[0].sum(dtype=float) / self.per)

    def bound(self) -> Bound:
        rates, potentials = self._rates
        listed = (potentials[self.used].astype(object) * self.sites.unit).tolist()
        certificate = self.certificate() | {"kind": "weekdays", "potentials": listed}
        return Bound(self.as_cost(Fraction(sum(rates[self.used].tolist()))), certificate)


class CalendarProgram(RhythmProgram):
    """Every client can be served. A client's own closed days are not used."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        prices, pool = self.pool.prices, self.pool
        for turnover in np.unique(pool.longest_places()[pool.longest_places() > 0]).tolist():
            each = np.full(len(prices.whole), turnover)
            penalties = least_rates(-prices.whole[:, :turnover], each, instance.calendar.vehicle)[0]
            pool.most_worth[turnover] = -penalties / prices.depth

    def _duals(self, per: int = PER) -> Duals:
        return CalendarDuals(self.pool, per)
