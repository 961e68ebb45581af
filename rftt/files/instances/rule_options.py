"""The operating rules that the options or a solution give, as keys of the JSON form."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from rftt.files.instances.costs import Costs
from rftt.files.instances.site_rules import open_despite
from rftt.files.offer import Offer
from rftt.files.options import ReadOptions
from rftt.files.source import Source
from rftt_core.base.errors import warn
from rftt_core.model.rules import BY_CLIENT


def _vehicle_days(closed: str | Collection[str], stated: object) -> dict[str, Any]:
    days = open_despite(closed if isinstance(closed, str) else ",".join(map(str, closed)), "--closed")
    if stated not in (None, days):
        warn("--closed replaces the vehicle's open days in the file.")
    return days


def _service_for_all(data: Mapping[str, Any], cost: object) -> object:
    """Keys that are not of their proper form are left for `Instance.from_dict` to complain of."""
    own, turnover = data.get("service", {}), data.get("turnover")
    if not (isinstance(own, Mapping) and isinstance(turnover, Mapping)):
        return own
    lacking = [name for name in turnover if name not in own and name != str(data.get("depot"))]
    if turnover and not lacking:
        warn("--service changes nothing: every client has a service cost of its own.")
    return {**dict.fromkeys(lacking, cost), **own}


def with_rule_options(data: dict[str, Any], costs: Costs, options: ReadOptions) -> dict[str, Any]:
    """An instance's JSON form, with the rules that the options give in place of its own."""
    keys = costs.keys()
    if options.turnover_in is not None:
        keys["turnover_in"] = options.turnover_in
    if options.directed:
        keys["directed"] = True
    if options.closed:
        keys["open"] = _vehicle_days(options.closed, data.get("open"))
    if options.service is not None:
        keys["service"] = _service_for_all(data, costs.of_option(options.service, "--service"))
    if options.day_limit is not None:
        keys["day_limit"] = costs.of_option(options.day_limit, "--day-limit")
    return data | keys | _offered_rules(data | keys, options.offer, own_calendar="open" in data)


def with_offered_options(source: Source, offer: Offer) -> ReadOptions:
    """The options, with the two rules of a solution that readers must know before they begin."""
    options = replace(source.options, offer=offer)
    stated = source.json if source.is_json and isinstance(source.json, dict) else {}
    if not options.directed and "directed" not in stated:
        options = replace(options, directed=bool(offer.take("directed")))
    if options.speed is None and "speed" not in stated:
        options = replace(options, speed=offer.take("speed"))
    return options


def _offered_rules(data: Mapping[str, Any], offer: Offer, own_calendar: bool) -> dict[str, Any]:
    """The other rules of a solution, where `data` has none. `own_calendar` says that the file closes days."""
    if not offer.rules:
        return {}
    wanted = ["open", "client_open"]
    # A cost in minutes must not be taken for a length, nor the reverse.
    if ("speed" in data) == ("speed" in offer.rules):
        wanted += ["service", "day_limit"]
    # Working days lengthen every turnover, so they come only with the closed days that they were meant for.
    if not own_calendar and data.get("open") in (None, offer.rules.get("open")):
        wanted.append("turnover_in")
    keys = {}
    for key in wanted:
        if key in BY_CLIENT:
            own = data.get(key, {})
            if isinstance(own, Mapping) and isinstance(data.get("turnover"), Mapping):
                keys[key] = {**offer.take_for(key, data["turnover"].keys() - own.keys()), **own}
        elif key in offer.rules and key not in data:
            keys[key] = offer.take(key)
    return keys
