"""The verifier's verdict in the user's own terms, with a repair if one is needed."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from rftt.files.schedules.day_labels import DayLabels
from rftt.judge import verify
from rftt.planner.repair import Repair, repair
from rftt_core import Instance, Schedule, Solution
from rftt_core.numbers import as_json_number, show, show_days


class Judgement:
    def __init__(
        self,
        instance: Instance,
        content: Schedule | Solution,
        strict: bool = False,
        labels: DayLabels | None = None,
        limited: bool = True,
    ) -> None:
        self.instance, self.strict, self.labels = instance, strict, labels or DayLabels()
        self.solution = content if isinstance(content, Solution) else None
        self.schedule = content.schedule if isinstance(content, Solution) else content
        self.verdict = (
            verify.check(instance, self.solution, strict, limited=limited) if self.solution else None
        )
        self.replay = self.verdict.replay if self.verdict else verify.replay(instance, self.schedule, strict)

    @property
    def ok(self) -> bool:
        return bool(self.replay.feasible) and not (self.verdict and self.verdict.problems)

    @property
    def undecided(self) -> bool:
        """Whether something could not be checked, and nothing was found wrong."""
        return self.verdict.undecided if self.verdict else self.replay.feasible is None

    @cached_property
    def repair(self) -> Repair | None:
        return None if self.replay.feasible else repair(self.instance, self.schedule, self.strict)

    def day_name(self, day: int) -> str:
        return self.labels.name(day, self.replay.period)

    def facts(self) -> list[tuple[str, str]]:
        return (self.verdict or self.replay).facts()

    def describe(self, violation: verify.Violation) -> str:
        who = f"{violation.client} (turnover {violation.turnover})"
        if violation.never:
            return f"{who} is never visited"
        first, last, count = violation.from_day, violation.to_day, violation.to_day - violation.from_day + 1
        if first == last:
            return f"{who} has no visit on {self.day_name(first)}"
        return f"{who} has no visit from {self.day_name(first)} to {self.day_name(last)}: {show(count)} days"

    def sections(self) -> list[tuple[str, list[str]]]:
        """Headed lists of the violations and of the visits that would repair them."""
        if self.repair is None:
            return []
        added = []
        for name, (days, every) in self.repair.added.items():
            when = ", ".join(map(self.day_name, days[:20])) + f" and {len(days) - 20} more" * (len(days) > 20)
            added.append(f"{name} on {when}" + f", every {show_days(every)}" * (every != self.replay.period))
        count = self.repair.count
        quality = "the fewest possible" if self.repair.fewest else "the fewest found"
        visits = f"add {count} visit{'s' * (count != 1)}"
        if not self.replay.violations:
            return [(f"To be sure: {visits}", added)]
        return [
            ("Violations", [self.describe(violation) for violation in self.replay.violations]),
            (f"Repair: {visits} ({quality})", added),
        ]

    def to_dict(self) -> dict[str, Any]:
        data = (self.verdict or self.replay).to_dict()
        for violation in data["violations"] if self.labels.kind != "number" else ():
            violation |= {f"{end}_label": self.day_name(violation[f"{end}_day"]) for end in ("from", "to")}
        if self.repair:
            visits = [
                {"client": name, "day": day, "label": self.day_name(day), "every": as_json_number(every)}
                for name, (days, every) in self.repair.added.items()
                for day in days
            ]
            data["repair"] = {"count": self.repair.count, "fewest": self.repair.fewest, "visits": visits}
        return data
