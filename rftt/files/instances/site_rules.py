"""The operating rules that a file gives for each site, as keys of the JSON form."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from rftt.files.day_names import ENGLISH, likeliest_languages, weekday_lists
from rftt.files.instances.costs import Costs
from rftt.files.tables.cells import NO, Numbers, fold, is_missing
from rftt.files.tables.columns import Column, Header
from rftt.files.tables.measures import Quantity, is_quantity, read_quantity, unit_in_title
from rftt.files.tables.rows import Row
from rftt.files.tables.units import plain_words
from rftt_core import InputError
from rftt_core.base.errors import listing, quote, warn
from rftt_core.base.units import METRE, SOME_TIME, Unit
from rftt_core.model.opening import WEEK

_NO_SERVICE_UNITS = ("day", "week", "month")
"""A column "service days" says when or how often, not how long."""
_NO_DAY = NO | {"none", "never", "n/a"}


def weekdays_in(text: str, place: str) -> set[int]:
    """From 0 for Monday. Another language than English counts if all that fit agree."""
    readings = [ENGLISH.several_weekdays(text)]
    if not readings[0]:
        readings = [language.several_weekdays(text) for language in likeliest_languages([text])]
    found = {frozenset(days) for days in readings if days}
    if len(found) != 1:
        raise InputError(f"{place} is {quote(text)}. Name weekdays, such as 'sat,sun' or 'Mon-Fri'.")
    return set(found.pop())


def _as_week(weekdays: Collection[int]) -> dict[str, Any]:
    return {"days": sorted(day + 1 for day in weekdays), "every": WEEK}


def open_despite(closed: str, place: str, otherwise: Collection[int] = range(WEEK)) -> dict[str, Any]:
    if not (open_days := set(otherwise) - weekdays_in(closed, place)):
        raise InputError(f"{place} is {quote(closed)}, which leaves no day. Keep at least one open.")
    return _as_week(open_days)


@dataclass
class SiteRules:
    """What a file says of each site."""

    service: dict[str, Quantity] = field(default_factory=dict)
    service_title: str = ""
    """Empty for the service costs of rftt's own JSON, which are in the unit of its costs."""
    open_days: dict[str, Any] = field(default_factory=dict)
    """In the JSON form."""

    def add_service(self, name: str, text: str, numbers: Numbers, place: str) -> None:
        if not is_missing(text):
            place = f"{place}: the service"
            self.service[name] = read_quantity(text, numbers.read, place, self.service_title, SOME_TIME)
            if self.service[name].number < 0:
                raise InputError(f"{place} is {quote(text)}. Give 0 or more.")

    def add_open_days(self, name: str, text: str, place: str) -> None:
        if text:
            self.open_days[name] = _as_week(weekdays_in(text, f"{place}: 'open days'"))

    def add_closed_days(self, name: str, text: str, place: str) -> None:
        """Call it after `add_open_days`."""
        if fold(text) not in _NO_DAY:
            stated = self.open_days.get(name, _as_week(range(WEEK)))["days"]
            self.open_days[name] = open_despite(text, f"{place}: 'closed days'", [day - 1 for day in stated])

    def absorb(self, other: SiteRules, name_of: Mapping[str, str]) -> None:
        """Take a column of the other table in place of our own."""
        if other.service:
            self.service = {name_of[name]: cost for name, cost in other.service.items()}
            self.service_title = other.service_title
        if other.open_days:
            self.open_days = {name_of[name]: days for name, days in other.open_days.items()}

    def _title_unit(self) -> Unit:
        """Nobody measures a stop in metres, so "service (m)" is in minutes."""
        unit = unit_in_title(self.service_title)
        return unit_in_title(self.service_title, SOME_TIME) if unit == METRE else unit

    def keys(self, depot: str, clients: Collection[str], costs: Costs) -> dict[str, Any]:
        """The depot's open days are the vehicle's."""
        if idle := [name for name, cost in self.service.items() if cost.number and name not in clients]:
            warn(f"{listing(idle)} is no client, so its service is never paid.")
        service = {name: cost for name, cost in self.service.items() if name in clients}
        paid = {name: cost.number for name, cost in service.items()}
        if self.service_title:
            converted = costs.of_column(service, self._title_unit(), f"column {quote(self.service_title)}")
            paid = {name: 0 for name, cost in paid.items() if not cost} | converted
        keys = {
            "open": self.open_days.get(depot),
            "client_open": {name: days for name, days in self.open_days.items() if name in clients},
            "service": paid,
        }
        return {key: value for key, value in keys.items() if value}


class RuleColumns:
    """The columns for service and open days. Take them first, as their cells may look like other things."""

    def __init__(self, header: Header) -> None:
        header.require_chosen(("service", "open_days", "closed_days"))
        self._service = self._service_column(header)
        self._open_days = header.column("open_days")
        self._closed_days = self._closed_column(header)
        if self._service:
            header.take("service", self._service, unit_in_title(self._service.title).symbol)
        for role, column in (("open_days", self._open_days), ("closed_days", self._closed_days)):
            if column:
                header.take(role, column)

    @staticmethod
    def _service_column(header: Header) -> Column | None:
        """Under "service" some write its kind, or how often it is due."""
        if header.chose("service"):
            return header.column("service")
        timed = [
            column
            for column in header.matching("service")
            if plain_words(column.title).rpartition(" ")[2] not in _NO_SERVICE_UNITS
            and header.mostly(lambda cell: is_quantity(cell) or re.match(r"-?[\d.]+ ", cell), column)
        ]
        return header.column("service") if len(timed) > 1 else next(iter(timed), None)

    @staticmethod
    def _closed_column(header: Header) -> Column | None:
        """Under "closed" some write a date, or yes and no."""
        if header.chose("closed_days"):
            return header.column("closed_days")
        for column in header.matching("closed_days"):
            if weekday_lists([cell for cell in header.sample(column) if fold(cell) not in _NO_DAY]):
                return column
        return None

    def read(self, rows: Mapping[str, Row], numbers: Numbers) -> SiteRules:
        rules = SiteRules(service_title=self._service.label if self._service else "")
        for name, row in rows.items():
            if self._service:
                rules.add_service(name, row.at(self._service.index), numbers, f"row {row.number}")
            if self._open_days:
                rules.add_open_days(name, row.at(self._open_days.index), f"row {row.number}")
            if self._closed_days:
                rules.add_closed_days(name, row.at(self._closed_days.index), f"row {row.number}")
        return rules
