"""GraphML, as OSMnx and NetworkX save it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from decimal import Context
from fractions import Fraction
from xml.parsers import expat

from rftt.files.decoding import decode, marked_encoding
from rftt.files.instances.draft import Draft
from rftt.files.options import ReadOptions
from rftt.files.tables.cells import fold, mark
from rftt_core import InputError, limits
from rftt_core.errors import listing, quote, warn
from rftt_core.numbers import Exact, exact, whole

_COST_ATTRIBUTES = ["length", "weight", "cost", "distance"]


@dataclass
class _Element:
    tag: str
    line: int
    attributes: dict[str, str]
    data: dict[str, str] = field(default_factory=dict)


class _Reader:
    """Collects the graph, its nodes and its edges, each with its data by attribute name."""

    def __init__(self, data: bytes) -> None:
        self.found: dict[str, list[_Element]] = {"graph": [], "node": [], "edge": []}
        self._open: list[_Element] = []
        self._keys: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {tag: {} for tag in self.found}
        self._text: list[str] = []
        self._parser = parser = expat.ParserCreate(namespace_separator=" ")
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.EntityDeclHandler = self._text.append, self._refuse_entity
        try:
            parser.Parse(decode(data) if marked_encoding(data) else data, True)
        except InputError:
            raise
        except (expat.ExpatError, LookupError, ValueError) as error:
            raise InputError(f"broken XML: {error}. Correct it there, or save the graph again.") from None

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise InputError(
            f"the XML declares the entity {quote(name)}, which GraphML has no use for. Remove it."
        )

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        element = _Element(name.rpartition(" ")[2], self._parser.CurrentLineNumber, attributes)
        if len(self._open) >= limits.NESTING:
            raise InputError(
                f"line {element.line}: nesting is deeper than the limit of {limits.NESTING}. Check the tags."
            )
        if element.tag == "hyperedge" or (element.tag == "graph" and self.found["graph"]):
            raise InputError(
                f"line {element.line}: only one graph of plain edges can be read. Remove this {element.tag}."
            )
        if element.tag == "key":
            self._keys[attributes.get("id", "")] = attributes.get(
                "attr.name", attributes.get("id", "")
            ).casefold()
        if element.tag in self.found:
            element.data.update(self._defaults[element.tag])
            self.found[element.tag].append(element)
        self._open.append(element)
        self._text.clear()

    def _end(self, _: str) -> None:
        element, text = self._open.pop(), "".join(self._text).strip()
        self._text.clear()
        owner = self._open[-1] if self._open else element
        if element.tag == "data":
            key = element.attributes.get("key", "")
            owner.data[self._keys.get(key, key)] = text
        elif element.tag == "default" and owner.tag == "key":
            for tag, defaults in self._defaults.items():
                if owner.attributes.get("for", "all") in (tag, "all"):
                    defaults[self._keys[owner.attributes.get("id", "")]] = text


def _without_noise(length: Exact) -> Exact:
    """160.33599999999998 is a sum of floats that stands for 160.336."""
    short = Fraction(Context(prec=10).divide(length.numerator, length.denominator))
    return short if length.denominator > 10**6 and abs(short - length) * 10**14 <= length else length


def _cost_attribute(edges: list[_Element]) -> str:
    """The usual name for a cost, but not one with a single value, as graph editors put on every edge."""
    values = {key: [edge.data.get(key) for edge in edges] for key in _COST_ATTRIBUTES}
    present = [key for key in _COST_ATTRIBUTES if any(values[key])]
    varied = [key for key in present if len(set(values[key])) > 1]
    chosen = (varied or present or _COST_ATTRIBUTES)[0]
    if others := [key for key in present if values[key] != values[chosen]]:
        warn(
            f"the edges have {quote(chosen)} and {listing(others)}, which differ; {quote(chosen)} is "
            "taken as the cost. For another, use --column cost=NAME."
        )
    return chosen


def read_graphml(data: bytes, options: ReadOptions) -> Draft:
    found = _Reader(data).found
    if not found["graph"] or not found["node"]:
        raise InputError("the XML holds no GraphML graph with nodes. Save the network as GraphML.")
    graph, draft = found["graph"][0], Draft()
    turnover, tau_key = {}, options.columns.get("turnover", "turnover").casefold()
    for node in found["node"]:
        draft.vertices.append(name := node.attributes.get("id", ""))
        place = f"line {node.line}: node {quote(name)}"
        if node.data.get("x") and node.data.get("y"):
            draft.positions[name] = exact(node.data["x"], f"{place}: x"), exact(node.data["y"], f"{place}: y")
        tau = node.data.get(tau_key, "")
        if fold(tau) == "depot" or mark(node.data.get("depot", "")):
            draft.depots.append(name)
        elif fold(tau) not in ("", "nan"):
            turnover[name] = whole(tau, f"{place}: the turnover", most=limits.TURNOVER)
    draft.turnover = turnover or None
    present = dict.fromkeys(key for edge in found["edge"] for key in edge.data)
    key = (options.columns.get("cost") or _cost_attribute(found["edge"])).casefold()
    known, arcs = set(draft.vertices), []
    for edge in found["edge"]:
        tail, head = edge.attributes.get("source", ""), edge.attributes.get("target", "")
        place = f"line {edge.line}: the edge from {quote(tail)} to {quote(head)}"
        if not known >= {tail, head}:
            raise InputError(f"{place} has an end that is no node. Add the node, or remove the edge.")
        if not edge.data.get(key):
            raise InputError(
                f"{place} has no {quote(key)}. Give it one, or use --column cost=NAME with one of: {listing(present)}."
            )
        if (length := exact(edge.data[key], f"{place}: {quote(key)}")) < 0:
            raise InputError(
                f"{place} has the {key} {edge.data[key]}. Costs cannot be negative; give 0 or more."
            )
        arcs.append((tail, head, _without_noise(length)))
        if (
            edge.attributes.get("directed", str(graph.attributes.get("edgedefault") == "directed")).lower()
            != "true"
        ):
            arcs.append((head, tail, arcs[-1][2]))
    draft.set_arcs(arcs, directed=True)
    draft.network["geographic"] = bool(re.search(r"(?i)epsg:4326|longlat", graph.data.get("crs", "")))
    return draft
