"""The report as one HTML file that needs no network."""

from __future__ import annotations

import base64
import hashlib
import json
import re
from html import escape
from importlib.resources import files

from rftt.reporting.page_data import page_data
from rftt.reporting.trade_off import trade_off_section
from rftt.reporting.view import View

_SCRIPTS = ("state.js", "map.js", "calendar.js", "charts.js", "main.js")
"""The page's scripts in the order in which they are joined. Each may use what those before it define."""


def _asset(name: str) -> str:
    return files(__package__).joinpath("page_parts", name).read_text(encoding="utf-8")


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


def _row(tag: str, cells: list[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _comparison(view: View) -> str:
    if view.comparison is None:
        return ""
    (title, _), (heading, changed) = view.comparison.sections()
    head, *rows = view.comparison.table()
    body = "".join(_row("td", row) for row in rows)
    table = f"<table><thead>{_row('th', head)}</thead><tbody>{body}</tbody></table>"
    items = "".join(f"<li>{escape(line)}</li>" for line in changed)
    return (
        f'<section id="comparison" class="listing"><h2>{title}</h2>{table}</section>'
        f'<section id="new-days"><h2>{heading}</h2><ul tabindex="0">{items}</ul></section>'
    )


def render_page(view: View) -> str:
    script = "\n".join(map(_asset, _SCRIPTS))
    data = json.dumps(page_data(view), separators=(",", ":"))
    parts = {
        "title": escape(view.title),
        "state": "good" if view.judgement.ok else "bad",
        "verdict": escape(view.verdict),
        "headline": _pairs(view.headline()),
        "quality": escape(view.quality),
        "comparison": _comparison(view),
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
