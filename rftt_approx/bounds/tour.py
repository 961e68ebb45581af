"""Any run of as many days as the longest turnover visits everyone, so it costs at least the shortest tour."""

from __future__ import annotations

from fractions import Fraction

from rftt_core.base.numbers import as_text
from rftt_core.model.instance import Instance
from rftt_core.model.solution import Bound


def tour_bound(instance: Instance, length: Fraction, solver: str) -> Bound:
    """The bound that follows from a solver's word that no tour of all clients is shorter than `length`."""
    return Bound(length / max(instance.taus), {"kind": "tour", "solver": solver, "length": as_text(length)})
