"""Turn a pace such as "twice a week" into an exact count of visits per cycle, with a turnover to match."""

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
from rftt_core.base.errors import quote
from rftt_core.model.cadence import Cadence
from rftt_core.model.opening import WEEK, OpenDays
from rftt_core.model.rules import Rules
from rftt_core.model.schedule import Visits
from rftt_core.model.visit_graph import KEPT_KINDS
from rftt_core.model.visit_rules import Count, Patterns, VisitRules

COUNTED_MONTH = 28
"""The days in a month of counted visits, unless --month-days says otherwise. Four weeks keep the weekdays."""


def counts_are_exact(rules: Rules, options: ReadOptions) -> bool:
    """Whether counts of visits are kept exactly, rather than read as turnovers.

    --counts decides. Failing that, a solution with rules does, since exact counts would be among them.
    Otherwise counts are exact if the instance has any other rule.
    """
    if options.counts:
        return options.counts == "exact"
    if options.offer.rules and "visit_count" not in options.offer.rules:
        if rules.to_dict():
            options.offer.taken["counts"] = "gaps"
        return False
    return bool(rules.to_dict() or options.offer.rules)


def counts_are_announced(options: ReadOptions) -> bool:
    """Whether --counts or a solution says that some column counts visits.

    The solution is ignored under --turnover, since such a column could displace that option.
    """
    if options.counts:
        return options.counts == "exact"
    return "visit_count" in options.offer.rules and not options.turnover


def _count(pace: Pace, name: str, rules: Rules) -> Count:
    """The pace as a count of visits in a cycle of calendar days.

    The cycle is the shortest that holds a whole number of visits, and in which the client's open days and
    other rules repeat.
    """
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
    """The exact count of each client whose cycle stays within the size limits.

    Short cycles are admitted first, so a yearly visit gives way to weekly ones.
    """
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
        left_out = next(name for name in counts if name not in kept)
        raise InputError(
            f"the visits of {quote(left_out)} are counted over {counts[left_out].every} days, which does not fit "
            f"the {rules.cycle}-day cycle of the solution's rules. Solve this file afresh."
        )
    return kept


def in_some_week(patterns: Patterns, count: Count) -> dict[str, Any]:
    """The JSON form of the patterns of a client that also has a count.

    With "once a month", the pattern "Mon or Tue" means one of those days in any one week of the month.
    """
    choices, every = patterns
    starts = range(0, count.every, every)
    if all(len(days) == count.visits for days in choices) and len(starts) * len(choices) <= limits.PATTERNS:
        choices = tuple(tuple(start + day for day in days) for start in starts for days in choices)
        every = count.every
    return {"choices": [*map(list, choices)], "every": every}


@lru_cache(KEPT_KINDS)
def implied_turnover(days: OpenDays, rules: VisitRules) -> int:
    """The turnover that allows every pattern, or else the least that the count of visits can keep.

    The arguments and the result are in the days that a schedule counts, which may be working days. If the
    rules contradict each other, the turnover is chosen to play no part in the conflict, so that `solve`
    blames the right rules.
    """
    if patterns := rules.patterns:
        intervals = (max(Visits(choice, patterns.every).intervals()) for choice in patterns.choices)
        return max(intervals, default=patterns.every)
    assert rules.visit_count
    visits, every = rules.visit_count
    for turnover in range(math.ceil(every / visits), every + 1):
        if Cadence.of(days, turnover, rules).servable:
            return turnover
    # A client that keeps its weekday may have several only if its turnover is under a week.
    several_weekdays = visits * rules.same_weekday > every
    return rules.same_weekday - 1 if several_weekdays else max(every, rules.min_gap)
