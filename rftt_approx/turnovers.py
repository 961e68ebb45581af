"""Normalised and rounded turnovers, and the thesis's lower bound Gamma."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache

from rftt_core.base.errors import MethodError
from rftt_core.base.numbers import sum_of_ratios
from rftt_core.graphs.cactus import NEVER, Cactus
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule, Visits


def require_shape(instance: Instance, what: str, *shapes: str) -> Cactus:
    """The network as a cactus, if it has one of the shapes; any cactus will do if none is named."""
    instance.require_plain(what)
    cactus = instance.network.cactus
    if cactus is None or (shapes and instance.shape not in shapes):
        wanted = " or ".join(shapes) or "cactus"
        raise MethodError(f"{what} needs the shape {wanted}, and this network's is {instance.shape}")
    return cactus


def power_below(turnover: int) -> int:
    """The greatest power of two that is at most the turnover; 0 stays 0."""
    return 1 << turnover.bit_length() >> 1


def normalise(instance: Instance) -> Instance:
    """Give each vertex the least turnover at or behind it, which changes no optimum.

    "Behind" is past a cut vertex (Lemma 7.2) or further out on a cycle's arm (Lemmas 6.1 and 7.1).
    Junctions on the way to a client become clients. Linear time.
    """
    instance.require_plain("normalising")
    network = instance.network
    least = (network.cactus or network.blocks).least_behind(instance.taus)
    return instance.with_taus([0] + [0 if tau == NEVER else tau for tau in least[1:]])


def round_down(instance: Instance) -> Instance:
    """Round turnovers down to powers of two, which at most doubles either optimum (Lemma 5.2)."""
    return instance.with_taus([power_below(tau) for tau in instance.taus])


def gamma(instance: Instance) -> Fraction:
    """Lemma 5.3: on a tree, twice the sum of c(e) / q(e) is a lower bound for both objectives.

    >>> from rftt_core import Instance
    >>> gamma(Instance.from_dict({"depot": 0, "turnover": {1: 2, 2: 3}, "edges": [[0, 1, 1], [1, 2, 2]]}))
    Fraction(7, 3)
    """
    tree = require_shape(instance, "Gamma", "path", "tree")
    by_q: dict[int, int] = defaultdict(int)
    for q, cost in zip(tree.least_behind(instance.taus), tree.cost, strict=True):
        by_q[q] += 2 * cost
    by_q.pop(NEVER, None)
    return instance.value(sum_of_ratios(by_q))


def hp_schedule(instance: Instance, first: Sequence[int], every: Sequence[int]) -> Schedule:
    """The schedule that first visits a vertex on day `first` (the thesis's h), and then every `every` days (p)."""
    shared: Callable[[int, int], Visits] = cache(Visits.hp)
    return Schedule(
        {instance.names[vertex]: shared(first[vertex], every[vertex]) for vertex in instance.stops}
    )
