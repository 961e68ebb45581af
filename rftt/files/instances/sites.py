"""A table of sites, or of clients for a network in another file."""

from __future__ import annotations

import re
from collections import Counter
from fractions import Fraction

from rftt.files.instances.draft import Draft
from rftt.files.options import ReadOptions
from rftt.files.tables.cells import Numbers, fold, mark
from rftt.files.tables.columns import Column, Header
from rftt.files.tables.rows import Row
from rftt_core import InputError, limits
from rftt_core.errors import listing, quote, warn
from rftt_core.numbers import Exact, whole

_DAYS = {"": 1, "d": 1, "day": 1, "days": 1, "τ": 1, "tau": 1, "w": 7, "wk": 7, "week": 7, "weeks": 7}
_SPELLINGS = {"litre": "l", "liter": "l", "m³": "m3", "gallon": "gal", "tonne": "t", "€": "eur", "unit": ""}


def is_sites(header: Header) -> bool:
    return header.has("name") and (header.has("lat", "lon") or header.has("x", "y"))


def days_in_unit(column: Column, unit: str) -> int:
    if (days := _DAYS.get(unit.removeprefix("in ").removeprefix("max ").strip())) is None:
        raise InputError(
            f"column {quote(column.title)} counts in {quote(unit)}. Convert it to days or weeks."
        )
    return days


def _amount(unit: str) -> str:
    unit = unit.strip().removesuffix("s")
    return _SPELLINGS.get(unit, unit)


def _demand_days(capacity: Column, demand: Column) -> int:
    """The days that the demand is given for, once its unit is known to suit the capacity's."""
    amount, _, span = re.sub(r"(^| )(per|a) ", "/", demand.unit).partition("/")
    if _amount(amount) and _amount(capacity.unit) and _amount(amount) != _amount(capacity.unit):
        raise InputError(
            f"columns {quote(capacity.title)} and {quote(demand.title)} have different units. Convert one."
        )
    return days_in_unit(demand, span)


def _name_column(header: Header, rows: list[Row]) -> Column:
    """Of an id and a name, the most usual title whose entries tell the rows apart."""
    found = header.matching("name")
    chosen = next((c for c in found if len({row.at(c.index) for row in rows} - {""}) == len(rows)), found[0])
    if len(found) > 1:
        warn(f"sites are named by column {quote(chosen.title)}. For another, use --column name=TITLE.")
    return chosen


def _names(rows: list[Row], column: Column, options: ReadOptions) -> list[str]:
    names = [str(row.at(column.index)) for row in rows]
    if "" in names:
        raise InputError(
            f"row {rows[names.index('')].number} has no {quote(column.title)}. Fill it in, or remove the row."
        )
    counts, seen = Counter(names), Counter[str]()
    if len(counts) < len(names) and not options.number_duplicates:
        name = next(name for name in names if counts[name] > 1)
        where = listing(row.number for row, other in zip(rows, names, strict=True) if other == name)
        raise InputError(
            f"rows {where} have the same name, {quote(name)}. If they are different sites, use "
            "--number-duplicates to tell them apart by number; else remove one."
        )
    for place, name in enumerate(names):
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in counts:
            seen[name] += 1
        names[place] = name if seen[name] == 1 else f"{name} ({seen[name]})"
    return names


class _Sites:
    def __init__(self, header: Header, options: ReadOptions) -> None:
        header.require_chosen(("turnover", "capacity", "demand", "depot"))
        self.rows, self.geographic = header.body(), header.has("lat", "lon")
        roles = ["lon", "lat"] if self.geographic else ["x", "y"] if header.has("x", "y") else []
        self.axes = [column for role in roles if (column := header.column(role))]
        self._turnover, self._markers = header.column("turnover"), header.matching("depot")
        self._stock = [
            column
            for role in ("capacity", "demand")
            if header.has("capacity", "demand") and (column := header.column(role))
        ]
        numeric = [*self.axes, *self._stock, *filter(None, [self._turnover])]
        self._numbers = Numbers(
            header.table, options, (row.at(column.index) for row in self.rows for column in numeric)
        )
        units = {axis.unit for axis in self.axes} - {""}
        if any(unit.startswith("rad") for unit in units) or (len(units) > 1 and not self.geographic):
            raise InputError(
                f"columns {listing(axis.title for axis in self.axes)} need degrees or one unit. Convert them."
            )

    def _number(self, row: Row, column: Column, text: str | None = None, small: bool = False) -> Exact:
        place = f"row {row.number}: {quote(column.title)}"
        return self._numbers.read(row.at(column.index) if text is None else text, place, small)

    def position(self, row: Row) -> tuple[Exact, Exact]:
        x, y = (self._number(row, axis, small=self.geographic) for axis in self.axes)
        if self.geographic and not (-180 <= x <= 360 and -90 <= y <= 90):
            raise InputError(
                f"row {row.number}: latitude {float(y)}, longitude {float(x)} is off the globe. Check the columns."
            )
        return x, y

    def marked_depot(self, row: Row) -> bool:
        ticked = any("depot" in fold(c.title) and mark(row.at(c.index)) for c in self._markers)
        columns = [*self._markers, *self._stock, *filter(None, [self._turnover])]
        return ticked or any(fold(row.at(column.index)) == "depot" for column in columns)

    def turnover(self, row: Row, is_depot: bool) -> int | None:
        """The depot's cells may hold anything, since it needs no turnover."""
        place = f"row {row.number}: the turnover"
        if is_depot:
            return None
        if self._turnover and (text := row.at(self._turnover.index)):
            days = days_in_unit(self._turnover, self._turnover.unit)
            bare = re.sub(r"(?i)\s*(d|days?)$", "", text) if days == 1 and text[-1].isalpha() else text
            value = self._number(row, self._turnover, bare or text) * days
            return whole(value if value.denominator == 1 else float(value), place, most=limits.TURNOVER)
        if not any(row.at(column.index) for column in self._stock):
            return None
        capacity, demand = (self._number(row, column) for column in self._stock)
        daily = Fraction(demand, _demand_days(*self._stock))
        if not 0 < daily <= capacity:
            raise InputError(
                f"row {row.number}: a capacity of {float(capacity):g} and a daily demand of {float(daily):g} give no "
                "turnover of a day or more. Correct them, or remove a site that needs no visits."
            )
        return whole(capacity // daily, place, most=limits.TURNOVER)


def read_sites(header: Header, options: ReadOptions) -> Draft:
    sites = _Sites(header, options)
    names = _names(sites.rows, _name_column(header, sites.rows), options)
    rows = dict(zip(names, sites.rows, strict=True))
    depots = [name for name, row in rows.items() if sites.marked_depot(row)] or [
        n for n in names if fold(n) == "depot"
    ]
    if not depots:
        depots = [name for name, row in rows.items() if "depot" in map(fold, row.cells)]
    chosen = fold(options.depot or "")
    turnover = {}
    for name, row in rows.items():
        try:
            turnover[name] = sites.turnover(row, fold(name) == chosen or (name in depots and not chosen))
        except InputError:
            if name not in depots:
                raise
            turnover[name] = None
    positions = {name: sites.position(row) for name, row in rows.items()} if sites.axes else {}
    return Draft(
        names, turnover, depots, positions, {"metric": "geographic" if sites.geographic else "euclidean"}
    )
