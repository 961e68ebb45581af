"""Settle the turnovers whose length in days depends on the other rules, such as the open days.

Examples are "weekly" where only working days count, and five visits a week around a closed weekend.
"""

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


class Unreadable(NamedTuple):
    """A cell that could not be read. Its error is raised only if its column turns out to be needed."""

    title: str
    error: InputError


class Turnover(NamedTuple):
    """A turnover as a file worded it."""

    days: int
    """The turnover in days, if no day is closed."""
    pace: Pace
    title: str
    cell: str = ""
    """The cell's text and place, for a message."""
    beside: Turnover | Unreadable | None = None
    """What a second column says, where a table has both turnovers and counts. Only exact counts need it."""

    def both(self) -> list[Turnover]:
        if isinstance(self.beside, Unreadable):
            raise self.beside.error
        return [self, self.beside] if self.beside else [self]


def counted_clients(turnovers: Mapping[str, object]) -> list[str]:
    """The clients for which the file or --turnover may give a count of visits."""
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
    """The least mean number of visits a day that keeps the turnover, or None if the open days cannot."""
    if not open_days.can_serve(turnover):
        return None
    return VisitGraph.of(open_days, turnover, open_days.every).least_rate


@cache
def _least_turnover(rate: Fraction, open_days: OpenDays) -> int:
    """The shortest turnover that `rate` visits a day can keep on the open days.

    If the rate exceeds the share of days that are open, the open days are ignored.
    """
    turnover = math.ceil(1 / rate)
    while rate <= open_days.share and (_fewest_visits(open_days, turnover) or math.inf) > rate:
        turnover += 1
    return turnover


def _days(turnover: Turnover, rules: Rules, open_days: OpenDays) -> int:
    """The turnover in the days that the instance counts. `open_days` are the client's, in those same days."""
    pace, days = turnover.pace, counted_days(turnover.pace, rules)
    if pace.counted and pace.visits > 1:
        return _least_turnover(pace.visits / days, open_days)
    if rules.working_days and pace.by_calendar:
        return max(1, days // pace.visits)
    return turnover.days


def _check_months(worded: Collection[Turnover], exact: bool, options: ReadOptions) -> None:
    """Refuse a pace in months without --month-days, unless counts are exact: then a month is four weeks."""
    monthly = next((tau for tau in worded if tau.pace.in_months), None)
    if monthly and options.month_days is None:
        if not exact:
            counted = any(tau.pace.counted for tau in worded)
            hint = " Or keep each count exactly, in months of four weeks, with --counts exact." * counted
            raise InputError(unclear_month(f"{monthly.title}, with {monthly.cell},") + hint)
        account().remark(
            f"a month counts as {COUNTED_MONTH} days, which keeps the weekdays; --month-days changes that"
        )


def _explain_cells(worded: Collection[Turnover], rules: Rules, exact: bool, options: ReadOptions) -> None:
    _check_months(worded, exact, options)
    if tau := next((tau for tau in worded if tau.pace.counted and tau.pace.visits > tau.pace.days), None):
        warn(f"{tau.title} asks for more than one visit a day, which is not supported: {tau.cell} is daily.")
    if rules.working_days and any(tau.pace.by_calendar for tau in worded):
        account().remark(f"a week counts as {show_plainly(WEEK * rules.open.share)} working days")


def _warn_of_unused_column(worded: Collection[Turnover]) -> None:
    if titles := next(((tau.title, tau.beside.title) for tau in worded if tau.beside), None):
        first, second = titles
        warn(
            f"{second} may say how often a site needs a visit, but is left out where {first} gives the turnover. "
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


def _warn_of_weekly_patterns(worded: Mapping[str, Turnover], rules: Rules) -> None:
    """Warn where a weekly pattern meets a turnover of two weeks or more.

    A fixed day beside "fortnightly" was hardly meant to double the visits.
    """
    weekly = (name for name, own in rules.visits.items() if own.patterns and own.patterns.every == WEEK)
    if lasting := [name for name in weekly if name in worded and worded[name].days >= 2 * WEEK]:
        warn(
            f"{listing(lasting, 4)} would last two weeks or more, but a pattern gives visits in every week. If its "
            "days are only allowed days, use --column open_days=TITLE."
        )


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


def _with_counts(
    data: dict[str, Any], counts: Mapping[str, Count], rules: Rules, options: ReadOptions
) -> dict[str, Any]:
    keys = _count_keys(counts, data, rules)
    own_rules = rules.to_dict().keys() - options.offer.taken.keys()
    if not (options.counts or own_rules):  # Then the counts are exact only because of the solution.
        options.offer.take_alike("visit_count", keys["visit_count"])
    return data | keys


def _turnover(name: str, stated: Collection[Turnover], rules: Rules, open_days: OpenDays) -> int:
    """The shortest turnover that the cells state, or else the one that the exact count or patterns imply."""
    if stated:
        return min(_days(tau, rules, open_days) for tau in stated)
    return implied_turnover(open_days, rules.visits_in_schedule_days[name])


def with_settled_turnovers(data: dict[str, Any], options: ReadOptions) -> dict[str, Any]:
    """An instance's JSON form with its exact counts, and each turnover in the days that the instance counts.

    In `data`, a turnover may still be a `Turnover`, or None where the client's patterns imply it.
    """
    given = data["turnover"]
    rules = Rules.from_dict(data, given)
    worded = {name: tau for name, tau in given.items() if isinstance(tau, Turnover)}
    exact = bool(counted_clients(worded)) and counts_are_exact(rules, options)
    counted = {name: tau for name in worded if exact for tau in worded[name].both() if tau.pace.counted}
    counts = exact_counts({name: tau.pace for name, tau in counted.items()}, rules, options)
    if counts:
        data = _with_counts(data, counts, rules, options)
        rules = Rules.from_dict(data, given)
    cells = {name: tau.both() if counts else [tau] for name, tau in worded.items()}
    _explain_cells([tau for own in cells.values() for tau in own], rules, bool(counts), options)

    unsettled = [name for name, tau in given.items() if not isinstance(tau, int)]
    calendar = rules.calendar({name: number for number, name in enumerate(unsettled)})
    open_days = {name: calendar.of(number) for number, name in enumerate(unsettled)}
    days = dict(given)
    for name in unsettled:
        stated = [tau for tau in cells.get(name, ()) if not (name in counts and tau is counted[name])]
        days[name] = _turnover(name, stated, rules, open_days[name])

    _warn_of_weekly_patterns(worded, rules)
    _explain_exact(counted, counts, days)
    if not counts:
        _warn_of_unused_column(worded.values())
    if not exact:
        _warn_of_fewer_visits(worded, days, rules, open_days)
    return data | {"turnover": days}
