"""What the page and the figures both show: a window of days, laid on the network."""

from __future__ import annotations

import datetime
from collections import defaultdict
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from rftt.judge import verify
from rftt.planner import summary
from rftt.planner.comparing import Comparison
from rftt.planner.figures import week_of
from rftt.planner.fleet_wording import vehicle_name
from rftt.planner.judging import Judgement
from rftt.planner.planning import minutes_from_midnight
from rftt.reporting.placement import Placement
from rftt.reporting.stock import FAULTS, StockRow, in_reading_order, stock_row
from rftt_core.base.errors import listing
from rftt_core.base.numbers import Exact, gap_in_words, show, show_days, whole
from rftt_core.base.quantities import in_tenths, in_words
from rftt_core.base.units import FOOT, KILOMETRE, LENGTH, MILE, MINUTE, TIME, YARD, Unit
from rftt_core.model.opening import WEEK
from rftt_core.model.solution import MARKS, TITLES
from rftt_core.model.trade_off import Compromise

_MOST_DAYS, _MOST_WALKED = 120, 300_000
"""By default at most this many days are in view, and at most this many days times vertices."""
_DRAWN_CLIENTS, _DRAWN_CELLS = 600, 17_000
"""The most clients, and clients times days, in a figure's calendar. The page lists every client."""
_COLOURS = ("#0b66a8", "#1b8a5a", "#8a4fb5", "#b08500", "#0e96a8", "#c2478f", "#5c6b1f", "#4b4f9e")
"""The colours of the vehicles, used in turn. None is near the red that marks a fault."""
_CONFIRMED = {"checked": "confirmed", "solver": "partly on a solver's word", "failed": "not accepted"}


def _visits_at_fault(broken: verify.BrokenRule) -> tuple[int, ...]:
    """The days whose visits to mark: all in a wrong cycle, but only the later of two at a wrong interval."""
    if broken.rule == "vehicle_capacity" and broken.day:
        return (broken.day,)
    return broken.days if broken.rule in ("visit_count", "patterns") else broken.days[-1:]


def days_in_view(judgement: Judgement, most: int, around: int | None = None) -> range:
    """The days to show: one period, and on into the next as far as a violation runs.

    If that is more than `most`, it is a window that holds the day `around`, or else the first fault.
    """
    replay = judgement.replay
    if judgement.instance.dated:
        faults = [*(v.short[0] for v in replay.violations), *(rule.day or 1 for rule in replay.broken_rules)]
        focus = around or min(faults, default=1)
        first = 1 if focus <= most else max(1, min(focus - most // 2, replay.period + 1 - most))
        return range(first, min(first + most, replay.period + 1))
    due = [v.from_day + v.turnover - 1 for v in replay.violations]
    broken = [rule.day for rule in replay.broken_rules if rule.day and not judgement.laid.lost][:1]
    wanted = max(
        [
            replay.period,
            *broken,
            *(day for rule in replay.broken_rules for day in _visits_at_fault(rule)),
            *(v.to_day if v.never else v.to_day + 1 for v in replay.violations if v.to_day > replay.period),
        ]
    )
    focus = around or min(due + broken, default=1)
    first = 1 if focus <= most else focus - most // 2
    return range(first, first + (min(max(wanted, focus), most) if first == 1 else most))


def stock_rows(judgement: Judgement, days: range, most: int) -> list[StockRow]:
    instance, replay = judgement.instance, judgement.replay
    faults: list[verify.Violation | verify.BrokenRule] = [*replay.violations, *replay.broken_rules]
    clients = in_reading_order(instance, (fault.client or "" for fault in faults), most)
    walks = []
    if not (judgement.strict or instance.rules.in_shifts) and (replay.passed_through or replay.violations):
        look_back = min(days.start - 1, max(instance.taus), 400)
        walks = [
            set(clients).intersection(replay.day(day).walk)
            for day in range(days.start - look_back, days.stop)
        ]
    amiss: dict[str | None, set[int]] = defaultdict(set)
    for broken in replay.broken_rules:
        amiss[broken.client].update(_visits_at_fault(broken))
    return [stock_row(instance, judgement.schedule, client, days, walks, amiss[client]) for client in clients]


class Run(NamedTuple):
    """What is drawn as one route and one bar: a shift, or a whole day where the schedule has no shifts."""

    name: str
    colour: str
    walk: list[str]
    cost: Fraction
    broken: bool
    shift: verify.Shift | None = None


class View:
    def __init__(
        self,
        judgement: Judgement,
        day: int | None = None,
        days: int | None = None,
        old: Judgement | None = None,
        shift_start: datetime.time | str | None = None,
        everyone: bool = False,
    ) -> None:
        """`old` is a schedule to compare with.

        With `everyone`, the calendar lists every client. Otherwise it has only as many as a figure can draw.
        """
        self.judgement, self.instance, self.replay = judgement, judgement.instance, judgement.replay
        self.comparison = Comparison(old, judgement) if old else None
        self.shift_start = minutes_from_midnight(shift_start, self.instance)
        listed, size = len(self.instance.stops) if everyone else _DRAWN_CLIENTS, len(self.instance.names)
        drawable = _MOST_DAYS if everyone else _DRAWN_CELLS // (min(len(self.instance.stops), listed) + 1)
        most = max(WEEK, min(_MOST_DAYS, drawable, _MOST_WALKED // size))
        day = (
            None
            if day is None
            else whole(day, "the day to show", most=self.replay.period if self.instance.dated else None)
        )
        self.window = days_in_view(
            judgement, most if days is None else whole(days, "the days in view", most=2000), day
        )
        if days is not None and not self.instance.dated:
            self.window = range(self.window.start, self.window.start + int(days))
        self.days = [self.replay.day(number) for number in self.window]
        self.rows = stock_rows(judgement, self.window, listed)
        self.limit = self.instance.rules.day_limit
        self.closed = [not self.instance.is_open(0, number) for number in self.window]
        self.by_shift = bool(self.instance.rules.fleet and self.replay.shifts)
        self.runs = [self._runs(*day) for day in zip(self.days, self.closed, strict=True)]
        failing = [row.marks.index(mark) for row in self.rows for mark in FAULTS if mark in row.marks]
        failing += [index for index, runs in enumerate(self.runs) if any(run.broken for run in runs)]
        busiest = max(range(min(len(self.days), 14)), key=lambda index: self.days[index].cost)
        first = min(failing, default=busiest)
        if self.instance.dated:  # A lapse may begin on a closed day, which has nothing to draw.
            first = next((index for index in range(first, len(self.days)) if self.runs[index]), first)
        self.chosen = first if day is None else day - self.window.start
        """The index of the day shown first."""

    def _runs(self, day: verify.Day, closed: bool) -> list[Run]:
        if not day.shifts or not (self.by_shift or day.shifts[1:]):
            over = self.limit is not None and day.cost > self.limit
            return [Run("", _COLOURS[0], day.walk, day.cost, over or closed)] if day.walk else []
        return [
            Run(
                vehicle_name(self.judgement.schedule, shift.vehicle),
                _COLOURS[(shift.vehicle - 1) % len(_COLOURS)],
                shift.walk(),
                shift.cost,
                closed or not self._faults.isdisjoint({(shift.day, None), (shift.day, shift.vehicle)}),
                shift,
            )
            for shift in day.shifts
        ]

    @cached_property
    def _faults(self) -> set[tuple[int | None, int | None]]:
        """The day and vehicle of each broken limit. A day with too many shifts has no vehicle."""
        faults = self.replay.broken_rules + self.replay.unsplit
        return {(fault.day, fault.vehicle) for fault in faults if fault.limit is not None}

    @property
    def look_ahead(self) -> int | None:
        """The index in the window of the first day of the look-ahead, if that day is in view."""
        rules = self.instance.rules
        if not (rules.span and rules.span.look_ahead):
            return None
        first = rules.schedule_day(rules.span.calendar_days[rules.span.days])
        return self.window.index(first) if first in self.window else None

    @property
    def cost_title(self) -> str:
        return self.with_unit("Cost of each shift" if self.by_shift else "Daily cost")

    def lines(self) -> list[tuple[str, Exact]]:
        """The horizontal lines across the costs. A whole day's figures are not drawn beside shifts."""
        for_shifts = self.judgement.solution and self.judgement.solution.objective == "max"
        levels = {
            "mean": None if self.by_shift else self.replay.avg,
            "bound": self.bound if for_shifts or not self.by_shift else None,
            "limit": self.limit,
        }
        return [(name, value) for name, value in levels.items() if value is not None]

    @cached_property
    def placement(self) -> Placement:
        return Placement(self.instance)

    @property
    def title(self) -> str:
        return self.instance.name or "Schedule"

    @property
    def unit(self) -> str:
        unit = self.instance.rules.cost_unit
        return f" {unit.symbol}" if unit.size else ""

    def amount(self, value: Exact) -> str:
        """A cost, rounded for reading. The verdict's details keep the exact figure."""
        if (unit := self.instance.rules.cost_unit).size:
            return in_words(value, unit)
        return f"{float(value):,.0f}" if value >= 10_000 else f"{float(f'{float(value):.5g}'):,g}"

    @property
    def shown_unit(self) -> Unit:
        """The unit in which axes and lists show costs."""
        unit = self.instance.rules.cost_unit
        of_length = MILE if unit in (FOOT, YARD, MILE) else KILOMETRE
        return {TIME: MINUTE, LENGTH: of_length}.get(unit.measure, unit) if unit.size else unit

    @cached_property
    def _shown_per_cost(self) -> float:
        unit = self.instance.rules.cost_unit
        return float(unit.convert(1, self.shown_unit)) if unit.size else 1.0

    def shown(self, cost: Exact | float) -> float:
        """The cost as a number of `shown_unit`."""
        return float(cost) * self._shown_per_cost

    def with_unit(self, title: str) -> str:
        """The title of an axis whose numbers come from `shown`."""
        return f"{title} ({self.shown_unit.symbol})" if self.shown_unit.size else title

    @property
    def quality(self) -> str:
        solution, verdict = self.judgement.solution, self.judgement.verdict
        return (
            summary.quality(solution, verdict.standing)
            if solution and verdict and not verdict.problems
            else ""
        )

    @property
    def verdict(self) -> str:
        if self.replay.feasible is False:
            return self.replay.describe().capitalize()
        if self.replay.unsplit:
            return "Undecided: no split into shifts was found"
        if self.replay.limit_unconfirmed:
            return "Undecided for the day limit"
        if self.replay.unconfirmed:
            return f"Undecided for {listing(self.replay.unconfirmed, 3)}"
        solution, verdict = self.judgement.solution, self.judgement.verdict
        if solution is None or verdict is None:
            return "Feasible"
        if verdict.problems:
            return f"Feasible, but a claim {'could not be checked' if verdict.undecided else 'is false'}"
        if solution.status != "optimal":
            return "Feasible"
        best = (
            "proved best"
            if summary.has_a_unit(self.instance)
            else f"optimal for {TITLES[solution.objective]}"
        )
        return f"Feasible and {best}{MARKS[verdict.standing['status']]}"

    @property
    def bound(self) -> Fraction | None:
        """Only a bound that the verifier accepted is ever drawn."""
        return self.judgement.solution.lower_bound if self.judgement.solution and self.judgement.ok else None

    @property
    def trade_off(self) -> tuple[Compromise, ...]:
        """The trade-off's plans in order of worst day, but only if the verifier accepted the solution."""
        plans = self.judgement.solution.trade_off if self.judgement.solution and self.judgement.ok else ()
        return tuple(sorted(plans, key=lambda plan: plan.worst_day))

    def _plain_headline(self) -> list[tuple[str, str]]:
        instance, unit = self.instance, self.instance.rules.cost_unit
        week, figures = week_of(instance, self.judgement.schedule, self.replay), []
        at_most = "at most " * (not week.exact)
        if distance := week.distance(instance):
            figures.append(("Distance a week", at_most + in_words(*distance)))
        if unit.measure != LENGTH or week.cost != week.driving:
            figures.append(
                (
                    "Hours a week" if unit.measure == TIME else "Cost a week",
                    at_most + in_words(week.cost, unit),
                )
            )
        label, days = summary.days_fact(instance, self.replay.period)
        figures += [
            ("Longest shift", at_most + in_words(week.longest, unit)),
            ("Vehicles", str(week.vehicles)),
        ]
        return [
            *figures,
            ("Visits a week", in_tenths(week.visits)),
            (label.capitalize(), days.partition(",")[0]),
        ]

    def headline(self) -> list[tuple[str, str]]:
        if summary.has_a_unit(self.instance):
            return self._plain_headline()
        worst = "Longest shift" if self.instance.rules.fleet else "Worst day"
        ranges = {"Mean day": self.replay.avg_range, worst: self.replay.max_range}
        figures = [
            (label, " to ".join(map(self.amount, dict.fromkeys(ends)))) for label, ends in ranges.items()
        ]
        if self.by_shift:
            figures.append(("Vehicles", str(max(map(len, self.replay.shifts)))))
        figures.append(("Planned" if self.instance.dated else "Period", show_days(self.replay.period)))
        solution, verdict = self.judgement.solution, self.judgement.verdict
        if solution and verdict and self.bound is not None:
            gap = gap_in_words(solution.cost, solution.lower_bound)
            mark = MARKS[verdict.standing["lower_bound"]]
            figures += [(f"{TITLES[solution.objective]} bound{mark}", self.amount(self.bound)), ("Gap", gap)]
        if verdict:
            figures.append(
                ("Cost and bound", "undecided" if verdict.undecided else _CONFIRMED[verdict.proof])
            )
        return figures

    def notices(self) -> list[str]:
        notices, window = [], self.window
        if summary.has_a_unit(self.instance):
            setting = summary.setting(self.instance, self.judgement.carried.taken)
            notices += [f"{label.capitalize()}: {text}." for label, text in setting]
        elif rules := self.instance.rules.describe():
            notices.append(f"Rules: {'; '.join(rules)}.")
        if self.replay.split:
            notices.append(f"The shifts were {dict(self.replay.facts())['shifts']}.")
        notices += self.judgement.carried.sentences()
        if self.look_ahead is not None:
            first = self.judgement.day_name(window[self.look_ahead])
            notices.append(
                f"The days from {first} on are the look-ahead, so that the last ones are not run dry."
            )
        if window.start > 1 or window.stop <= self.replay.period:
            notices.append(
                f"Showing a window: days {show(window.start)} to {show(window[-1])} of a period of "
                f"{show_days(self.replay.period)}."
            )
        if len(self.rows) < len(self.instance.stops):
            notices.append(
                f"The calendar shows {len(self.rows):,} of {len(self.instance.stops):,} clients: any in "
                "violation, then the most frequent that are not daily. The page (.html) lists them all."
            )
        return notices
