"""The rhythm certificate: the weights of `cuts`, and ties that pass earnings from a set to one around it.

Each gap of the inner set is made of whole gaps of the outer, so at a superadditive price the inner
set pays at least what the outer collects.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

from rftt_core.base import limits
from rftt_core.base.errors import InputError, LimitError, quote
from rftt_core.base.fields import sequence
from rftt_core.base.numbers import Exact, sum_of_ratios

from .budget import PYTHON_STEPS, number_bytes, number_steps
from .cuts import Cuts
from .proof import Proof


def whole_numbers(entry: object, place: str, form: str, length: int | None = None) -> list[int]:
    numbers = sequence(entry, place, form, length)
    if set(map(type, numbers)) != {int}:
        raise InputError(f"{place} is {quote(entry)}, not {form}")
    return list(numbers)


def _prices(proof: Proof) -> list[list[int]]:
    """Each as a list whose entry l is the price of l days."""
    prices = []
    for number, entry in enumerate(sequence(proof.certificate.get("prices"), '"prices"', "a list"), 1):
        price = [0, *whole_numbers(entry, f"price {number}", "a whole number for each length of gap")]
        if len(price) - 1 > limits.GAP_TURNOVER:
            raise LimitError(f"price {number} is for gaps above the limit of {limits.GAP_TURNOVER} days")
        proof.budget.spend(len(price) ** 2 * (PYTHON_STEPS + number_steps(max(map(abs, price)))) // 4)
        for days in range(2, len(price)):
            for part in range(1, days // 2 + 1):
                if price[days] < price[part] + price[days - part]:
                    raise InputError(
                        f"price {number} is not superadditive: {days} days are worth less than {part} and {days - part}"
                    )
        prices.append(price)
    return prices


class Rhythm:
    """What a gap of each length earns for each set, in 1 / `cuts.per` of the instance's scaled unit."""

    def __init__(self, proof: Proof) -> None:
        self.cuts, self._budget = Cuts(proof), proof.budget
        self.turnovers = self.cuts.turnovers()
        self.tied: dict[int, list[int]] = {}
        """For each set that has a tie, what gaps of 1, 2, ... days earn. Any other earns twice its weight."""
        self._held = 0
        prices = _prices(proof)
        members = [frozenset(nodes.tolist()) for nodes in self.cuts.sets]
        for number, entry in enumerate(sequence(proof.certificate.get("ties"), '"ties"', "a list"), 1):
            inner, outer, price, toll = whole_numbers(
                entry, f"tie {number}", "[inner, outer, price, toll]", 4
            )
            if (
                min(inner, outer, price, toll) < 0
                or max(inner, outer) >= len(members)
                or price >= len(prices)
            ):
                raise InputError(
                    f"tie {number} is {quote(entry)}, not two cuts, a price and a toll of 0 or more"
                )
            self._budget.spend(PYTHON_STEPS * len(members[inner]))
            if not members[inner] <= members[outer]:
                raise InputError(f"tie {number} is between sets that are not nested")
            if self.turnovers[inner] >= len(prices[price]):
                raise InputError(f"the price of tie {number} ends before {self.turnovers[inner]} days")
            self._add(inner, -toll, prices[price])
            self._add(outer, toll, prices[price])

    def _add(self, row: int, toll: int, price: list[int]) -> None:
        turnover, weight = self.turnovers[row], self.cuts.weights[row]
        self._budget.spend_on_integers(turnover, toll, max(map(abs, price[: turnover + 1])), weight)
        if row not in self.tied:
            self._held += turnover * number_bytes(max(1 << 62, weight + toll))
            self._budget.spend(2 * PYTHON_STEPS * turnover, self._held)
        earned = self.tied.get(row) or [2 * weight] * turnover
        self.tied[row] = [before + toll * worth for before, worth in zip(earned, price[1:], strict=False)]

    def earned_daily(self, rows: Iterable[int]) -> Fraction:
        """The least that the sets earn a day: each with the gap that earns least for its length."""
        by_length: dict[int, int] = defaultdict(int)
        for row in rows:
            length = self.turnovers[row]
            least = self.tied[row][-1] if row in self.tied else 2 * self.cuts.weights[row]
            for days, earned in enumerate(self.tied.get(row, ()), 1):
                if earned * length < least * days:
                    length, least = days, earned
            by_length[length] += least
        return sum_of_ratios(by_length)


def bound(proof: Proof) -> Exact:
    rhythm = Rhythm(proof)
    rhythm.cuts.require_no_overpayment()
    return rhythm.earned_daily(range(len(rhythm.turnovers))) / rhythm.cuts.per
