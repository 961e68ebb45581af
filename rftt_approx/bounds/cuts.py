"""The cut bound: each set of clients is entered and left as often as its most frequent member needs.

It is the rhythm program without linking inequalities, and as strong as that where all turnovers are equal.
"""

from __future__ import annotations

from rftt_core.model.instance import Instance
from rftt_core.model.solution import Bound
from rftt_core.runtime.clock import Clock


def cut_bound(instance: Instance, clock: Clock | None = None) -> Bound:
    """A lower bound for both objectives on any graph; if the clock runs out, the best so far."""
    from rftt_approx.bounds.rhythm.program import CutProgram

    instance.require_plain("the cut bound")
    program = CutProgram(instance)
    program.improve(clock or Clock())
    return program.bound()
