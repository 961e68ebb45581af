"""Add a dated plan's dates, and each client's stock at the start, to an instance's JSON form."""

from __future__ import annotations

import datetime
import math
from collections.abc import Mapping
from fractions import Fraction
from statistics import median_high
from typing import Any

from rftt.files.account import account
from rftt.files.dates import read_holidays
from rftt.files.instances.levels import Standing
from rftt.files.instances.open_paces import counted_days
from rftt.files.offer import Offer
from rftt.files.options import ReadOptions
from rftt_core import InputError
from rftt_core.base import limits
from rftt_core.base.errors import listing, quote, warn
from rftt_core.base.numbers import Exact, exact
from rftt_core.model.rules import Rules
from rftt_core.model.span import STOCK_KEYS, read_date
from rftt_core.model.visit_rules import listed_clients

DEFAULT_DAYS = 28
_IN_CYCLES = ("same_weekday", "visit_count", "patterns")
_LATEST_TRIAL_VISIT = 7
"""Within a week every client has an open day, so a load that fits a vehicle until then can be delivered."""
_LEAST_LOOK_AHEAD, _MOST_LOOK_AHEAD = 7, 14
"""The bounds on the default look-ahead, which is the median turnover.

A week ensures that a weekend follows the plan, and more than two weeks only slows the search.
"""


def _rules(data: Mapping[str, Any]) -> Rules:
    return Rules.from_dict(data, listed_clients(data, "turnover"))


def _start(data: Mapping[str, Any], options: ReadOptions) -> Any:
    """The start date: that of --start, else the file's, else a solution's, else today.

    A solution cannot move the file's own start.
    """
    offer = options.offer
    if options.start is not None:
        return str(options.start)
    if "days" in data:
        later = offer.rules.get("start", "") if "from_history" in offer.rules else ""
        if later > str(data.get("start", later)):
            warn(
                f"the solution starts on {later}, after the file's own start. To judge it so, add --start {later}."
            )
        return data.get("start")
    if "days" in offer.rules:
        return offer.take("start")
    account().remark(f"the plan starts today, on {datetime.date.today()}; see --start")
    return str(datetime.date.today())


def _moved_on(data: dict[str, Any], start: str) -> dict[str, Any]:
    """The file's dated instance, moved to a new start. No client counts as visited between the two starts."""
    if read_date(start, "the start") < read_date(data["start"], "the start"):
        warn("--start is before the start in the file, whose ages are taken as those on the new one.")
        return data | {"start": start}
    before, after = _rules(data), _rules(data | {"start": start})
    assert before.span and before.span.start
    passed, ages = after.days_since(before.span.start - datetime.timedelta(1)), before.span.age
    in_file = {name: ages.get(name, 0) for name in listed_clients(data, "turnover")}
    moved = {
        "start": start,
        "cycle_start": before.cycle_start and str(before.cycle_start),
        "age": {name: age + passed for name, age in in_file.items()},
        "due": {name: day - passed for name, day in before.span.due.items()},
        "from_history": in_file,
    }
    return data | {key: value for key, value in moved.items() if value}


def _offered_dates(
    data: Mapping[str, Any], given: Mapping[str, Any], offer: Offer, moved: bool
) -> dict[str, Any]:
    """The date keys that a solution adds to the `given` ones.

    The solution sets the plan's length only if the file has no dates, or its start was `moved`.
    """
    fixed = "days" in data and not moved
    wanted = [] if fixed else ["days"]
    wanted += ["look_ahead"] * (moved or "look_ahead" not in data)
    if given["start"]:
        wanted += ["cycle_start"] * ("cycle_start" not in data and not fixed)
        # Holidays can loosen the rules: a cycle with a holiday is exempt from the visit rules, and no stock
        # is used on a holiday if only working days count.
        loosens = any(data.get(key) for key in _IN_CYCLES) or data.get("turnover_in") == "working-days"
        wanted += ["holidays"] * (not fixed or not (loosens or "holidays" in data))
    keys = {key: offer.take(key) for key in wanted if given.get(key) is None}
    if keys.get("holidays"):
        keys["holidays"] = [*data.get("holidays", ()), *keys["holidays"]]
    return keys | {"look_ahead": given["look_ahead"] or keys.get("look_ahead") or data.get("look_ahead", 0)}


def with_dates(data: dict[str, Any], options: ReadOptions) -> dict[str, Any]:
    """An instance's JSON form with its start, days and holidays.

    If the file has no dates of its own, the plan may leave clients short (`may_lapse`).
    """
    if not (options.dated or "days" in data):
        if idle := [key for key in ("holidays", "look_ahead") if getattr(options, key) is not None]:
            raise InputError(
                f"--{idle[0].replace('_', '-')} is for a dated plan. Add --start DATE and --days N."
            )
        return data
    offer, start, own = options.offer, _start(data, options), "days" in data
    moved = own and start != data.get("start")
    if moved and "start" in data:
        data = _moved_on(data, start)
    keys: dict[str, Any] = {"start": start, "days": options.days, "look_ahead": options.look_ahead}
    if options.holidays is not None:
        listed = read_holidays(options.holidays, read_date(start, "the start, which holidays need,"), options)
        keys["holidays"] = [*data.get("holidays", ()), *map(str, listed)]
    if "days" in offer.rules:
        keys |= _offered_dates(data, keys, offer, moved)
    if not own:
        keys |= {"may_lapse": True, "days": keys["days"] or DEFAULT_DAYS}
    elif moved and offer.rules.get("may_lapse"):
        keys["may_lapse"] = offer.take("may_lapse")
    return data | {key: value for key, value in keys.items() if value is not None}


class _Stock:
    """Turns the sites' levels and last visits into the "age", "due" and "store" of the JSON form."""

    def __init__(self, data: Mapping[str, Any]) -> None:
        self._rules, self.turnover = _rules(data), dict(data["turnover"])
        self.age: dict[str, Exact] = {}
        self.due: dict[str, int] = {}
        self.store: dict[str, Exact] = {}
        self.partly_filled: list[str] = []
        self.visited_on_day_1: list[str] = []

    def _since(self, name: str, date: datetime.date) -> int:
        span = self._rules.span
        assert span is not None
        if span.start is None or date > span.start:
            raise InputError(
                f"{quote(name)} was last visited on {date}, which is not before the start. Correct the date, or "
                "give a later --start."
            )
        self.visited_on_day_1 += [name] * (date == span.start)
        return self._rules.days_since(date)

    def add(self, name: str, standing: Standing) -> None:
        turnover, fleet = self.turnover[name], self._rules.fleet
        full = counted_days(standing.full, self._rules) if standing.full else Fraction(turnover)
        waited = self._since(name, standing.last_visit) if standing.last_visit else standing.age
        if standing.full and fleet.use.get(name):
            self.store[name] = fleet.moved(name, 0) + fleet.use[name] * full
        if standing.left is not None:
            self.age[name] = (1 - standing.left) * full
            self.due[name] = math.floor((standing.left - standing.reserve) * full)
            if waited is not None and turnover < math.floor((1 - standing.reserve) * full):
                # The client's turnover is shorter than its store lasts, so it may set an earlier deadline.
                self.due[name] = min(self.due[name], math.floor(turnover - waited))
        elif waited is not None:
            self.age[name] = waited
        self._fit_a_vehicle(name, full * (1 - standing.reserve))

    def _fit_a_vehicle(self, name: str, lasts: Fraction) -> None:
        """Treat the store as smaller if one vehicle could not fill it, since a visit always fills the store.

        The test is for a visit on the client's first deadline, but no earlier than day 1 and no later than
        _LATEST_TRIAL_VISIT.
        """
        fleet, age = self._rules.fleet, self.age.get(name, 0)
        capacity, use = fleet.vehicle_capacity, fleet.use.get(name, 0)
        if not (capacity and use) or self.store.get(name, math.inf) <= capacity:
            return
        deadline = self.due.get(name, math.floor(self.turnover[name] - age))
        fitting = Fraction(capacity - fleet.moved(name, 0), use)
        if (over := age + min(max(1, deadline), _LATEST_TRIAL_VISIT) - fitting) > 0 and age:
            unused = min(over, age, lasts - 1)
            self.partly_filled.append(name)
            self.age[name], self.due[name] = age - unused, deadline
            self.turnover[name] = max(1, min(self.turnover[name], math.floor(lasts - unused)))
            if deadline < 1:
                self.store[name] = capacity


def _offered_stock(data: Mapping[str, Any], options: ReadOptions) -> dict[str, Any]:
    """The stock keys, with a solution's entries added where that is safe.

    It is safe for a client if the file says nothing of its stock, or gives the same age as when the solution
    was made.
    """
    offer = options.offer
    if "days" not in offer.rules or offer.rules.get("start") != data.get("start"):
        return {}
    own = {key: listed_clients(data, key) for key in STOCK_KEYS}
    in_file = {name: exact(age, "an age") for name, age in (own["age"] | own["from_history"]).items()}
    stated = in_file.keys() | own["due"].keys()
    clients = {name for name, age in listed_clients(offer.rules, "age").items() if age and name not in stated}
    for name, age in listed_clients(offer.rules, "from_history").items():
        if in_file.get(name, 0) == exact(age, "an age") and data.get("may_lapse"):
            clients.add(name)
    clients &= listed_clients(data, "turnover").keys()
    kept = {
        key: {name: entry for name, entry in own[key].items() if name not in clients} for key in STOCK_KEYS
    }
    return {key: kept[key] | offer.take_for(key, clients) for key in STOCK_KEYS if key != "store"}


def with_stock(
    data: dict[str, Any], standings: Mapping[str, Standing], options: ReadOptions
) -> dict[str, Any]:
    """An instance's JSON form with each client's stock and the look-ahead. Settle its turnovers first."""
    if "days" not in data or not isinstance(data.get("turnover"), Mapping):
        return data
    stock = _Stock(data)
    for name in standings.keys() & stock.turnover:
        stock.add(name, standings[name])
    if stock.visited_on_day_1:
        warn(f"{listing(sorted(stock.visited_on_day_1))} was last visited on day 1, which counts as its eve.")
    if stock.partly_filled:
        warn(
            f"one vehicle may not fill {listing(sorted(stock.partly_filled))}, so the plan fills it only in part."
        )
    data = data | {"turnover": stock.turnover}
    for key, found in (("age", stock.age), ("due", stock.due), ("store", stock.store)):
        data[key] = listed_clients(data, key) | {
            name: found[name] for name in stock.turnover if name in found
        }
    data |= _offered_stock(data, options)
    if options.dated and data.get("may_lapse") and "look_ahead" not in data and stock.turnover:
        usual = min(max(median_high(stock.turnover.values()), _LEAST_LOOK_AHEAD), _MOST_LOOK_AHEAD)
        data["look_ahead"] = min(usual, limits.PLANNED_DAYS - data["days"])
        account().remark(
            f"{data['look_ahead']} more days are planned, so that the last are not run dry; see --look-ahead"
        )
    return data
