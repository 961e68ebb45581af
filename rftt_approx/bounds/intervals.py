"""The interval bound: a lower bound on cacti that counts the cost of turnovers that do not nest.

A vertex's intervals between visits are made of whole intervals of its parent. Each vertex charges its parent
a price for each length of the parent's intervals. What a vertex collects during one of its own intervals may
never exceed its edge's cost plus what it pays its children for that interval. The depot's interval is one
day, so what the depot pays a day is a lower bound. A linear program finds the best prices.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from rftt_approx.bounds.frequency import arm_shares
from rftt_approx.bounds.linear import add_columns, new_program, solved
from rftt_approx.turnovers import require_shape
from rftt_core.base import limits
from rftt_core.base.numbers import Array, sum_of_ratios
from rftt_core.graphs.cactus import NEVER
from rftt_core.model.instance import Instance
from rftt_core.model.solution import Bound
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job

_PER = 720_720 * 16
"""Prices are multiples of 1 / _PER. Duals tend to have small denominators, and those divide _PER."""
_FIRST_SIZE = 12_000
"""The number of columns in the first program, which HiGHS solves in a fraction of a second."""
_GROWTH = 4
"""The factor by which each program outgrows the last.

Each is solved from scratch, so they must grow fast for the earlier ones to cost little.
"""


@dataclass(eq=False)
class _Chain:
    """Vertices that are all visited on the same days, from `top` outward."""

    top: int
    parent: _Chain | None
    turnover: int
    cost: int = 0
    worth: float = 0.0
    """What the frequency bound charges a day for this chain and all chains behind it."""
    children: list[_Chain] = field(default_factory=list)

    @property
    def parent_turnover(self) -> int:
        return self.parent.turnover if self.parent else 1

    @property
    def size(self) -> int:
        """The chain's columns in the program: one for each interval length, and one for each way to split one."""
        return self.turnover * (1 + min(self.parent_turnover, self.turnover // 4))


def _chains(instance: Instance, shares: dict[int, int]) -> list[_Chain]:
    """The cactus's needed vertices, grouped into chains. A chain comes after its parent."""
    cactus = require_shape(instance, "the interval bound")
    least = cactus.least_behind(instance.taus)
    live = [vertex for vertex in cactus.order[1:] if least[vertex] < NEVER]
    branches = Counter(cactus.parent[vertex] for vertex in live)
    chains, chain_of = [], dict[int, _Chain]()
    for vertex in live:
        parent = cactus.parent[vertex]
        chain = chain_of.get(parent)
        if chain is None or branches[parent] > 1 or least[parent] < least[vertex]:
            chains.append(chain := _Chain(vertex, chain, least[vertex]))
        chain_of[vertex] = chain
        chain.cost += shares.get(vertex, 2 * cactus.cost[vertex])
    for chain in reversed(chains):
        chain.worth += chain.cost / chain.turnover
        if chain.parent:
            chain.parent.worth += chain.worth
            chain.parent.children.append(chain)
    return chains


def _best_prices(chains: list[_Chain], clock: Clock) -> dict[_Chain, Array] | None:
    """Each chain's best prices in floating point, or None if the program was not solved in time.

    Variable first[c] + l - 1 is the most that chain c collects during l days. It is superadditive in l.
    """
    from scipy.sparse import coo_array

    first = dict(zip(chains, np.cumsum([0, *(chain.turnover for chain in chains)]).tolist(), strict=False))
    width = sum(chain.turnover for chain in chains)
    unit = max(1.0, float(np.mean([float(chain.cost) for chain in chains])))
    entries: list[tuple[Array, Array, int]] = [(np.arange(width), np.arange(width), 1)]
    edge_costs, gain, rows = np.zeros(width), np.zeros(width), width
    for chain in chains:
        at = first[chain]
        edge_costs[at : at + chain.turnover] = chain.cost / unit
        if chain.parent:
            lengths = np.arange(chain.parent.turnover)
            entries.append((first[chain.parent] + lengths, at + lengths, -1))
        else:
            gain[at] = 1
        part, whole = np.mgrid[1 : chain.parent_turnover + 1, 1 : chain.turnover + 1]
        part, whole = part[2 * part <= whole], whole[2 * part <= whole]
        own, rows = rows + np.arange(len(part)), rows + len(part)
        entries += [(own, at + part - 1, 1), (own, at + whole - part - 1, 1), (own, at + whole - 1, -1)]
    where = tuple(np.concatenate([entry[axis] for entry in entries]) for axis in (0, 1))
    signs = np.concatenate([np.full(len(entry[0]), float(entry[2])) for entry in entries])
    matrix = coo_array((signs, where), shape=(rows, width)).tocsr()
    # HiGHS is given the dual, a flow of intervals through the tree, which has far fewer rows.
    lp = new_program()
    lp.addRows(width, gain, gain, 0, np.zeros(width, np.int32), np.zeros(0, np.int32), np.zeros(0))
    add_columns(lp, np.concatenate([edge_costs, np.zeros(rows - width)]), matrix)
    if (solution := solved(lp, clock)) is None:
        return None
    values = np.array(solution.row_dual) * unit
    return {chain: values[first[chain] : first[chain] + chain.parent_turnover] for chain in chains}


def _exact(
    instance: Instance, chains: list[_Chain], rough: dict[_Chain, Array], shares: dict[int, int]
) -> Bound:
    """Turn rough prices into an exact bound.

    The prices are rounded. Then, from the leaves up, those of a chain that collects too much are lowered.
    """
    prices: dict[_Chain, list[int]] = {}
    by_frequency: dict[int, int] = defaultdict(int)
    for chain in reversed(chains):
        if chain not in rough:
            by_frequency[chain.turnover] += chain.cost
            continue
        asked, collected, excess = [round(price * _PER) for price in rough[chain].tolist()], [0], 0
        paid = [prices[child] for child in chain.children if child in prices]
        for length in range(1, chain.turnover + 1):
            collected.append(
                max(price + before for price, before in zip(asked, reversed(collected), strict=False))
            )
            excess = max(excess, collected[-1] - chain.cost * _PER - sum(child[length - 1] for child in paid))
        prices[chain] = [price - excess for price in asked]
    daily = Fraction(sum(asked[0] for chain, asked in prices.items() if chain.parent is None), _PER)
    certificate = {
        "kind": "gaps",
        "per": _PER * instance.scale,
        "prices": {instance.names[chain.top]: asked for chain, asked in prices.items()},
        "shares": {instance.names[vertex]: share * _PER for vertex, share in shares.items()},
    }
    return Bound(instance.value(daily + sum_of_ratios(by_frequency)), certificate)


def interval_bounds(instance: Instance, job: Job) -> Iterator[Bound]:
    """Yield bounds that price more and more of the chains, the costliest first, until all are in or time is up."""
    shares = arm_shares(instance)
    chains = _chains(instance, shares)
    priced = [chain for chain in chains if chain.turnover <= limits.PRICED_TURNOVER]
    priced.sort(key=lambda chain: -chain.worth)
    sizes = np.cumsum([chain.size for chain in priced])
    most, count = _FIRST_SIZE, 0
    while count < len(priced) and not job.clock.expired:
        nearly_all = sizes[-1] <= 2 * most
        count = len(priced) if nearly_all else max(1, int(np.searchsorted(sizes, most)))
        rough = _best_prices(priced[:count], job.clock)
        if rough is None:
            return
        yield _exact(instance, chains, rough, shares)
        most *= _GROWTH
