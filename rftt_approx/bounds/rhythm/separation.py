"""Find the sets that the traffic enters too rarely, and the linking inequalities that the shares break."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from rftt_approx.bounds.linear import cut_off
from rftt_approx.bounds.rhythm import growth_kernels, link_kernels
from rftt_approx.bounds.rhythm.arrays import UNBOUNDED, Growth, Probe, Sets, Support, Trials
from rftt_approx.bounds.rhythm.pool import Pool, as_rows
from rftt_core.base.numbers import Array
from rftt_core.runtime.clock import Clock

_TRIALS_A_NODE, _FEWEST_TRIALS = 1, 150
"""How many sets are grown in a round: one for each node, and at least the second number.

Half of them start from a single client, and half from a set that has a weight.
"""
_USUAL_GROWTH = 10
"""A trial may add at least this many nodes to its seed, and k times as many with chance 1 / k."""
_DEGREE_FACTORS, _MOST_LUCK = (0.3, 1.3), 0.3
"""The ranges of the random factors by which a trial ranks the nodes to add, so that trials from one seed differ."""
_NO_TRAFFIC = 1e-4
"""Traffic under this share of the lowest rate is ignored, as noise of the first-order method."""


def _sets(pool: Pool) -> Sets:
    members, holders = pool.members, pool.members.tocsc()
    worth = (csr_array(pool.sets["shares"]) @ pool.prices.daily.astype(np.float32)).astype(np.float32)
    leaders = members.indices[members.indptr[:-1]]
    led = np.argsort(leaders, kind="stable")
    leader_starts = leaders[led].searchsorted(np.arange(len(pool.sites) + 1))
    patterns = (members.indptr, members.indices, holders.indptr, holders.indices, leader_starts, led)
    ceilings = np.where(pool.prices.usable[pool.longest_places()], worth, np.float32(UNBOUNDED))
    return Sets._make([*(array.astype(np.int32) for array in patterns), worth, ceilings, pool.rates()])


def _support(pool: Pool, least: float) -> Support:
    used = pool.edges[pool.edges["traffic"] > least]
    one_way = csr_array((used["traffic"], tuple(used["ends"].T)), shape=(len(pool.sites),) * 2)
    support = one_way + one_way.T
    return Support(
        support.indptr.astype(np.int32), support.indices.astype(np.int32), support.data, support.sum(axis=1)
    )


def broken_links(pool: Pool, tolerance: float, first: int = 0) -> Array:
    """The most broken links of each set from number `first` on, as rows for `Pool.add_links`.

    A set has up to one link as the inner set, one as the outer, and one with itself.
    """
    found = np.full((2, len(pool.sets), 3), -1, np.int32)
    scores = np.zeros((2, len(pool.sets)))
    scores[:, :first] = np.inf
    sets = _sets(pool)
    link_kernels.find_links(sets, tolerance, first, np.full(len(pool.sites), -1, np.int32), scores, found)
    nested = found[found[:, :, 0] >= 0]
    if pool.graphs.uniform and not pool.graphs.cadences:
        return np.asarray(nested)
    return np.concatenate([nested, _overfull(pool, sets, tolerance, first)])


def _overfull(pool: Pool, sets: Sets, tolerance: float, first: int) -> Array:
    """Links of a set with itself, for the sets that are worth more than their visit graphs or rules allow."""
    longest = pool.longest_places()
    rows = first + np.flatnonzero(longest[first:])
    excess = (sets.worth[rows] - pool.graphs.most_worth(pool.members[rows])) * pool.prices.usable[
        longest[rows]
    ]
    found = np.column_stack([rows, rows, excess.argmax(axis=1)])
    return np.asarray(found[excess.max(axis=1) > tolerance * sets.rates[rows]])


def starved_sets(pool: Pool, tolerance: float, rng: np.random.Generator) -> Any:
    """Sets that lack more than the share `tolerance` of the traffic they need, those that lack most first.

    The search is a heuristic, and may miss some.
    """
    sets, size = _sets(pool), len(pool.sites)
    count = max(_FEWEST_TRIALS, _TRIALS_A_NODE * size)
    seeds = rng.integers(size - 1, size=count)
    if len(weighted := np.flatnonzero(pool.sets["weight"] > 0)):
        seeds[::2] = rng.choice(weighted, len(seeds[::2]))
    growth = _USUAL_GROWTH / (1 - rng.random(count))
    limits = np.minimum(np.diff(sets.starts)[seeds] + growth, size - 1).astype(np.int64)
    trials = Trials(
        seeds=seeds,
        starts=np.cumsum([0, *limits]),
        factors=rng.uniform(*_DEGREE_FACTORS, count),
        luck=rng.uniform(0, _MOST_LUCK, count),
        dice=rng.random(size + count),
        nodes=np.zeros(limits.sum(), np.int32),
        sizes=np.zeros(count, np.int64),
        lacks=np.zeros(count),
    )
    support = _support(pool, _NO_TRAFFIC * sets.rates.min())
    growth_kernels.run_trials(
        sets,
        support,
        pool.graphs.turnovers,
        trials,
        Growth.blank(size, sets),
        Probe.blank(pool.prices, pool.graphs.most_worth_by_turnover),
        tolerance,
    )
    neediest = np.argsort(-trials.lacks)[: np.count_nonzero(trials.sizes)]
    return as_rows([trials.nodes[trials.starts[k] :][: trials.sizes[k]] for k in neediest], size)


def cut_off_sets(pool: Pool, tolerance: float, clock: Clock) -> Any:
    """Find sets that are entered too rarely, by a minimum cut between each client and the depot.

    This is slow, but it finds a set whenever one is entered less often than a member's own rate.
    """
    size, support = len(pool.sites), _support(pool, 0)
    traffic = csr_array((support.traffic, support.nodes, support.starts), shape=(size, size))
    needs = np.concatenate([[0], 2 * pool.rates()[: size - 1] - tolerance])
    return as_rows([side for _, side in cut_off(traffic, needs, clock)], size)
