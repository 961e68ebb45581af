"""The periodic routing files of Cordeau, Gendreau and Laporte.

A header `type vehicles clients days`, a line `duration load` for each day, and then
`id x y service demand visits count patterns...` for the depot and each client.
"""

from __future__ import annotations

from rftt.files.account import account
from rftt.files.instances.coordinates import Lines, draft_of, read_points
from rftt.files.instances.draft import Draft
from rftt.files.source import Source
from rftt.files.tables.cells import is_number
from rftt_core import InputError
from rftt_core.base import limits
from rftt_core.base.errors import listing, quote, warn
from rftt_core.base.numbers import exact, whole

_PERIODIC, _SALESMAN, _WITH_WINDOWS = 1, 3, 5
_OTHER_TYPES = {
    0: "a plain VRP",
    2: "a multi-depot VRP",
    3: "a site-dependent VRP (SDVRP)",
    4: "a VRP with time windows",
    6: "a multi-depot VRP with time windows",
    7: "a site-dependent VRP with time windows",
}
_VISITS, _PATTERN_COUNT, _PATTERNS = 5, 6, 7
"""Where these stand in a client's line."""


def is_cordeau(source: Source) -> bool:
    head, *rest = [line.split() for line in source.opening.splitlines() if line.strip()] or [[]]
    if len(head) != 4 or not all(word.isdecimal() for word in head) or not rest or len(rest[0]) != 2:
        return False
    first_site = next((words for words in rest if len(words) != 2), [])
    return len(first_site) >= _VISITS and all(map(is_number, first_site))


def _check_type(kind: int, vehicles: int, day_lines: Lines) -> None:
    """Type 3 marks a periodic TSP in some files and a site-dependent VRP in others, whose vehicles have loads."""
    loads = [exact(words[1], f"line {number}: the load") for number, words in day_lines]
    if kind == _SALESMAN and vehicles == 1 and not any(loads):
        account().remark("type 3 with one vehicle and no load is a periodic TSP, not a site-dependent VRP")
    elif kind not in (_PERIODIC, _WITH_WINDOWS):
        raise InputError(
            f"the header gives type {kind}, {_OTHER_TYPES.get(kind, 'which is unknown')}, and that has no visit "
            "frequencies. Give a periodic file, of type 1 or 5."
        )


def _longest_gap(pattern: int, days: int) -> int:
    """A pattern has a bit for each day."""
    return max(map(len, (f"{pattern:0{days}b}" * 2).split("1"))) + 1


def _turnover(number: int, words: list[str], days: int) -> tuple[int, bool]:
    """The least gap that the client's visits can keep, and whether all its patterns keep it."""
    if len(words) < _PATTERNS:
        raise InputError(
            f"line {number} has {len(words)} values, where a client has {_PATTERNS} or more. Correct it."
        )
    visits = whole(words[_VISITS], f"line {number}: the number of visits", most=days)
    count = whole(words[_PATTERN_COUNT], f"line {number}: the number of patterns", 0, len(words) - _PATTERNS)
    patterns = [whole(word, f"line {number}: a pattern") for word in words[_PATTERNS : _PATTERNS + count]]
    turnover = -(-days // visits)
    return turnover, all(_longest_gap(pattern, days) == turnover for pattern in patterns)


def read_cordeau(source: Source) -> Draft:
    (number, head), *lines = source.lines() or [(1, [])]
    if len(head) != 4:
        raise InputError(
            f"line {number} is {quote(' '.join(head))}. Write the type, vehicles, clients and days."
        )
    kind, vehicles, count = (whole(word, f"line {number}: a count", 0, limits.VERTICES) for word in head[:3])
    days = whole(head[3], f"line {number}: the number of days", most=limits.PATTERN_DAYS)
    start = next((k for k, (_, words) in enumerate(lines) if len(words) != 2), len(lines))
    _check_type(kind, vehicles, lines[:start])
    draft = draft_of(read_points(lines[start:], count + 1, width=None))
    draft.turnover, uneven = {}, []
    for name, (number, words) in zip(draft.vertices[1:], lines[start + 1 :], strict=True):
        draft.turnover[name], even = _turnover(number, words, days)
        uneven += [] if even else [name]
    if uneven:
        warn(
            f"client {listing(uneven)} has visit patterns that are not evenly spaced. Only their number of "
            "visits counts."
        )
    draft.network = {"metric": "euclidean"}
    account().form = "Cordeau's periodic format"
    account().take("turnover", f"{days} days / visits", "days, rounded up")
    unused = ["vehicles", "duration", "load", "service", "demand", "patterns"] + ["time windows"] * (
        kind == _WITH_WINDOWS
    )
    account().leave_out("field", unused, "one vehicle drives without a limit")
    return draft
