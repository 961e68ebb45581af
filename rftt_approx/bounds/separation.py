"""Find sets of clients that the mean traffic does not enter often enough. Node 0 is the depot."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from rftt_core.clock import Clock
from rftt_core.numbers import Array

_SLACK = 1e-5
_WHOLE = 1 << 24


def by_merging(ends: Array, traffic: Array, need: Array) -> Iterator[list[int]]:
    """Merge clients along their busiest edges, as Kruskal does, and test every cluster. Fast, not complete."""
    links: list[dict[int, float]] = [{} for _ in need]
    for u, v, amount in zip(*ends.tolist(), traffic.tolist(), strict=True):
        links[u][v] = links[v][u] = amount
    crossing, wanted = [sum(link.values()) for link in links], need.tolist()
    cluster, members = list(range(len(need))), [[node] for node in range(len(need))]
    for u, v in ends[:, np.argsort(-traffic, kind="stable")].T.tolist():
        small, large = sorted((cluster[u], cluster[v]), key=lambda root: len(members[root]))
        if small == large or not u or not v:
            continue
        crossing[large] += crossing[small]
        for node in members[small]:
            crossing[large] -= 2 * sum(
                amount for other, amount in links[node].items() if cluster[other] == large
            )
        for node in members[small]:
            cluster[node] = large
        members[large] += members[small]
        wanted[large] = max(wanted[large], wanted[small])
        if crossing[large] < wanted[large] * 0.95:
            yield sorted(members[large])


def by_flows(ends: Array, traffic: Array, need: Array, clock: Clock) -> Iterator[list[int]]:
    """A minimum cut between each client and the depot. If it yields nothing in time, nothing is violated."""
    size, capacity = len(need), np.rint(traffic.clip(max=4) * _WHOLE).astype(np.int32)
    both_ways = np.hstack([ends, ends[::-1]]).astype(np.int32)
    graph = csr_array((np.tile(capacity, 2), tuple(both_ways)), shape=(size, size))
    covered = np.zeros(size, bool)
    for client in (np.argsort(-need[1:], kind="stable") + 1).tolist():
        if clock.expired:
            return
        if (
            covered[client]
            or (flow := maximum_flow(graph, client, 0)).flow_value >= (need[client] - _SLACK) * _WHOLE
        ):
            continue
        spare = graph > flow.flow
        near_client = breadth_first_order(spare, client, return_predecessors=False)
        covered[near_client] = True
        yield sorted(near_client.tolist())
        near_depot = breadth_first_order(spare.T, 0, return_predecessors=False)
        if size - len(near_depot) < 2 * len(near_client) + 10:
            yield np.setdiff1d(np.arange(size), near_depot).tolist()
