"""Turnovers that depend on the rules: "weekly" in working days, or five visits a week around a weekend."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from rftt.files.account import account
from rftt.files.instances.counts import (
    COUNTED_MONTH,
    counts_are_exact,
    exact_counts,
    implied_turnover,
    in_some_week,
)
from rftt.files.options import ReadOptions
from rftt.files.tables.units import Pace, unclear_month
from rftt_core import InputError
from rftt_core.base import limits
from rftt_core.base.errors import listing, warn
from rftt_core.base.numbers import show_days, show_plainly
from rftt_core.model.opening import WEEK, OpenDays
from rftt_core.model.rules import Rules
from rftt_core.model.visit_graph import VisitGraph
from rftt_core.model.visit_rules import Count


class Turnover(NamedTuple):
    """A turnover as a file worded it."""

    days: int
    """If no day is closed."""
    pace: Pace
    title: str
    cell: str = ""
    """Its text and place, for a message."""
    beside: Turnover | InputError | None = None
    """What a second column says, where a table has both turnovers and counts. Only exact counts need it."""

    def both(self) -> list[Turnover]:
        if isinstance(self.beside, InputError):
            raise self.beside
        return [self, self.beside] if self.beside else [self]


def counted_clients(turnovers: Mapping[str, object]) -> list[str]:
    """Those for which the file or --turnover may give a count of visits."""
    return [
        name
        for name, tau in turnovers.items()
        if isinstance(tau, Turnover) and (tau.pace.counted or tau.beside)
    ]


def counted_days(pace: Pace, rules: Rules) -> Fraction:
    """The pace's days, as the instance counts them."""
    return Fraction(pace.days) * (rules.open.share if rules.working_days and pace.by_calendar else 1)


@cache
def _fewest_visits(open_days: OpenDays, turnover: int) -> Fraction | None:
    """The visits a day that keep the turnover, if any do."""
    if not open_days.can_serve(turnover):
        return None
    return VisitGraph.of(open_days, turnover, open_days.every).least_rate


@cache
def _least_turnover(rate: Fraction, open_days: OpenDays) -> int:
    """The shortest turnover that so many visits a day can keep. More visits than open days keep none."""
    turnover = math.ceil(1 / rate)
    while rate <= open_days.share and (_fewest_visits(open_days, turnover) or math.inf) > rate:
        turnover += 1
    return turnover


def _days(turnover: Turnover, rules: Rules, open_days: OpenDays) -> int:
    """`open_days` are the client's, in the days that the instance counts."""
    pace, days = turnover.pace, counted_days(turnover.pace, rules)
    if pace.counted and pace.visits > 1:
        return _least_turnover(pace.visits / days, open_days)
    if rules.working_days and pace.by_calendar:
        return max(1, days // pace.visits)
    return turnover.days


def _check_months(worded: Collection[Turnover], exact: bool, options: ReadOptions) -> None:
    """Months were read as four weeks, which needs no option only where visits are counted exactly."""
    monthly = next((tau for tau in worded if tau.pace.in_months), None)
    if monthly and options.month_days is None:
        if not exact:
            counted = any(tau.pace.counted for tau in worded)
            hint = " Or keep each count exactly, in months of four weeks, with --counts exact." * counted
            raise InputError(unclear_month(f"{monthly.title}, with {monthly.cell},") + hint)
        account().remark(
            f"a month counts as {COUNTED_MONTH} days, which keeps the weekdays; --month-days changes that"
        )


def _warn_of_several_a_day(worded: Collection[Turnover]) -> None:
    if tau := next((tau for tau in worded if tau.pace.counted and tau.pace.visits > tau.pace.days), None):
        warn(f"{tau.title} asks for more than one visit a day, but a day has one route: {tau.cell} is daily.")


def _warn_of_unused_column(worded: Collection[Turnover]) -> None:
    if tau := next((tau for tau in worded if tau.beside), None):
        second = tau.beside.title if isinstance(tau.beside, Turnover) else "a second column"
        warn(
            f"{second} may say how often a site needs a visit, but is left out where {tau.title} gives the turnover. "
            "To keep both, use --counts exact. Otherwise confirm it with --ignore-column TITLE."
        )


def _warn_of_fewer_visits(
    worded: Mapping[str, Turnover], days: Mapping[str, int], rules: Rules, open_days: Mapping[str, OpenDays]
) -> None:
    for name, tau in worded.items():
        fewest = _fewest_visits(open_days[name], days[name]) if tau.pace.counted else None
        if fewest and fewest < min(tau.pace.visits / counted_days(tau.pace, rules), Fraction(1)):
            warn(
                f"{tau.title} counts visits, so the turnover is the gap that they need, rounded up: {tau.cell} is "
                f"{show_days(days[name])}. A plan keeps the turnover, and may do so with fewer visits than are "
                "asked for. To keep each count, use --counts exact."
            )
            return


def _explain_exact(
    counted: Mapping[str, Turnover], counts: Mapping[str, Count], days: Mapping[str, int]
) -> None:
    if counts:
        name = max(counts, key=lambda name: counts[name].every)
        visits, every = counts[name]
        account().remark(
            f"counts of visits are exact: {counted[name].cell} is {visits} in every {show_days(every)}, at most "
            f"{show_days(days[name])} apart; --counts gaps reads them as turnovers"
        )
    if unkept := [name for name in counted if name not in counts]:
        tau = counted[unkept[0]]
        warn(
            f"{tau.title} cannot be an exact count for {listing(unkept, 4)}, so only a turnover is kept: for "
            f"{tau.cell} it is {show_days(days[unkept[0]])}. A count must repeat within {limits.PATTERN_DAYS} days, "
            f"and together with all other rules within {limits.CYCLE_DAYS:,}. Give it for a few whole weeks."
        )


def _count_keys(counts: Mapping[str, Count], data: Mapping[str, Any], rules: Rules) -> dict[str, Any]:
    """The keys of the JSON form that exact counts change."""
    listed = {name: {"count": visits, "every": every} for name, (visits, every) in counts.items()}
    spread = {
        name: in_some_week(own.patterns, counts[name])
        for name, own in rules.visits.items()
        if own.patterns and name in counts
    }
    return {
        "visit_count": data.get("visit_count", {}) | listed,
        "patterns": data.get("patterns", {}) | spread,
    }


def with_settled_turnovers(data: dict[str, Any], options: ReadOptions) -> dict[str, Any]:
    """An instance's JSON form with its exact counts, and each turnover in the days that it counts.

    Until then a turnover may be a `Turnover`, or None where the client's patterns imply it.
    """
    given = data["turnover"]
    rules = Rules.from_dict(data, given)
    worded = {name: tau for name, tau in given.items() if isinstance(tau, Turnover)}
    exact = bool(counted_clients(given)) and counts_are_exact(rules, options)
    read = {name: tau.both() if exact else [tau] for name, tau in worded.items()}
    every_cell = [tau for cells in read.values() for tau in cells]
    _check_months(every_cell, exact, options)
    _warn_of_several_a_day(every_cell)
    if rules.working_days and any(tau.pace.by_calendar for tau in every_cell):
        account().remark(f"a week counts as {show_plainly(WEEK * rules.open.share)} working days")

    counted = {name: tau for name, cells in read.items() for tau in cells if exact and tau.pace.counted}
    counts = exact_counts({name: tau.pace for name, tau in counted.items()}, rules, options)
    if counts:
        keys = _count_keys(counts, data, rules)
        if not (options.counts or rules.to_dict().keys() - options.offer.taken.keys()):
            options.offer.take_alike("visit_count", keys["visit_count"])
        data = data | keys
        rules = Rules.from_dict(data, given)

    index = {name: number for number, name in enumerate(given)}
    calendar = rules.calendar(index)
    open_days = {name: calendar.of(number) for name, number in index.items()}

    def settled(name: str) -> int:
        stated = [tau for tau in read.get(name, ()) if not (name in counts and tau.pace.counted)]
        if stated:
            return min(_days(tau, rules, open_days[name]) for tau in stated)
        if name in counts or given[name] is None:
            return implied_turnover(open_days[name], rules.visits_in_schedule_days[name])
        return int(given[name])

    days = {name: settled(name) for name in given}
    if exact:
        _explain_exact(counted, counts, days)
    else:
        _warn_of_unused_column(worded.values())
        _warn_of_fewer_visits(worded, days, rules, open_days)
    return data | {"turnover": days}
