"""Plain bounds for an instance with rules: choose a relaxation, and carry its bounds over."""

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
"""Up to here a relaxation may tabulate all distances. Closing them under paths then takes about a second."""


def relax(
    instance: Instance, objective: str, days: str | None = None, most_tabulated: int = TABULATED_CLIENTS
) -> Relaxation:
    """The relaxation that promises most for bounds of this objective. `days` is chosen unless it is given."""
    tabulable = len(instance.stops) <= most_tabulated
    potentials = None
    if instance.network.one_way and tabulable:
        vertices = [0, *instance.stops]
        names = [instance.names[vertex] for vertex in vertices]
        potentials = dict(zip(names, instance.fleet.heights(vertices), strict=True))
    pendant = objective == "max" and bool(instance.fleet.stop_costs) and tabulable
    return Relaxation(instance, objective, days or _best_days(instance, objective), potentials, pendant)


def _best_days(instance: Instance, objective: str) -> str:
    """Counting open days only never lengthens a turnover, but for Min-Avg it thins the bound by their share."""
    if instance.axis.always:
        return "calendar"
    if objective == "max":
        return "open"

    def visits_a_day(days: str) -> float:
        relaxation = Relaxation(instance, objective, days)
        return float(relaxation.days_for_each) * sum(1 / tau for tau in relaxation.turnovers if tau)

    return max(("calendar", "open"), key=visits_a_day)


def under_the_limit(instance: Instance, bound: Bound, objective: str) -> Bound:
    """A bound for the instance without its day limit, with a proof that is accepted under it.

    If no other rule remains, the proof may be of a kind that knows no limit. Dropping it is a relaxation.
    """
    if not instance.without_limit().plain:
        return bound
    return lifted(Relaxation(instance, objective, "kept"), bound, objective)


def lifted(relaxation: Relaxation, bound: Bound, objective: str) -> Bound:
    """What a bound on the relaxed instance proves for this objective under the rules."""
    certificate = {"kind": "relaxed", "objective": relaxation.objective, "days": relaxation.days}
    extras: dict[str, object] = {"pendant": True} if relaxation.pendant else {}
    if relaxation.potentials is not None:
        value = relaxation.whole.value
        extras["potentials"] = {name: as_text(value(p)) for name, p in relaxation.potentials.items()}
    return Bound(relaxation.lift(bound.value, objective), certificate | extras | {"proof": bound.certificate})


def quick_rate_bound(instance: Instance, objective: str, most_tabulated: int) -> Bound:
    """A formula, on how often closed days make each client's visits come."""
    relaxation = relax(instance, "avg", "rates", most_tabulated)
    plain = relaxation.instance
    inner = frequency_bound(plain) if plain.network.cactus else reach_bound(plain, "avg")
    return lifted(relaxation, inner, objective)


def rate_bounds(instance: Instance, job: Job) -> Iterator[Bound]:
    """The cut bound on the same rates, for a time axis that is too long for the rhythm program."""
    relaxation = relax(instance, "avg", "rates")
    yield lifted(relaxation, cut_bound(relaxation.instance, job.clock), job.objective)
