"""Which operating rules does a schedule break? One-way edges cannot be: every leg is routed along them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np

from rftt_core.base.numbers import Exact, as_json_number, as_text
from rftt_core.model.opening import OpenDays
from rftt_core.model.schedule import Visits

from .day_costs import drive_days
from .days import Timetable
from .long_periods.long_period import Costs

MOST_LISTED = 1000
"""Days that are listed for one rule and pattern of visits."""
_SEARCHED_DAYS = (20_000, 400)
"""How far a long period is searched for days over the limit: the second, if routing the first takes too long."""


@dataclass(frozen=True)
class BrokenRule:
    rule: str
    """Its key in the instance, such as "open" or "min_gap"."""
    day: int | None
    """None for a day over the limit that is sure to come, but too late to be found.

    For a cycle whose count or pattern is wrong, it is the first day of that cycle.
    """
    client: str | None = None
    cost: Fraction | None = None
    """Of a day over the limit."""
    routing: str | None = None
    """How that day was routed. Unless it is "optimal", another order of its stops may keep the limit."""
    days: tuple[int, ...] = ()
    """For a visit rule, the visits at fault: two that follow each other, or those of one cycle of the rule."""
    missing: int | None = None
    """Where visits must repeat and do not: the day, one cycle from the visit on `day`, that has none."""
    shifts: int | None = None
    """For "vehicles", how many the day has."""
    vehicle: int | None = None
    """The place of the shift among those of its day, from 1."""
    amount: Exact | None = None
    limit: Exact | None = None
    """For a rule of the fleet: what the day or shift has, and what it may have."""

    def to_dict(self) -> dict[str, Any]:
        day = None if self.day is None else as_json_number(self.day)
        cost = None if self.cost is None else as_text(self.cost)
        details: dict[str, Any] = {"client": self.client, "cost": cost, "routing": self.routing}
        details |= {
            "days": [*map(as_json_number, self.days)],
            "missing": self.missing and as_json_number(self.missing),
            "shifts": self.shifts,
            "vehicle": self.vehicle,
            "amount": None if self.amount is None else as_text(self.amount),
            "limit": None if self.limit is None else as_text(self.limit),
        }
        return {"rule": self.rule, "day": day} | {key: value for key, value in details.items() if value}


def _closed_visits(visits: Visits, days: OpenDays) -> Iterator[int]:
    """The visits on closed days, until the pattern and the calendar repeat together."""
    shifts = range(0, math.lcm(visits.every, days.every), visits.every)
    return (day + shift for shift in shifts for day in visits.days if day + shift not in days)


def on_closed_days(table: Timetable) -> list[BrokenRule]:
    """Exact for any period. A day on which the vehicle may not run is not listed again for its clients."""
    instance, calendar = table.instance, table.instance.calendar
    if calendar.always_open:
        return []
    driven: set[int] = set()
    broken = []
    for visits, group in zip(table.patterns, table.groups, strict=True):
        driven.update(islice(_closed_visits(visits, calendar.vehicle), MOST_LISTED))
        for vertex in calendar.clients.keys() & group:
            shut = (day for day in _closed_visits(visits, calendar.of(vertex)) if day in calendar.vehicle)
            broken += [
                BrokenRule("client_open", day, instance.names[vertex]) for day in islice(shut, MOST_LISTED)
            ]
    broken += [BrokenRule("open", day) for day in driven]
    return sorted(broken, key=lambda entry: (entry.day, entry.client or ""))


def over_the_limit(table: Timetable, costs: Costs, length: int) -> list[BrokenRule] | None:
    """Those of days 1 to `length` that cost too much, or None where `costs` leave it open and none is found."""
    instance, limit = table.instance, table.instance.day_limit
    least, most = costs.max
    if limit is None or most <= limit:
        return []
    for searched in (min(days, length) for days in _SEARCHED_DAYS):
        labels, first_days = table.classes(searched)
        if driven := drive_days(table, first_days, []):
            over = np.flatnonzero(np.asarray(driven.costs > limit, bool)[labels])[:MOST_LISTED] + 1
            if len(over):
                days = map(table.day, over.tolist())
                return [BrokenRule("day_limit", d.day, cost=d.cost, routing=d.routing) for d in days]
            break
    return [BrokenRule("day_limit", None, cost=instance.value(least))] if least > limit else None


def with_service(table: Timetable, driving: Costs) -> Costs:
    """Add service to the costs of a period that is too long to replay. The mean's share is exact."""
    each = [table.instance.service_of(group) for group in table.groups]
    rates = [Fraction(len(days), every) for days, every in table.patterns]
    mean = sum((cost * rate for cost, rate in zip(each, rates, strict=True)), Fraction())
    daily = sum(cost for cost, rate in zip(each, rates, strict=True) if rate == 1)
    least_mean = driving.avg[0] + mean
    worst = max(driving.max[0] + daily, least_mean), driving.max[1] + sum(each)
    return driving._replace(avg=(least_mean, driving.avg[1] + mean), max=worst)
