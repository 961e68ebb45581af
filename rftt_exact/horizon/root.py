"""The linear relaxation of a period's model, with the cuts that join each day's stops to the depot.

Where all days are alike, the relaxation mixes the rotations of a schedule, and adds nothing to the rhythm
program. Where days differ, it is the first bound to see which clients share a day, and it often meets the
optimum.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from rftt_approx.bounds.linear import add_columns, add_rows, cut_off, new_program, solved
from rftt_core.base.numbers import Array
from rftt_core.runtime.clock import Clock
from rftt_exact.horizon.entries import Entries
from rftt_exact.horizon.model import Model, Row, evaluate

_TOLERANCE = 0.01
"""The traffic that a set of stops must lack for its cut to be added."""
_PER = 1 << 20
"""Duals are rounded to multiples of 1 / _PER, so that what follows from them is exact."""


def _add(program: Any, rows: list[Row]) -> None:
    from scipy.sparse import csr_array

    variables = [variable for row in rows for variable in row.terms]
    factors = np.array([factor for row in rows for factor in row.terms.values()], float)
    matrix = csr_array((factors, variables, np.cumsum([0, *(len(row.terms) for row in rows)])))
    lower = [-np.inf if row.low is None else row.low for row in rows]
    upper = [np.inf if row.high is None else row.high for row in rows]
    add_rows(program, matrix, np.array(lower, float), np.array(upper, float))


def _starved_sets(traffic: Array, visited: Array, clock: Clock) -> Iterator[tuple[int, Array]]:
    """The nodes that a day's traffic joins to the depot too weakly for how often they are visited.

    Each comes with the set of nodes on its side of the cut.
    """
    from scipy.sparse.csgraph import connected_components

    # Stops that always follow each other are cut off together or not at all, so one of each chain is enough.
    chained = traffic > np.maximum.outer(visited, visited).clip(2 * _TOLERANCE) - _TOLERANCE
    chains = connected_components(chained[1:, 1:], directed=False)[1]
    needs = np.zeros(len(visited))
    firsts = 1 + np.unique(chains, return_index=True)[1]
    needs[firsts] = 2 * visited[firsts] - _TOLERANCE
    return cut_off(traffic, needs, clock)


def _bound_and_fix(model: Model, duals: Iterable[tuple[Row, int]], most: int) -> Fraction:
    """The bound that these duals prove, whether or not they are optimal.

    A variable is also fixed at 0 if its reduced cost alone would lift the bound above `most`.
    """
    reduced = {variable: cost * _PER for variable, cost in model.period_cost().items()}
    bound = 0
    for (terms, low, high), dual in duals:
        side = low if dual > 0 else high
        if dual and side is not None:
            bound += dual * side
            for variable, factor in terms.items():
                reduced[variable] = reduced.get(variable, 0) - dual * factor
    bound += sum(cost * model.highs[variable] for variable, cost in reduced.items() if cost < 0)
    for variable, cost in reduced.items():
        if cost > 0 and bound + cost > most * _PER:
            model.highs[variable] = 0
    return Fraction(bound, _PER)


def tighten(model: Model, most: int, entries: Entries | None, clock: Clock) -> Fraction:
    """Add cuts to the model, and rule out the variables that no schedule with a total of at most `most` uses.

    Returns a lower bound on the period's total cost.
    """
    from scipy.sparse import csr_array

    costs, program, duals = model.period_cost(), new_program(), list[int]()
    dearest = max([1, *costs.values()])
    relative = [costs.get(variable, 0) / dearest for variable in range(len(model.names))]
    add_columns(program, np.array(relative), csr_array((len(relative), 0)), np.array(model.highs, float))
    # Most rows only say that one variable implies another. Few of those bind, so they wait until they are broken.
    waiting = [row for row in model.rows if row.high is None and len(row.terms) == 2]
    rows = [row for row in model.rows if row.high is not None or len(row.terms) != 2]
    _add(program, rows)
    while solution := solved(program, clock):
        duals = [round(Fraction(dual) * dearest * _PER) if dual else 0 for dual in solution.row_dual]
        values = solution.col_value
        broken = [row for row in waiting if evaluate(row.terms, values) < (row.low or 0) - _TOLERANCE]
        point = np.array(values)
        traffic = [route.traffic(point) for route in model.routes]
        cuts = []
        for route, of_day in zip(model.routes, traffic, strict=True):
            for node, inside in _starved_sets(of_day, point[route.nodes], clock):
                cuts.append(Row(route.crossing(set(inside.tolist())) | {route.nodes[node]: -2}, 0, None))
                if entries:
                    entries.watch(inside)
        cuts += entries.broken_rows(model.routes, traffic) if entries else []
        if not (broken or cuts):
            break
        model.rows += cuts
        rows += broken + cuts
        _add(program, broken + cuts)
    bound = _bound_and_fix(model, zip(rows, duals, strict=False), most)
    for route in model.routes:
        for ends in [ends for ends, edge in route.edges.items() if ends[0] and not model.highs[edge]]:
            del route.edges[ends]
    return bound
