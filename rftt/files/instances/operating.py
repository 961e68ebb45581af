"""Operating rules from columns and options, as keys of the JSON form."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from rftt.files.account import account
from rftt.files.day_names import ENGLISH, likeliest_languages
from rftt.files.options import ReadOptions
from rftt.files.tables.cells import Numbers, is_missing, is_number
from rftt.files.tables.columns import Column, Header
from rftt.files.tables.rows import Row
from rftt.files.tables.units import plain_words
from rftt_core import InputError
from rftt_core.errors import listing, quote, warn
from rftt_core.numbers import Exact, exact
from rftt_core.opening import WEEK

_MINUTES: dict[str, Exact] = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), Fraction(1, 60)),
    **dict.fromkeys(("min", "mins", "minutes"), 1),
    "hour": 60,
}
"""In each unit that a title can end in, as `plain_words` spells it."""
_NO_SERVICE_UNITS = ("day", "week", "month")
"""A column "service days" says when or how often, not how long."""
_NOT_METRES = {"km", "kilometres", "kilometers", "mi", "miles", "ft", "time", "duration", *_MINUTES}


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


def _last_word(title: str) -> str:
    return plain_words(title).rpartition(" ")[2]


@dataclass
class SiteRules:
    """What a file says of each site."""

    service: dict[str, Exact] = field(default_factory=dict)
    service_title: str = ""
    open_days: dict[str, Any] = field(default_factory=dict)
    """In the JSON form."""

    def add_service(self, name: str, text: str, numbers: Numbers, place: str) -> None:
        if not is_missing(text):
            self.service[name] = numbers.read(text, f"{place}: the service")
            if self.service[name] < 0:
                raise InputError(f"{place}: the service is {quote(text)}. Give 0 or more.")

    def add_open_days(self, name: str, text: str, place: str) -> None:
        if text:
            self.open_days[name] = _as_week(weekdays_in(text, f"{place}: 'open days'"))

    def absorb(self, other: SiteRules, name_of: Mapping[str, str]) -> None:
        """Take a column of the other table in place of our own."""
        if other.service:
            self.service = {name_of[name]: cost for name, cost in other.service.items()}
            self.service_title = other.service_title
        if other.open_days:
            self.open_days = {name_of[name]: days for name, days in other.open_days.items()}

    def _service_in_cost_units(self, data: Mapping[str, Any], options: ReadOptions) -> dict[str, Exact]:
        minutes = _MINUTES.get(_last_word(self.service_title))
        if minutes and (options.speed or "speed" in data):
            return {name: cost * minutes for name, cost in self.service.items()}
        timed = minutes or _last_word(self.service_title) in ("time", "duration")
        if timed and data.get("metric") == "geographic" and not (options.speed or "speed" in data):
            warn(
                f"column {quote(self.service_title)} is a time and the distances are metres, so it is left out. "
                "To count it, give --speed KMH."
            )
            return {}
        return self.service

    def keys(self, data: Mapping[str, Any], options: ReadOptions) -> dict[str, Any]:
        """For an instance with these other keys. The depot's open days are the vehicle's."""
        depot, clients = data["depot"], data["turnover"]
        service = self._service_in_cost_units(data, options) if self.service else {}
        if idle := [name for name, cost in service.items() if cost and name not in clients]:
            warn(f"{listing(idle)} is no client, so its service is never paid.")
        keys = {
            "open": self.open_days.get(depot),
            "client_open": {name: days for name, days in self.open_days.items() if name in clients},
            "service": {name: cost for name, cost in service.items() if name in clients},
        }
        return {key: value for key, value in keys.items() if value}


class RuleColumns:
    """The columns for service and open days. Take them first, as their cells may look like other things."""

    def __init__(self, header: Header) -> None:
        header.require_chosen(("service", "open_days"))
        self._service = self._service_column(header)
        self._open_days = header.column("open_days")
        for role, column in (("service", self._service), ("open_days", self._open_days)):
            if column:
                header.take(role, column)

    @staticmethod
    def _service_column(header: Header) -> Column | None:
        """Under "service" some write its kind, or how often it is due."""
        if header.chose("service"):
            return header.column("service")
        timed = [c for c in header.matching("service") if _last_word(c.title) not in _NO_SERVICE_UNITS]
        numeric = [c for c in timed if header.mostly(lambda cell: is_number(cell.split()[0]), c)]
        return header.column("service") if len(numeric) > 1 else next(iter(numeric), None)

    def read(self, rows: Mapping[str, Row], numbers: Numbers) -> SiteRules:
        rules = SiteRules(service_title=self._service.title if self._service else "")
        for name, row in rows.items():
            if self._service:
                rules.add_service(name, row.at(self._service.index), numbers, f"row {row.number}")
            if self._open_days:
                rules.add_open_days(name, row.at(self._open_days.index), f"row {row.number}")
        return rules


def _open_despite(closed: str | Collection[str], stated: object) -> dict[str, Any]:
    text = closed if isinstance(closed, str) else ",".join(map(str, closed))
    open_days = set(range(WEEK)) - weekdays_in(text, "--closed")
    if not open_days:
        raise InputError(f"--closed is {quote(text)}, which leaves no day. Keep at least one open.")
    if stated not in (None, _as_week(open_days)):
        warn("--closed replaces the vehicle's open days in the file.")
    return _as_week(open_days)


def _service_for_all(data: Mapping[str, Any], cost: object) -> object:
    """Keys that are not of their proper form are left for `Instance.from_dict` to complain of."""
    own, turnover = data.get("service", {}), data.get("turnover")
    if not (isinstance(own, Mapping) and isinstance(turnover, Mapping)):
        return own
    if (number := exact(cost, "--service")) < 0:
        raise InputError(f"--service is {quote(cost)}. Give 0 or more.")
    lacking = [name for name in turnover if name not in own and name != str(data.get("depot"))]
    if turnover and not lacking:
        warn("--service changes nothing: every client has a service cost of its own.")
    return {**dict.fromkeys(lacking, number), **own}


def _require_metres() -> None:
    for role, title in account().columns:
        if role == "cost" and _last_word(title) in _NOT_METRES:
            raise InputError(
                f"--speed turns metres into minutes, but the costs are {quote(title)}. Give lengths in metres, or "
                "leave --speed out and give the service and the day limit in the costs' own unit."
            )


def with_rule_options(data: dict[str, Any], options: ReadOptions) -> dict[str, Any]:
    """An instance's JSON form, with the rules that the options give in place of its own."""
    given = {"day_limit": options.day_limit, "turnover_in": options.turnover_in, "speed": options.speed}
    keys: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    if options.speed is not None:
        _require_metres()
    if options.directed:
        keys["directed"] = True
    if options.closed:
        keys["open"] = _open_despite(options.closed, data.get("open"))
    if options.service is not None:
        keys["service"] = _service_for_all(data, options.service)
    return data | keys
