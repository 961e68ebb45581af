"""A count of visits that is kept exactly: its cycle, and the turnover that spreads its visits evenly."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

from rftt.files.options import ReadOptions
from rftt.files.tables.units import Pace
from rftt_core import InputError
from rftt_core.base import limits
from rftt_core.model.cadence import Cadence
from rftt_core.model.opening import WEEK, OpenDays
from rftt_core.model.rules import Rules
from rftt_core.model.schedule import Visits
from rftt_core.model.visit_graph import KEPT_KINDS
from rftt_core.model.visit_rules import Count, Patterns, VisitRules

COUNTED_MONTH = 28
"""The days in a month of counted visits, unless --month-days says otherwise. Four weeks keep the weekdays."""


def counts_are_exact(rules: Rules, options: ReadOptions) -> bool:
    """A solution that was made under rules shows how its counts were read: exact ones are among those rules."""
    if options.counts:
        return options.counts == "exact"
    if options.offer.rules and "visit_count" not in options.offer.rules:
        if rules.to_dict():
            options.offer.taken["counts"] = "gaps"
        return False
    return bool(rules.to_dict() or options.offer.rules)


def counts_are_announced(options: ReadOptions) -> bool:
    """Whether some column is known to count visits. A solution may not say so where that could displace --turnover."""
    if options.counts:
        return options.counts == "exact"
    return "visit_count" in options.offer.rules and not options.turnover


def _count(pace: Pace, name: str, rules: Rules) -> Count:
    """In the shortest cycle of calendar days that has whole visits, and in which the client's days come round."""
    rate = min(Fraction(pace.visits) / pace.days, Fraction(1))
    if rules.working_days and not pace.by_calendar:
        rate *= rules.open.share
    own = rules.visits.get(name, VisitRules())
    every = math.lcm(
        rate.denominator,
        1 if pace.days % WEEK else WEEK,
        rules.open.every,
        rules.client_open.get(name, rules.open).every,
        *replace(own, visit_count=None).cycles.values(),
    )
    return Count(int(rate * every), every)


def exact_counts(paces: Mapping[str, Pace], rules: Rules, options: ReadOptions) -> dict[str, Count]:
    """For those whose cycles keep the limits. Short cycles go first, so a yearly visit gives way to weekly ones."""
    counts = {name: _count(pace, name, rules) for name, pace in paces.items()}
    cycle = rules.cycle
    for every in sorted({count.every for count in counts.values()}):
        if every <= limits.PATTERN_DAYS and math.lcm(cycle, every) <= limits.CYCLE_DAYS:
            cycle = math.lcm(cycle, every)
    kept = {
        name: own
        for name, own in counts.items()
        if own.every <= limits.PATTERN_DAYS and not cycle % own.every
    }
    if len(kept) < len(counts) and options.offer.taken and WEEK % rules.cycle:
        raise InputError("the solution's rules leave no room for the file's counts of visits.")
    return kept


def in_some_week(patterns: Patterns, count: Count) -> dict[str, Any]:
    """The JSON form of patterns beside a count. "Mon or Tue" beside "once a month" is in any one of the weeks."""
    choices, every = patterns
    starts = range(0, count.every, every)
    if all(len(days) == count.visits for days in choices) and len(starts) * len(choices) <= limits.PATTERNS:
        choices = tuple(tuple(start + day for day in days) for start in starts for days in choices)
        every = count.every
    return {"choices": [*map(list, choices)], "every": every}


@lru_cache(KEPT_KINDS)
def implied_turnover(days: OpenDays, rules: VisitRules) -> int:
    """One that allows every pattern; else the least that the count can keep. All is in the days of a schedule.

    If the rules contradict each other, it is one that takes no part in that, so that `solve` blames the right ones.
    """
    if patterns := rules.patterns:
        intervals = (max(Visits(choice, patterns.every).intervals()) for choice in patterns.choices)
        return max(intervals, default=patterns.every)
    assert rules.visit_count
    visits, every = rules.visit_count
    for turnover in range(math.ceil(every / visits), every + 1):
        if Cadence.of(days, turnover, rules).servable:
            return turnover
    several_weekdays = visits * rules.same_weekday > every  # They are allowed only below a week's turnover.
    return rules.same_weekday - 1 if several_weekdays else max(every, rules.min_gap)
