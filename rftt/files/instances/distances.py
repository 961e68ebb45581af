"""What any table of distances needs, however it was written: its gaps and its suspect entries pointed out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rftt.files.instances.draft import Arc, Draft
from rftt.files.tables.cells import Numbers
from rftt_core import InputError
from rftt_core.errors import quote, warn
from rftt_core.numbers import Array, Exact

_DETOUR_RATIO = 1.5
"""An entry is suspect above this many times a way round. Rounding and real roads stay well below it."""
_DETOUR_STEPS = 30_000_000
"""The sums that the search for ways round may take: a tenth of a second, and all of them up to 300 sites."""
_NEVER_DRIVEN = 9999
"""From here up, an entry on the diagonal only forbids a loop."""


def read_cost(numbers: Numbers, text: str, place: str) -> Exact:
    if (cost := numbers.read(text, place)) < 0:
        raise InputError(f"{place} is {quote(text)}. Costs cannot be negative; give 0 or more.")
    return cost


def check_diagonal(name: str, cost: Exact, place: str) -> None:
    if 0 < cost < _NEVER_DRIVEN:
        raise InputError(
            f"{place}: {name!r} is {float(cost):g} from itself. Check that its cells are not shifted."
        )


def warn_of_suspect_costs(names: Sequence[str], costs: Array) -> None:
    """`costs` is symmetric, in floats, with infinity for a pair that has none. It is overwritten."""
    np.fill_diagonal(costs, np.inf)
    if (zeros := costs == 0).any():
        tail, head = divmod(int(zeros.argmax()), len(names))
        warn(
            f"{zeros.sum() // 2:,} pairs, such as {quote(names[tail])} and {quote(names[head])}, have a cost of "
            "zero, so driving between them is free. If a zero stands for an unknown distance, leave it blank."
        )
        costs[zeros] = np.inf
    size = len(names)
    vias = range(0, size, 1 + size**3 // _DETOUR_STEPS)
    round_about = np.full_like(costs, np.inf)
    for via in vias:
        np.minimum(round_about, costs[:, via, None] + costs[via], out=round_about)
    if (dear := (costs > _DETOUR_RATIO * round_about) & (costs < np.inf)).any():
        tail, head = divmod(int(np.where(dear, costs, 0).argmax()), size)
        via = int((costs[tail] + costs[head]).argmin())
        warn(
            f"{quote(names[tail])} to {quote(names[head])} costs {costs[tail, head]:g}, but only "
            f"{costs[tail, via] + costs[via, head]:g} by a detour via {quote(names[via])}, which routes will take. "
            f"Check these entries; pairs like it: {dear.sum() // 2:,}."
        )


def _without_padding(names: Sequence[str], arcs: list[Arc]) -> list[Arc]:
    """Zeros that fill one whole triangle only pad the other."""
    place = {name: number for number, name in enumerate(names)}
    for upper in (True, False) if len(names) > 2 else ():
        if not any(
            cost for tail, head, cost in arcs if tail != head and (place[tail] < place[head]) == upper
        ):
            return [arc for arc in arcs if (place[arc[0]] < place[arc[1]]) != upper]
    return arcs


def check_distances(names: Sequence[str], arcs: list[Arc]) -> None:
    place, size = {name: number for number, name in enumerate(names)}, len(names)
    costs = np.full((size, size), np.inf)
    ends = [place[arc[0]] for arc in arcs], [place[arc[1]] for arc in arcs]
    np.minimum.at(costs, (np.array(ends[0], int), np.array(ends[1], int)), [float(arc[2]) for arc in arcs])
    costs = np.minimum(costs, costs.T)
    np.fill_diagonal(costs, 0)
    if blank := np.isinf(costs).sum() // 2:
        warn(f"{blank:,} pairs of the matrix have no cost either way, so they have no direct edge.")
    warn_of_suspect_costs(names, costs)


def matrix_draft(names: list[str], arcs: list[Arc]) -> Draft:
    arcs, draft = _without_padding(names, arcs), Draft(names)
    check_distances(names, arcs)
    draft.set_arcs(arcs)
    return draft
