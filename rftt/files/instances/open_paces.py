"""Turnovers that depend on the open days: "weekly" in working days, or five visits a week around a weekend."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from rftt.files.account import account
from rftt.files.tables.units import Pace
from rftt_core.base.errors import warn
from rftt_core.base.numbers import show_days, show_plainly
from rftt_core.model.opening import OpenDays
from rftt_core.model.rules import Rules
from rftt_core.model.visit_graph import VisitGraph


class Turnover(NamedTuple):
    """A turnover as a file worded it."""

    days: int
    """If no day is closed."""
    pace: Pace
    title: str
    cell: str = ""
    """Its text and place, for a message."""


@cache
def _least_turnover(rate: Fraction, open_days: OpenDays) -> int:
    """The shortest turnover that so many visits a day can keep. More visits than open days keep none."""
    turnover = math.ceil(1 / rate)
    while rate <= open_days.share and not (
        open_days.can_serve(turnover)
        and VisitGraph.of(open_days, turnover, open_days.every).least_rate <= rate
    ):
        turnover += 1
    return turnover


def _days(turnover: Turnover, rules: Rules, open_days: OpenDays) -> int:
    """`open_days` are the client's, in the days that the instance counts."""
    visits, days, counted, by_calendar = turnover.pace
    if rules.working_days and by_calendar:
        days *= rules.open.share
    if counted and visits > 1:
        return _least_turnover(Fraction(visits) / days, open_days)
    if rules.working_days and by_calendar:
        return max(1, Fraction(days) // visits)
    return turnover.days


def _explain_counts(given: Mapping[str, Turnover], days: Mapping[str, int]) -> None:
    """Say once how a count of visits becomes a turnover, and once that a day has one route."""
    examples = {
        turnover.pace.visits > turnover.pace.days: name
        for name, turnover in reversed(list(given.items()))
        if turnover.pace.counted and turnover.pace.visits != 1
    }
    for too_often, name in examples.items():
        _, _, title, cell = given[name]
        example = f"{cell} is {show_days(days[name])}"
        if too_often:
            warn(f"{title} asks for more than one visit a day, but a day has one route: {example}.")
        else:
            warn(
                f"{title} counts visits, so the turnover is the gap that they need, rounded up: {example}. A plan "
                "keeps the turnover, and may do so with fewer visits than are asked for."
            )


def settled(turnovers: Mapping[str, int | Turnover], rules: Rules) -> dict[str, int]:
    """Each turnover in the days that the instance counts."""
    worded = {name: tau for name, tau in turnovers.items() if isinstance(tau, Turnover)}
    index = {name: number for number, name in enumerate(worded)}
    calendar = rules.calendar(index)
    days = {
        name: _days(tau, rules, calendar.of(index[name])) if isinstance(tau, Turnover) else tau
        for name, tau in turnovers.items()
    }
    if rules.working_days and any(tau.pace.by_calendar for tau in worded.values()):
        account().remark(f"a week counts as {show_plainly(7 * rules.open.share)} working days")
    _explain_counts(worded, days)
    return days
