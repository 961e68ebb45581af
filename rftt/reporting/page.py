"""The report as one HTML file that needs no network."""

from __future__ import annotations

import base64
import hashlib
import json
import re
from html import escape
from importlib.resources import files
from typing import Any

import numpy as np

from rftt.planner.fleet_wording import describe_call
from rftt.planner.visit_wording import visit_rules_in_words
from rftt.reporting.trade_off import trade_off_section
from rftt.reporting.view import Run, View
from rftt_core.base.numbers import Array


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _on_screen(points: Array) -> list[list[float]]:
    return list((points * (1000, -1000)).round(2).tolist())


def _data(view: View) -> dict[str, Any]:
    instance, placement, judgement = view.instance, view.placement, view.judgement
    reloads = instance.rules.fleet.reload
    routes: dict[tuple[str, ...], int] = {}

    def run_data(run: Run) -> dict[str, Any]:
        calls = run.shift.calls() if run.shift else []
        return {
            "name": run.name,
            "colour": run.colour,
            "cost": float(run.cost),
            "costText": view.amount(run.cost),
            "broken": run.broken,
            "over": view.limit is not None and run.cost > view.limit,
            "route": routes.setdefault(tuple(run.walk), len(routes)),
            "calls": [*map(describe_call, calls)],
            "stops": [instance.index[call.name] for call in calls if call.kind == "client"],
        }

    days = [
        {
            "name": judgement.day_name(day.day),
            "short": judgement.laid.head(day.day),
            "closed": closed,
            "runs": [*map(run_data, runs)],
            "costText": view.amount(day.cost),
            "routing": day.routing,
            "stops": [instance.index[name] for name in day.stops if name not in reloads],
        }
        for day, closed, runs in zip(view.days, view.closed, view.runs, strict=True)
    ]
    close_up = placement.close_up()
    return {
        "points": _on_screen(placement.points),
        "whole": _on_screen(np.array([(0, 0), placement.size])),
        "closeUp": close_up and {"corners": _on_screen(close_up[0]), "outside": close_up[1]},
        "edges": placement.edges,
        "names": {
            vertex: instance.names[vertex]
            for vertex in {
                0,
                *instance.stops,
                *instance.fleet.reloads,
                *(v for day in view.days for v in map(instance.index.__getitem__, day.stops)),
            }
        },
        "clients": instance.stops,
        "reloads": [site for site in instance.fleet.reloads if site],
        "byShift": view.by_shift,
        "rows": [
            {
                "vertex": instance.index[row.client],
                "turnover": row.turnover,
                "rules": visit_rules_in_words(instance.rules, row.client),
                "marks": row.marks,
                "left": row.left,
            }
            for row in view.rows
        ],
        "days": days,
        "routes": [placement.trace([instance.index[name] for name in walk]) for walk in routes],
        "chosen": view.chosen,
        "lines": [
            {"name": name, "value": float(value), "text": view.amount(value)} for name, value in view.lines()
        ],
    }


def _findings(view: View) -> str:
    sections, verdict = view.judgement.sections(), view.judgement.verdict
    if verdict and verdict.problems:
        sections.append(("Not checked" if verdict.undecided else "False claims", verdict.problems))
    lists = (
        (escape(heading), "".join(f"<li>{escape(line)}</li>" for line in lines))
        for heading, lines in sections
    )
    return "".join(f"<div><h2>{heading}</h2><ul>{items}</ul></div>" for heading, items in lists)


def _pairs(pairs: list[tuple[str, str]]) -> str:
    return "".join(f"<div><dt>{escape(label)}</dt><dd>{escape(text)}</dd></div>" for label, text in pairs)


def render_page(view: View) -> str:
    script = _asset("page.js")
    data = json.dumps(_data(view), separators=(",", ":"))
    parts = {
        "title": escape(view.title),
        "state": "good" if view.judgement.ok else "bad",
        "verdict": escape(view.verdict),
        "headline": _pairs(view.headline()),
        "details": _pairs(view.judgement.facts()),
        "findings": _findings(view),
        "trade_off": trade_off_section(view),
        "notices": escape(" ".join(view.notices())),
        "scale": "" if view.placement.to_scale else "Schematic layout.",
        "cost_title": view.cost_title,
        "style": _asset("page.css"),
        "script": script,
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        "data": re.sub("[<>&]", lambda sign: f"\\u{ord(sign[0]):04x}", data),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], _asset("page.html"))
