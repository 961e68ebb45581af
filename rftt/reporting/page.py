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

from rftt.planner.visit_wording import visit_rules_in_words
from rftt.reporting.trade_off import trade_off_section
from rftt.reporting.view import View
from rftt_core.base.numbers import Array


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _on_screen(points: Array) -> list[list[float]]:
    return list((points * (1000, -1000)).round(2).tolist())


def _data(view: View) -> dict[str, Any]:
    instance, placement, judgement = view.instance, view.placement, view.judgement
    routes: dict[tuple[str, ...], int] = {}
    days = [
        {
            "name": judgement.day_name(day.day),
            "short": judgement.laid.head(day.day),
            "closed": closed,
            "over": over,
            "shifts": [[instance.index[name] for name in stops] for stops in shifts],
            "cost": float(day.cost),
            "costText": view.amount(day.cost),
            "routing": day.routing,
            "stops": [instance.index[name] for name in day.stops],
            "route": routes.setdefault(tuple(day.walk), len(routes)),
        }
        for day, closed, over, shifts in zip(view.days, view.closed, view.over, view.shifts, strict=True)
    ]
    close_up = placement.close_up()
    lines = [("mean", view.replay.avg), ("bound", view.bound), ("limit", view.limit)]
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
                *(v for day in view.days for v in map(instance.index.__getitem__, day.stops)),
            }
        },
        "clients": instance.stops,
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
            {"name": name, "value": float(value), "text": view.amount(value)}
            for name, value in lines
            if value is not None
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
        "style": _asset("page.css"),
        "script": script,
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        "data": re.sub("[<>&]", lambda sign: f"\\u{ord(sign[0]):04x}", data),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], _asset("page.html"))
