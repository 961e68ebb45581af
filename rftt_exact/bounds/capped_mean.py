"""A Min-Max bound for a cactus, from the least mean day under a cap on each day's cost.

A cap forces a group of clients to be visited early, which raises the mean. If the mean rises above the cap,
then no schedule can keep the cap. This helps where the cap is only just above the bound on the mean, and the
blocks are many and small, as on a star.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from rftt_approx.bounds.frequency import frequency_bound
from rftt_core.base.numbers import as_text
from rftt_core.graphs.cactus import NEVER
from rftt_core.model.instance import Instance
from rftt_core.model.solution import Bound
from rftt_core.reductions.parts import Parts
from rftt_core.runtime.clock import Clock
from rftt_core.runtime.job import Job
from rftt_exact.states.axes import Axes
from rftt_exact.states.mean import Potential, ValueIteration
from rftt_exact.states.space import StateSpace

_STATES = (3e4, 3e5, 3e6)
"""The sizes of state space that are tried in turn. A certificate takes up to 4 bytes a state."""
_HOPE = Fraction(1, 40)
"""The share of the cap that a larger state space may add to the mean. The next size is tried only if the mean
falls short by less than this.
"""
_OVER_THE_CAP = 4
"""A day over the cap is charged this many times the cap. Such a day is then never chosen, so a higher charge
would only slow the convergence.
"""
_SWEEPS_AT_A_TIME, _HOPEFUL_ROUNDS = 20, 30
"""Sweeps come in rounds of the first number. They go on while the second number of further rounds, at the
latest rate of gain, would reach the goal.
"""


def _group(parts: Parts, most_states: float) -> list[int]:
    """The blocks whose clients get a state space.

    Each is a bridge that starts on every day's route and leads to a client. Those that are driven daily come
    first. Then come the dearest for their turnover, as far as `most_states` allows.
    """
    blocks, least = parts.blocks, parts.least
    far = parts.whole.network.from_depot
    ends = {
        block: members[0]
        for block, members in enumerate(blocks.members)
        if len(members) == 1
        and least[members[0]] < NEVER
        and (not blocks.top[block] or least[blocks.top[block]] == 1)
    }
    group = [block for block, end in ends.items() if least[end] == 1]
    states = 1

    def worth(block: int) -> float:
        return (far[ends[block]] - far[blocks.top[block]]) / least[ends[block]]

    for block in sorted(ends.keys() - group, key=worth, reverse=True):
        if states * least[ends[block]] <= most_states:
            group.append(block)
            states *= least[ends[block]]
    return group


def _potential(axes: Axes, cap: int, wanted: Fraction, clock: Clock) -> Potential:
    """Iterate until the mean under the cap is proved to be above `wanted`, or that seems out of reach."""
    costs = np.where(axes.costs > cap, _OVER_THE_CAP * cap, axes.costs.astype(object))
    iteration, reached = ValueIteration(StateSpace(axes.places), [costs], clock), Fraction()
    while reached <= wanted and not clock.expired:
        iteration.sweep(_SWEEPS_AT_A_TIME)
        before, reached = reached, iteration.rough_potential.bound
        if before > 0 and reached + _HOPEFUL_ROUNDS * (reached - before) <= wanted:
            break
    return iteration.rough_potential


def _refute(parts: Parts, cap: int, job: Job) -> Bound | None:
    whole = parts.whole
    for most_states in _STATES:
        group = _group(parts, most_states)
        others = sorted(set(range(len(parts.blocks.top))).difference(group))
        inner = parts.instance(group)
        axes = Axes(inner, inner.stops)
        if (
            not axes.free
            or not axes.tabulable
            or axes.costs[-1] <= cap
            or axes.bytes_needed("avg") > job.memory
        ):
            continue
        rest = frequency_bound(parts.instance(others))
        wanted = cap - rest.value * whole.scale
        potential = _potential(axes, cap, wanted, job.clock)
        if potential.bound > wanted:
            below = whole.value(cap + whole.grain)
            proofs = [
                {
                    "blocks": parts.names(group),
                    "capped": True,
                    "proof": axes.mean_bound(potential).certificate,
                },
                {"blocks": parts.names(others), "proof": rest.certificate},
            ]
            return Bound(below, {"kind": "parts", "below": as_text(below), "parts": proofs})
        if job.clock.expired or potential.bound + _HOPE * cap <= wanted:
            return None
    return None


def capped_mean_bounds(instance: Instance, job: Job) -> Iterator[Bound]:
    """Try to prove that no schedule keeps every day within the present lower bound."""
    cap = int(job.known().bound.value * instance.scale)
    if cap and (bound := _refute(Parts(instance), cap, job)):
        yield bound
