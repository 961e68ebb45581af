"""The operating rules that the options give, as keys of the JSON form."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from rftt.files.instances.costs import Costs
from rftt.files.instances.site_rules import open_despite
from rftt.files.options import ReadOptions
from rftt_core.base.errors import warn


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
    return data | keys
