"""The best of the bounds that take near-linear time."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from rftt_approx.bounds.day import day_bound
from rftt_approx.bounds.frequency import added_costs, frequency_bound
from rftt_approx.bounds.reach import reach_bound, ring_costs
from rftt_approx.bounds.relaxed import lifted, quick_rate_bound, relax
from rftt_core.model.instance import Instance
from rftt_core.model.solution import Bound

_QUICKLY_TABULATED = 300
"""Up to this many clients, a relaxation's table of distances is quick enough to build for a quick bound."""


def strongest(instance: Instance, objective: str, bounds: Iterable[Bound | None]) -> Bound:
    """The best of the bounds. For Min-Max it is rounded up to a cost that a route can have."""
    best = max(
        (bound for bound in bounds if bound), key=lambda bound: bound.value, default=Bound(Fraction(), {})
    )
    return best if objective == "avg" else best._replace(value=instance.attainable(best.value, objective, 1))


def quick_bound(instance: Instance, objective: str) -> Bound:
    """The best of the bounds that cost next to nothing."""
    if not instance.plain:
        relaxation = relax(instance, objective, most_tabulated=_QUICKLY_TABULATED)
        relaxed = lifted(relaxation, quick_bound(relaxation.instance, objective), objective)
        by_rates = quick_rate_bound(instance, objective, _QUICKLY_TABULATED)
        return strongest(instance, objective, [relaxed, by_rates])
    if instance.network.cactus is None:
        return strongest(
            instance, objective, [reach_bound(instance, objective), day_bound(instance, objective)]
        )
    frequency, network = frequency_bound(instance), instance.network
    in_reach = objective == "max" and (
        1 in instance.taus or instance.value(2 * max(network.from_depot)) > frequency.value
    )
    return strongest(instance, objective, [frequency, day_bound(instance, objective) if in_reach else None])


def counting_bound(instance: Instance, period: int) -> Fraction:
    """A bound for one period of a plain instance, in which a client needs ceil(period / turnover) visits."""
    costs = added_costs(instance) if instance.network.cactus else ring_costs(instance)
    return instance.value(sum(cost * -(-period // tau) for tau, cost in costs.items())) / period
