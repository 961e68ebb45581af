"""EPANET's water networks: each pipe is an edge that costs its length."""

from __future__ import annotations

import re
from collections import defaultdict

from rftt.files.account import account
from rftt.files.instances.coordinates import Lines
from rftt.files.instances.draft import Arc, Draft, both_ways
from rftt.files.source import Source
from rftt_core import InputError
from rftt_core.base.errors import listing, quote, suggestion, warn
from rftt_core.base.numbers import exact
from rftt_core.base.units import FOOT, METRE

_NODES = ("RESERVOIRS", "TANKS", "JUNCTIONS")
_SHORT_LINKS = ("PUMPS", "VALVES")
_FLOWS_WITH_FEET = ("CFS", "GPM", "MGD", "IMGD", "AFD")
_HEADING = re.compile(r"(?i)(^|[\r\n])[ \t]*\[(TITLE|JUNCTIONS|RESERVOIRS|TANKS|PIPES|OPTIONS)\]")


def is_epanet(source: Source) -> bool:
    return (
        bool(_HEADING.search(source.opening))
        and source.opening.startswith(("[", ";"))
        or source.suffix == ".inp"
    )


def _sections(text: str) -> dict[str, Lines]:
    sections: dict[str, list[tuple[int, list[str]]]] = defaultdict(list)
    current = "TITLE"
    for number, line in enumerate(text.split("\n"), 1):
        words = [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line.partition(";")[0])]
        if words and words[0].startswith("["):
            current = words[0].strip("[]").upper()
            if current == "END":
                break
        elif words:
            sections[current].append((number, words))
    return defaultdict(list, sections)


def _check_line(number: int, words: list[str], fields: str, nodes: slice, known: dict[str, int]) -> None:
    if len(words) < len(fields.split(",")):
        raise InputError(f"line {number} has only {listing(words)}. Give its {fields}.")
    for name in words[nodes]:
        if name not in known:
            hint = suggestion(name, known) or " Add it there."
            raise InputError(f"line {number}: {quote(name)} is no junction, reservoir or tank.{hint}")


def _arcs(sections: dict[str, Lines], known: dict[str, int]) -> list[Arc]:
    arcs: list[Arc] = []
    for number, words in sections["PIPES"]:
        _check_line(number, words, "id, first node, second node, length", slice(1, 3), known)
        if (length := exact(words[3], f"line {number}: the length")) < 0:
            raise InputError(
                f"line {number}: the length is {words[3]}. Costs cannot be negative; give 0 or more."
            )
        arcs.append((words[1], words[2], length))
    links = [line for section in _SHORT_LINKS for line in sections[section]]
    for number, words in links:
        _check_line(number, words, "id, first node, second node", slice(1, 3), known)
        arcs.append((words[1], words[2], 0))
    if links:
        warn(
            "pumps and valves have no length, so they are edges that cost 0: "
            f"{listing(words[0] for _, words in links)}."
        )
    closed = [
        words[0] for _, words in [*sections["PIPES"], *sections["STATUS"]] if words[-1].upper() == "CLOSED"
    ]
    if closed:
        warn(
            f"closed links are edges like the others: {listing(closed)}. Remove any that cannot be followed."
        )
    return both_ways(arcs)


def read_epanet(source: Source) -> Draft:
    sections, known = _sections(source.text()), dict[str, int]()
    if not sections["PIPES"]:
        raise InputError("it has no pipes under [PIPES]. Export the network from EPANET as an .inp file.")
    for number, words in (line for section in _NODES for line in sections[section]):
        if known.setdefault(words[0], number) != number:
            raise InputError(
                f"lines {known[words[0]]} and {number} both define {quote(words[0])}. Rename one."
            )
    draft = Draft(list(known))
    draft.set_arcs(_arcs(sections, known))
    for number, words in sections["COORDINATES"]:
        _check_line(number, words, "node, x, y", slice(0), known)
        if words[0] in known:
            draft.positions[words[0]] = (
                exact(words[1], f"line {number}: x"),
                exact(words[2], f"line {number}: y"),
            )
    flow = next((words[-1].upper() for _, words in sections["OPTIONS"] if words[0].upper() == "UNITS"), "GPM")
    account().form = "an EPANET network"
    draft.unit = FOOT if flow in _FLOWS_WITH_FEET else METRE
    account().take("cost", "Length", draft.unit.symbol)
    read = (*_NODES, *_SHORT_LINKS, "PIPES", "COORDINATES", "OPTIONS", "TITLE")
    account().leave_out(
        "section", (name for name, lines in sections.items() if lines and name not in read), "no meaning here"
    )
    return draft
