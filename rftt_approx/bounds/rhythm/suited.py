"""The periods that the gaps of the rhythm program fit into."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from rftt_approx.bounds.rhythm.pool import Pool

_LONGEST, _LAPS = 1000, 10
"""Periods are sought up to so many days, and so many times the longest gap."""
_LENGTH_HANDICAP = 0.01
"""The waste that counts as much as a period e times as long, which is slower to search."""


def suited_periods(pool: Pool, count: int) -> list[int]:
    """Those that waste least, for their length, when each gap is rounded up to whole visits; the best first."""
    lengths = np.arange(1, pool.prices.longest + 1)
    cost = pool.sets["weight"] @ pool.sets["shares"][:, 1:] / lengths
    if not cost.any():
        return []
    periods = np.arange(1, min(_LONGEST, _LAPS * pool.prices.longest) + 1)
    rounded_up = -(-periods[:, None] // lengths) * lengths / periods[:, None]
    waste = rounded_up @ cost / cost.sum() + _LENGTH_HANDICAP * np.log(periods)
    return list(periods[np.argsort(waste)[:count]].tolist())
