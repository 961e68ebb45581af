"""What the page and the figures both show: a window of days, laid on the network."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from functools import cached_property

from rftt.judge import verify
from rftt.planner.judging import Judgement
from rftt.reporting.placement import Placement
from rftt.reporting.stock import FAULTS, StockRow, in_reading_order, stock_row
from rftt_core.base.errors import listing
from rftt_core.base.numbers import Exact, gap_in_words, show, show_days, whole
from rftt_core.model.solution import MARKS, TITLES
from rftt_core.model.trade_off import Compromise

_MOST_DAYS, _MOST_CLIENTS, _MOST_CELLS, _MOST_WALKED = 120, 600, 17_000, 300_000


def _visits_at_fault(broken: verify.BrokenRule) -> tuple[int, ...]:
    """All of a cycle that is wrong, but of two visits at a wrong interval only the later."""
    return broken.days if broken.rule in ("visit_count", "patterns") else broken.days[-1:]


def days_in_view(judgement: Judgement, most: int, around: int | None = None) -> range:
    """One period, and on into the next as far as a violation runs; if that is too long, a window."""
    replay = judgement.replay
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
    if not (judgement.strict or instance.rules.visits) and (replay.passed_through or replay.violations):
        look_back = min(days.start - 1, max(instance.taus), 400)
        walks = [
            set(clients).intersection(replay.day(day).walk)
            for day in range(days.start - look_back, days.stop)
        ]
    amiss: dict[str | None, set[int]] = defaultdict(set)
    for broken in replay.broken_rules:
        amiss[broken.client].update(_visits_at_fault(broken))
    return [stock_row(instance, judgement.schedule, client, days, walks, amiss[client]) for client in clients]


class View:
    def __init__(self, judgement: Judgement, day: int | None = None, days: int | None = None) -> None:
        self.judgement, self.instance, self.replay = judgement, judgement.instance, judgement.replay
        rows, size = min(len(self.instance.stops), _MOST_CLIENTS) + 1, len(self.instance.names)
        most = max(7, min(_MOST_DAYS, _MOST_CELLS // rows, _MOST_WALKED // size))
        day = None if day is None else whole(day, "the day to show")
        self.window = days_in_view(
            judgement, most if days is None else whole(days, "the days in view", most=2000), day
        )
        if days is not None:
            self.window = range(self.window.start, self.window.start + int(days))
        self.days = [self.replay.day(number) for number in self.window]
        self.rows = stock_rows(judgement, self.window, _MOST_CLIENTS)
        self.limit = self.instance.rules.day_limit
        self.over = [self.limit is not None and day.cost > self.limit for day in self.days]
        """For each day in view, whether it costs more than the limit."""
        self.closed = [number not in self.instance.calendar.vehicle for number in self.window]
        shared = {broken.day for broken in self.replay.broken_rules if broken.shifts}
        within = ((number - 1) % self.replay.period for number in self.window)
        self.shifts = [
            [*filter(None, judgement.schedule.shifts[day])] if day + 1 in shared else [] for day in within
        ]
        """For each day in view, its shifts if it has too many."""
        failing = [row.marks.index(mark) for row in self.rows for mark in FAULTS if mark in row.marks]
        failing += [index for index, over in enumerate(self.over) if over or self.shifts[index]]
        busiest = max(range(min(len(self.days), 14)), key=lambda index: self.days[index].cost)
        self.chosen = min(failing, default=busiest) if day is None else day - self.window.start
        """The index of the day shown first."""

    @cached_property
    def placement(self) -> Placement:
        return Placement(self.instance)

    @property
    def title(self) -> str:
        return self.instance.name or "Schedule"

    @property
    def unit(self) -> str:
        if self.instance.rules.speed:
            return " min"
        metric = self.instance.network.metric
        return " m" if metric and metric.kind == "geographic" else ""

    def amount(self, value: Exact) -> str:
        """Rounded for reading; the verdict's details keep the exact figure."""
        number = float(value)
        return (f"{number:,.0f}" if number >= 10_000 else f"{float(f'{number:.5g}'):,g}") + self.unit

    @property
    def verdict(self) -> str:
        if self.replay.feasible is False:
            return self.replay.describe().capitalize()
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
        return f"Feasible and optimal for {TITLES[solution.objective]}{MARKS[verdict.standing['status']]}"

    @property
    def bound(self) -> Fraction | None:
        """Only a bound that the verifier accepted is ever drawn."""
        return self.judgement.solution.lower_bound if self.judgement.solution and self.judgement.ok else None

    @property
    def trade_off(self) -> tuple[Compromise, ...]:
        """Likewise only plans that the verifier accepted."""
        plans = self.judgement.solution.trade_off if self.judgement.solution and self.judgement.ok else ()
        return tuple(sorted(plans, key=lambda plan: plan.worst_day))

    def headline(self) -> list[tuple[str, str]]:
        ranges = {"Mean day": self.replay.avg_range, "Worst day": self.replay.max_range}
        figures = [
            (label, " to ".join(map(self.amount, dict.fromkeys(ends)))) for label, ends in ranges.items()
        ]
        figures.append(("Period", show_days(self.replay.period)))
        solution, verdict = self.judgement.solution, self.judgement.verdict
        if solution and verdict and self.bound is not None:
            gap = gap_in_words(solution.cost, solution.lower_bound)
            mark = MARKS[verdict.standing["lower_bound"]]
            figures += [(f"{TITLES[solution.objective]} bound{mark}", self.amount(self.bound)), ("Gap", gap)]
        if verdict:
            figures.append(("Proof", "undecided" if verdict.undecided else verdict.proof))
        return figures

    def notices(self) -> list[str]:
        notices, window = [], self.window
        if rules := self.instance.rules.describe():
            notices.append(f"Rules: {'; '.join(rules)}.")
        notices += self.judgement.carried.sentences()
        if window.start > 1 or window.stop <= self.replay.period:
            notices.append(
                f"Showing a window: days {show(window.start)} to {show(window[-1])} of a period of "
                f"{show_days(self.replay.period)}."
            )
        if len(self.rows) < len(self.instance.stops):
            notices.append(
                f"The calendar shows {len(self.rows):,} of {len(self.instance.stops):,} clients: any in "
                "violation, then the most frequent."
            )
        return notices
