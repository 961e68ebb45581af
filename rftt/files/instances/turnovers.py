"""A table's turnovers: from a time between visits, a count of visits, or a capacity and a demand."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from fractions import Fraction

from rftt.files.instances.open_paces import Turnover
from rftt.files.instances.stock import Stock, has_stock
from rftt.files.instances.suspects import ABOUT_TIME
from rftt.files.languages import in_english
from rftt.files.options import ReadOptions
from rftt.files.tables.cells import Numbers, fold, is_number
from rftt.files.tables.columns import Column, Header, is_like, is_unlike
from rftt.files.tables.rows import Row
from rftt.files.tables.units import (
    A_WEEK,
    DAYS,
    Pace,
    Span,
    Units,
    is_pace,
    names_a_span,
    plain_words,
)
from rftt_core import InputError
from rftt_core.base import limits
from rftt_core.base.errors import listing, quote
from rftt_core.base.numbers import whole

_ABOUT_UNITS = re.compile(r"\b(units?|uom|basis|per|period)\b")
_HOW_TO_SAY = (
    "Say which with --column turnover=TITLE (days between visits) or --column visits=TITLE (visits a week)"
)


def title_span(units: Units, column: Column, role: str, chosen: bool) -> Span:
    """What a bare number counts in a column of turnovers, visits or gaps."""
    unit = re.sub(r"^(in|max) ", "", column.unit)
    span = units.span(column.title, foreign=chosen)
    if role == "visits":
        return span._replace(per=True) if span and (span.per or span.days != 1) else A_WEEK
    sales = span and span.per and plain_words(column.title).startswith("turnover")
    if sales or (not span and unit not in ("", "τ", "tau", "max")):
        raise InputError(
            f"column {quote(column.title)} counts in {quote(unit)}. Convert it to days or weeks."
        )
    return span or DAYS


def whole_days(pace: Pace, place: str) -> int:
    """The longest gap that the pace needs: 2 visits a week leave one of 4 days."""
    if pace.counted and pace.visits <= 0:
        raise InputError(
            f"{place} is {float(pace.visits):g} visits. Correct it, or remove a site that needs none."
        )
    days = Fraction(pace.days) / pace.visits
    if pace.counted:
        days = Fraction(math.ceil(days))
    return whole(days.numerator if days.denominator == 1 else float(days), place, most=limits.TURNOVER)


def _is_bare(cell: str) -> bool:
    return is_number(cell) and not is_pace(cell) and fold(cell) != "0"


def worded_turnover(units: Units, text: str, span: Span, place: str, title: str) -> Turnover:
    pace = units.pace(text, span, place)
    return Turnover(whole_days(pace, place), pace, title, quote(text))


def is_about_turnover(title: str) -> bool:
    return is_like("visits", title) or is_like("turnover", title) or plain_words(title).startswith("turnover")


def has_turnovers(header: Header) -> bool:
    return header.has("turnover") or header.has("visits") or has_stock(header)


def unit_in_words(header: Header, column: Column, span: Span) -> str:
    return f"as each cell says, else {span}" if any(map(is_pace, header.sample(column))) else str(span)


class Turnovers:
    def __init__(self, header: Header, options: ReadOptions, other_numbers: Iterable[Column] = ()) -> None:
        """`other_numbers` are columns that may show which mark is the decimal one."""
        header.require_chosen(("turnover", "visits", "capacity", "demand"))
        self._header, self._options = header, options
        self._paced = self._pace_column()
        surely_stock = header.usual("demand") and (header.usual("capacity") or header.chose("demand"))
        self._stock = Stock(header) if has_stock(header) and (surely_stock or not self._paced) else None
        self.columns = [*filter(None, [self._paced]), *(self._stock.columns if self._stock else ())]
        numeric = [*other_numbers, *self.columns]
        evidence = (row.at(column.index) for row in header.below for column in numeric)
        self.numbers = Numbers(header.table, options, evidence)
        self._units = Units(self.numbers, options)
        if self._paced:
            role = "visits" if header.chose("visits") else "turnover"
            self._span = title_span(self._units, self._paced, role, header.chose(role))
            header.take("turnover", self._paced, unit_in_words(header, self._paced, self._span))
        if self._stock:
            self._stock.take(self._units)

    def _pace_column(self) -> Column | None:
        header = self._header
        if header.chose("visits"):
            return header.column("visits")
        if header.usual("turnover"):
            return header.column("turnover")
        if has_stock(header):
            return None
        if column := header.column("turnover"):
            return column
        column = header.column("visits") or self._worded_column()
        return column if column and (names_a_span(column.title) or self._speaks_for_itself(column)) else None

    def _speaks_for_itself(self, column: Column) -> bool:
        """Whether no cell is a bare number, which under "Frequency" could be days or visits."""
        cells = ((row.number, row.at(column.index)) for row in self._header.below)
        bare = next(((number, cell) for number, cell in cells if _is_bare(cell)), None)
        if bare and not self._options.turnover:
            raise InputError(
                f"row {bare[0]}: {quote(bare[1])} under {quote(column.title)} is ambiguous. {_HOW_TO_SAY}."
            )
        return not bare

    def _worded_column(self) -> Column | None:
        """The one column, whatever its title, that mostly holds words such as "weekly"."""
        found = [column for column in self._header.spare() if self._header.mostly(is_pace, column)]
        found = [column for column in found if not is_unlike("turnover", column.title)]
        return found[0] if len(found) == 1 and not self._options.turnover else None

    @property
    def from_stock(self) -> bool:
        return self._stock is not None

    def of(self, row: Row) -> Turnover | None:
        place = f"row {row.number}: the turnover"
        if self._paced and (text := row.at(self._paced.index)):
            pace = self._units.pace(text, self._span, f"row {row.number}: {quote(self._paced.title)}")
            cell = f"{quote(text)} in row {row.number}"
            return Turnover(whole_days(pace, place), pace, quote(self._paced.title), cell)
        if lasting := self._stock.pace(row) if self._stock else None:
            return Turnover(
                whole(math.floor(lasting.days), place, most=limits.TURNOVER), lasting, "the stock"
            )
        return None

    def _refuse_unit_column(self) -> None:
        for column in self._header.spare() if self.columns else ():
            other = [
                cell
                for cell in self._header.values(column)
                if is_pace(cell) and "day" not in plain_words(cell)
            ]
            if other and _ABOUT_UNITS.search(plain_words(column.title)):
                raise InputError(
                    f"column {quote(column.title)}, with {listing(other, 3)}, may give the unit of "
                    f"{quote(self.columns[-1].title)}. Put the unit in that column's title or cells, or leave this "
                    "one out with --ignore-column TITLE."
                )

    def check_spare(self) -> None:
        """Refuse a column that may give a unit or, where nothing else does, the turnovers."""
        self._refuse_unit_column()
        if self.columns or self._options.turnover:
            return
        if titles := [column.title for column in self._header.spare() if _may_give_turnovers(column.title)]:
            raise InputError(
                f"column {listing(titles)} may say how often a site needs a visit, but is left out. "
                f"{_HOW_TO_SAY}, or give --turnover N."
            )


def _may_give_turnovers(title: str) -> bool:
    """By a word of time in any language."""
    words = plain_words(title).split()
    of_time = re.search(rf"\b({ABOUT_TIME})\b", " ".join(words + in_english(words)))
    return bool(is_about_turnover(title) or of_time) and not is_unlike("turnover", title)
