"""Howard's policy iteration on the state space, where every state has a cost of its own.

A policy names each state's successor, and so leads every state into a cycle. The state's `gain` is that
cycle's mean cost. Its `bias` is what the way to the cycle costs beyond that mean.
"""

from __future__ import annotations

from rftt_core.base.numbers import Array
from rftt_core.runtime.compiled import helper, lean_kernel

_FAR_AHEAD = 1e4
"""When successors are compared, a gain counts for this many days, so that a lower gain beats any bias."""


@lean_kernel
def evaluate(costs: Array, policy: Array, gain: Array, bias: Array, walker: Array, path: Array) -> int:
    """Fill in gains and biases. One state of each cycle keeps its bias. Returns a state on the best cycle."""
    best = -1
    for state in range(len(costs)):
        walker[state] = -1
    for start in range(len(costs)):
        length, state = 0, start
        while walker[state] < 0:
            walker[state], path[length] = start, state
            length, state = length + 1, policy[state]
        root = state if walker[state] == start and length else -1
        if root >= 0:
            days, total = 1, costs[root]
            while path[length - days] != root:
                days, total = days + 1, total + costs[path[length - days]]
            gain[root] = total / days
            if best < 0 or gain[root] < gain[best]:
                best = root
        for place in range(length - 1, -1, -1):
            state = path[place]
            if state != root:
                following = policy[state]
                gain[state] = gain[following]
                bias[state] = costs[following] - gain[following] + bias[following]
    return best


@helper
def _allow_visits(shape: Array, least: Array, choice: Array) -> None:
    """Let every age choose a visit if that is better. Along each axis, the last entry stands for a visit."""
    stride = 1
    for axis in range(len(shape) - 1, -1, -1):
        span = stride * shape[axis]
        for start in range(0, len(least), span):
            visit = start + span - stride
            for at in range(start, visit, stride):
                for k in range(stride):
                    if least[visit + k] < least[at + k]:
                        least[at + k], choice[at + k] = least[visit + k], choice[visit + k]
        stride = span


@lean_kernel
def improve(
    shape: Array,
    younger: Array,
    costs: Array,
    policy: Array,
    gain: Array,
    bias: Array,
    margin: float,
    least: Array,
    choice: Array,
) -> int:
    """Give each state its best successor, if that is better by the margin. Returns how many changed."""
    for state in range(len(costs)):
        least[younger[state]] = costs[state] + bias[state] + _FAR_AHEAD * (gain[state] - gain[0])
        choice[younger[state]] = state
    _allow_visits(shape, least, choice)
    changed = 0
    for state in range(len(costs)):
        now = policy[state]
        if least[state] < costs[now] + bias[now] + _FAR_AHEAD * (gain[now] - gain[0]) - margin:
            policy[state] = choice[state]
            changed += 1
    return changed
