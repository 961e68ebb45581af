"""Use the plain problem's bounds for an instance with rules, by bounding a relaxation of that instance."""

from __future__ import annotations

from collections.abc import Iterator

from rftt_approx.bounds.cuts import cut_bound
from rftt_approx.bounds.frequency import frequency_bound
from rftt_approx.bounds.reach import reach_bound
from rftt_core.base.numbers import as_text
from rftt_core.model.instance import Instance
from rftt_core.model.solution import Bound
from rftt_core.reductions.relaxation import Relaxation
from rftt_core.runtime.job import Job

TABULATED_CLIENTS = 1000
"""The most clients for which a relaxation tabulates all distances.

At this size it takes about a second to close the table under shortest paths.
"""


def relax(
    instance: Instance, objective: str, days: str | None = None, most_tabulated: int = TABULATED_CLIENTS
) -> Relaxation:
    """The relaxation that should give the best bounds for this objective.

    `days` says how closed days are treated (see docs/certificates.md#relaxed). By default it is chosen here.
    """
    tabulable = len(instance.stops) <= most_tabulated
    potentials = None
    if instance.network.one_way and tabulable:
        vertices = [0, *instance.stops]
        names = [instance.names[vertex] for vertex in vertices]
        potentials = dict(zip(names, instance.fleet.heights(vertices), strict=True))
    pendant = objective == "max" and bool(instance.fleet.stop_costs) and tabulable
    return Relaxation(instance, objective, days or _best_days(instance, objective), potentials, pendant)


def _best_days(instance: Instance, objective: str) -> str:
    """Choose whether the relaxation counts all calendar days or only the open ones.

    Counting only open days never lengthens a turnover. For Min-Avg, however, the bound must then be
    multiplied by the share of days that are open.
    """
    if instance.axis.always:
        return "calendar"
    if objective == "max":
        return "open"

    def visits_a_day(days: str) -> float:
        relaxation = Relaxation(instance, objective, days)
        return float(relaxation.days_for_each) * sum(1 / tau for tau in relaxation.turnovers if tau)

    return max(("calendar", "open"), key=visits_a_day)


def under_the_limit(instance: Instance, bound: Bound, objective: str) -> Bound:
    """Wrap a bound that was proved without the day limit, so that the verifier accepts it under the limit.

    If the limit is the only rule, the proof may be of a kind that is not accepted under a limit. The wrapper
    then states that the limit was dropped, which is a relaxation.
    """
    if not instance.without_limit().plain:
        return bound
    return lifted(Relaxation(instance, objective, "kept"), bound, objective)


def lifted(relaxation: Relaxation, bound: Bound, objective: str) -> Bound:
    """Turn a bound on the relaxed instance into one for this objective on the instance with its rules."""
    certificate = {"kind": "relaxed", "objective": relaxation.objective, "days": relaxation.days}
    extras: dict[str, object] = {"pendant": True} if relaxation.pendant else {}
    if relaxation.potentials is not None:
        value = relaxation.whole.value
        extras["potentials"] = {name: as_text(value(p)) for name, p in relaxation.potentials.items()}
    return Bound(relaxation.lift(bound.value, objective), certificate | extras | {"proof": bound.certificate})


def quick_rate_bound(instance: Instance, objective: str, most_tabulated: int) -> Bound:
    """The frequency or reach bound on the clients' *rates*: the fewest visits a day that closed days allow."""
    relaxation = relax(instance, "avg", "rates", most_tabulated)
    plain = relaxation.instance
    inner = frequency_bound(plain) if plain.network.cactus else reach_bound(plain, "avg")
    return lifted(relaxation, inner, objective)


def rate_bounds(instance: Instance, job: Job) -> Iterator[Bound]:
    """The cut bound on the clients' rates, for a time axis that is too long for the rhythm program."""
    relaxation = relax(instance, "avg", "rates")
    yield lifted(relaxation, cut_bound(relaxation.instance, job.clock), job.objective)
