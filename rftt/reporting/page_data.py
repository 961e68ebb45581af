"""What the page's script draws, as JSON. Costs are in the unit that the page shows."""

from __future__ import annotations

from collections import Counter
from fractions import Fraction
from typing import Any

import numpy as np

from rftt.judge import verify
from rftt.planner.judging import Judgement
from rftt.planner.planning import loads_of
from rftt.planner.visit_wording import visit_rules_in_words
from rftt.reporting.placement import Placement
from rftt.reporting.stock import StockRow
from rftt.reporting.view import Run, View
from rftt_core.base.numbers import Array, Exact
from rftt_core.base.units import MINUTE
from rftt_core.model.opening import WEEK

_KINDS = ("client", "reload", "return", "other")
"""The kinds of `verify.Call`. A stop in the page's data gives its kind as an index into these."""
_DIGITS = 6


def _on_screen(points: Array) -> list[list[float]]:
    return list((points * (1000, -1000)).round(3).tolist())


def _short(number: float) -> float:
    return float(f"{number:.{_DIGITS}g}")


class _Plan:
    """The page's data for one schedule. The plans of a trade-off each have their own, and share the map."""

    def __init__(self, view: View, placement: Placement) -> None:
        self._view, self._instance, self._placement = view, view.instance, placement
        self._routes: dict[tuple[str, ...], int] = {}

    def _shown(self, cost: Exact | float) -> float:
        return _short(self._view.shown(cost))

    def _in_words(self, cost: Exact) -> str:
        return "cost " * (not self._view.unit) + self._view.amount(cost)

    def _calls(self, run: Run, day: int) -> list[verify.Call]:
        if run.shift:
            return run.shift.calls()
        instance, legs, unpaid = (
            self._instance,
            self._view.replay.legs(day),
            dict(self._instance.rules.service),
        )
        kinds = ["client" if name in instance.turnover else "other" for name, _ in legs[:-1]] + ["return"]
        return [
            verify.Call(name, kind, leg, unpaid.pop(name, 0), 0, 0)
            for (name, leg), kind in zip(legs, kinds, strict=True)
        ]

    def _run(self, run: Run, day: int) -> dict[str, Any]:
        calls, stops, passed, limit = self._calls(run, day), [], 0.0, self._view.limit
        for call, loads in zip(calls, loads_of(calls, self._instance.rules.fleet.return_empty), strict=True):
            passed += float(call.leg)
            stops.append(
                [
                    self._instance.index[call.name],
                    _KINDS.index(call.kind),
                    self._shown(passed),
                    *map(float, loads),
                ]
            )
            passed += float(call.cost)
        return {
            "name": run.name,
            "vehicle": run.shift.vehicle if run.shift else 1,
            "colour": run.colour,
            "cost": self._shown(run.cost),
            "costText": self._in_words(run.cost),
            "broken": run.broken,
            "over": limit is not None and run.cost > limit,
            "route": self._routes.setdefault(tuple(run.walk), len(self._routes)),
            "stops": stops,
        }

    def _heads(self, day: int) -> dict[str, str]:
        """The headings of a day's column and of its week.

        A day has its date or its number, and its weekday where that is known. Weeks then start on a Monday.
        """
        laid = self._view.judgement.laid
        on, head = laid.instance.rules.calendar_day(day), laid.head(day)
        if laid.labels.kind == "date":
            date = laid.labels.date(on)
            return {"short": f"{date:%a} {date.day}", "week": f"Week {date.isocalendar().week}, {date:%b}"}
        return {"short": f"{head} {day}" if head.isalpha() else head, "week": f"Week {(on - 1) // WEEK + 1}"}

    def _day(self, day: verify.Day, closed: bool, runs: list[Run]) -> dict[str, Any]:
        return {
            "name": self._view.judgement.day_name(day.day),
            **self._heads(day.day),
            "closed": closed,
            "runs": [self._run(run, day.day) for run in runs],
            "costText": self._in_words(day.cost),
            "routing": day.routing,
        }

    def _row(self, row: StockRow, late: int) -> dict[str, Any]:
        """A client's row of the calendar.

        "left" is the days of stock that would remain after the first day in view, if that day had no visit.
        """
        rules, name = self._instance.rules, row.client
        data = {
            "vertex": self._instance.index[name],
            "turnover": row.turnover,
            "marks": row.marks,
            "left": row.before - 1,
            "late": late,
        }
        if rules.span and name in rules.span.store and (use := rules.fleet.use.get(name)):
            data["store"] = [
                *map(float, (rules.span.store[name], use, use * Fraction(rules.span.age.get(name, 0))))
            ]
        return data | ({"rules": visit_rules_in_words(rules, name)} if name in rules.visits else {})

    def data(self) -> dict[str, Any]:
        view, late, index = self._view, Counter[str](), self._instance.index
        for each in view.replay.violations:
            late[each.client] += len(each.short) or min(
                each.to_day + 2 - each.from_day - each.turnover, 1 << 40
            )
        days = [self._day(*day) for day in zip(view.days, view.closed, view.runs, strict=True)]
        return {
            "headline": view.headline(),
            "days": days,
            "fromTheStart": view.window.start == 1,
            "rows": [self._row(row, late[row.client]) for row in view.rows],
            "routes": [self._placement.trace([index[name] for name in walk]) for walk in self._routes],
            "chosen": view.chosen,
            "lines": [
                {"name": name, "value": self._shown(value), "text": view.amount(value)}
                for name, value in view.lines()
            ],
        }


def page_data(view: View) -> dict[str, Any]:
    instance, placement = view.instance, view.placement
    others = (
        View(Judgement(instance, plan.schedule, view.judgement.strict), everyone=True)
        for plan in view.trade_off
    )
    plans = [_Plan(own, placement).data() for own in (view, *others)]
    stops = {
        stop[0] for plan in plans for day in plan["days"] for run in day["runs"] for stop in run["stops"]
    }
    details: dict[int, list[str]] = {}
    for title, column in instance.details.items():
        for name in column.keys() & instance.turnover:
            details.setdefault(instance.index[name], []).append(f"{title}: {column[name]}")
    close_up = placement.close_up()
    return {
        "points": _on_screen(placement.points),
        "whole": _on_screen(np.array([(0, 0), placement.size])),
        "closeUp": close_up and {"corners": _on_screen(close_up[0]), "outside": close_up[1]},
        "edges": placement.edges,
        "names": {
            v: instance.names[v] for v in sorted({0, *instance.stops, *instance.fleet.reloads, *stops})
        },
        "details": dict(sorted(details.items())),
        "clients": instance.stops,
        "reloads": [site for site in instance.fleet.reloads if site],
        "kinds": _KINDS,
        "byShift": view.by_shift,
        "unit": view.shown_unit.symbol,
        "timed": view.shown_unit == MINUTE,
        "shiftStart": view.shift_start,
        "plans": plans,
    }
