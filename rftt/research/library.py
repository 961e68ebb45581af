"""A folder of instances with their certified optima: solutions.jsonl, and a table in README.md."""

from __future__ import annotations

import json
import re
from collections.abc import Generator
from dataclasses import replace
from pathlib import Path
from typing import Any

from rftt.files import read_instance
from rftt.files.inputs import guarding, require_no_input
from rftt.files.json_text import parse_json
from rftt.files.storage import PathLike, SaveError, check_writable, located, read_bytes, write_text, writing
from rftt.judge import verify
from rftt.solver.solving import solve_feasible
from rftt_core import InputError, Instance, Solution
from rftt_core.base.numbers import show
from rftt_core.model.solution import OBJECTIVES

_TABLE = "| Instance | Shape | Clients | Min-Avg | Proof | Min-Max | Proof |\n" + "| --- " * 7 + "|\n"
_STORED_BYTES, _RECOMPUTE_SECONDS = 20_000, 600
Entry = dict[str, Any]
"""A line of solutions.jsonl: "instance", "proof", "solution", and "recompute" where the certificate is left out."""


class Library:
    def __init__(self, folder: PathLike) -> None:
        self._folder = Path(folder)
        self._solutions, self._readme = self._folder / "solutions.jsonl", self._folder / "README.md"
        self.instances = {path.stem: read_instance(path) for path in sorted(self._folder.glob("*.json"))}
        if not self.instances:
            raise InputError(f"{folder}: it holds no JSON instance. Give the library's folder.")
        self._entries: dict[tuple[str, str], Entry] = {}
        # This file is the library's own, to be rewritten, so it is not guarded as an input.
        with located(self._solutions), guarding(active=False):
            for number, line in enumerate(
                read_bytes(self._solutions).splitlines() if self._solutions.exists() else [], 1
            ):
                entry = parse_json(line)
                if not isinstance(entry, dict) or not {"instance", "proof", "solution"} <= entry.keys():
                    raise InputError(
                        f'line {number} lacks "instance", "proof" or "solution". Remove it and use --update.'
                    )
                self._entries[str(entry["instance"]), Solution.from_dict(entry["solution"]).objective] = entry

    def _problems(self, instance: Instance, entry: Entry | None) -> list[str]:
        if entry is None:
            return ["there is no solution"]
        solution = Solution.from_dict(entry["solution"])
        if entry.get("recompute"):
            fresh = solve_feasible(instance, solution.objective, "states", time_limit=_RECOMPUTE_SECONDS)
            solution = replace(solution, certificate=fresh.certificate)
        try:
            verdict = verify.check(instance, solution, strict=True)
        except InputError as error:
            return [str(error)]
        proof = f"{solution.certificate.get('kind', 'none')}, {verdict.proof}"
        return verdict.problems or [f"the proof is {proof}, not {entry['proof']}"] * (proof != entry["proof"])

    def check(self) -> Generator[tuple[str, list[str]], None, None]:
        """Each thing checked, with what is wrong about it."""
        for name, instance in self.instances.items():
            for objective in OBJECTIVES:
                yield f"{name} ({objective})", self._problems(instance, self._entries.get((name, objective)))
        _, table, _ = self._page()
        yield self._readme.name, ["its table differs from the solutions"] * (table != _TABLE + self._table())

    def update(self, time_limit: float) -> Generator[tuple[str, list[str]], None, None]:
        """Solve what has no valid solution, and rewrite both files, also if that is interrupted."""
        for path in (self._solutions, self._readme):
            check_writable(path)
            require_no_input(path)
        try:
            for name, instance in self.instances.items():
                for objective in OBJECTIVES:
                    if self._problems(instance, self._entries.get((name, objective))):
                        entry = _entry(instance, objective, time_limit)
                        self._entries[name, objective] = {"instance": name} | entry
                    yield f"{name} ({objective})", []
        finally:
            self._save()

    def _save(self) -> None:
        entries = (self._entries.get((name, goal)) for name in self.instances for goal in OBJECTIVES)
        lines = "".join(
            json.dumps(entry, separators=(",", ":"), default=str) + "\n" for entry in entries if entry
        )
        try:
            write_text(self._solutions, lines)
        except SaveError as error:
            error.unsaved = lines
            raise
        before, _, after = self._page()
        with writing(self._readme) as file:
            file.write((before + _TABLE + self._table() + after).encode(errors="surrogateescape"))

    def _page(self) -> tuple[str, str, str]:
        """README.md in three parts: the text before the table, the table, and the text after it."""
        text = self._readme.read_text("utf-8", "surrogateescape") if self._readme.exists() else ""
        table = re.search(re.escape(_TABLE) + r"(\|.*\n?)*", text)
        return (text[: table.start()], table[0], text[table.end() :]) if table else (text, "", "")

    def _table(self) -> str:
        lines = []
        for name, instance in self.instances.items():
            cells = [f"[{name}]({name}.json)", instance.shape, str(len(instance.stops))]
            for entry in filter(None, (self._entries.get((name, objective)) for objective in OBJECTIVES)):
                solution = Solution.from_dict(entry["solution"])
                low, high = solution.lower_bound, solution.cost
                bracket = f"{float(low * 1000 // 1) / 1000:.10g} to {float(-(-high * 1000 // 1)) / 1000:.10g}"
                cells += [
                    f"**{show(high)}**" if low == high else bracket,
                    entry["proof"] + ", recomputed" * bool(entry.get("recompute")),
                ]
            lines.append(f"| {' | '.join(cells)} |\n")
        return "".join(lines)


def _entry(instance: Instance, objective: str, time_limit: float) -> Entry:
    """A large proof of an optimum is recomputed when needed; other bounds are kept to small state spaces."""
    solution = solve_feasible(instance, objective, time_limit=time_limit)
    large = len(json.dumps(solution.to_dict()["certificate"])) > _STORED_BYTES
    recompute = large and solution.status == "optimal" and solution.method == "states"
    if recompute:
        proved = solve_feasible(instance, objective, "states", time_limit=_RECOMPUTE_SECONDS)
        solution = replace(solution, certificate=proved.certificate)
    elif large:
        solution = solve_feasible(
            instance, objective, time_limit=time_limit, memory="1MB", start_from=solution.schedule
        )
    entry: Entry = {"proof": f"{solution.certificate.get('kind', 'none')}, {solution.proof}"}
    if recompute:
        return entry | {"recompute": True, "solution": replace(solution, certificate={}).to_dict()}
    return entry | {"solution": solution.to_dict()}
