"""The tour bound: a stretch of days as long as the longest turnover visits every client.

Those days together therefore cost at least as much as the shortest tour of all clients.
"""

from __future__ import annotations

from fractions import Fraction

from rftt_core.base.numbers import as_text
from rftt_core.model.instance import Instance
from rftt_core.model.solution import Bound


def tour_bound(instance: Instance, length: Fraction, solver: str) -> Bound:
    """The bound that follows from a solver's word that no tour of all clients is shorter than `length`."""
    return Bound(length / max(instance.taus), {"kind": "tour", "solver": solver, "length": as_text(length)})
