"""Turnovers from a capacity and a demand, or from the share of the capacity that is used a day."""

from __future__ import annotations

import re
from fractions import Fraction

from rftt.files.tables.columns import Column, Header
from rftt.files.tables.rows import Row, shown
from rftt.files.tables.units import (
    DAYS,
    PERCENT,
    Amount,
    Pace,
    Span,
    Units,
    amount_unit,
    names_a_span,
    plain_words,
)
from rftt_core import InputError
from rftt_core.base.errors import quote


def _in_percent(header: Header, column: Column) -> bool:
    return any(PERCENT in plain_words(text) for text in (column.title, *map(shown, header.sample(column))))


def _is_a_rate(header: Header, column: Column) -> bool:
    """A bare "usage (%)" may as well be today's level."""
    texts = column.title, *map(shown, header.sample(column))
    return header.chose("demand") or "rate" in plain_words(column.title) or any(map(names_a_span, texts))


def has_stock(header: Header) -> bool:
    demands = header.matching("demand")
    shares = (_in_percent(header, column) and _is_a_rate(header, column) for column in demands)
    return bool(demands) and (header.has("capacity") or any(shares))


def _title_unit(column: Column) -> str:
    """That in its brackets or at its end, or else a well-known one anywhere."""
    known = re.search(r"\b(percent|lit(re|er)s|m3|kg|tonnes|gallons)\b", plain_words(column.title))
    return amount_unit(known[0] if known else column.unit)


class Stock:
    def __init__(self, header: Header) -> None:
        demand, capacity = header.column("demand"), header.column("capacity")
        assert demand
        self._header, self._percent = header, _in_percent(header, demand)
        needless = self._percent and not (capacity and _in_percent(header, capacity))
        self._capacity = None if needless else capacity
        self.demand = demand
        self.columns = [column for column in (self._capacity, demand) if column]

    def take(self, units: Units) -> None:
        """Settle the columns' units, and put them in the account."""
        self._units, demand = units, self.demand
        self._span = units.span(demand.title, foreign=self._header.chose("demand"))
        if not self._span and re.search(r"/|\bper\b", demand.unit):
            raise InputError(
                f"column {quote(demand.title)} counts in {quote(demand.unit)}. Convert it to days or weeks."
            )
        amount = "per cent" if self._percent else _title_unit(demand)
        self._header.take("demand", demand, f"{amount} a {(self._span or DAYS).name}".strip())
        if self._capacity:
            self._header.take("capacity", self._capacity, _title_unit(self._capacity))

    def _amount(self, row: Row, column: Column, span: Span | None = None) -> Amount:
        place = f"row {row.number}: {quote(column.title)}"
        return self._units.amount(row.at(column.index), _title_unit(column), span, place)

    def pace(self, row: Row) -> Pace | None:
        """The days that a full store lasts, with their fraction; None if the row does not say."""
        if not any(row.at(column.index) for column in self.columns):
            return None
        demand = self._amount(row, self.demand, self._span)
        if not (self._capacity or demand.unit == PERCENT):
            raise InputError(
                f"row {row.number}: {quote(row.at(self.demand.index))} under {quote(self.demand.title)} is no "
                "percentage, as others are. Write it as one."
            )
        capacity = self._amount(row, self._capacity) if self._capacity else Amount(100, PERCENT, 1)
        if demand.unit and capacity.unit and demand.unit != capacity.unit:
            raise InputError(
                f"row {row.number}: the capacity and the demand have different units, {quote(capacity.unit)} and "
                f"{quote(demand.unit)}. Convert one."
            )
        if not 0 < demand.number <= capacity.number * demand.days:
            raise InputError(
                f"row {row.number}: a capacity of {float(capacity.number):g} and a daily demand of "
                f"{float(demand.number / demand.days):g} give no turnover of a day or more. Correct them, or remove "
                "a site that needs no visits."
            )
        return Pace(
            1, Fraction(capacity.number * demand.days) / demand.number, by_calendar=demand.by_calendar
        )
