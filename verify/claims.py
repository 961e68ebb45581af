"""Check everything that a solution claims."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from rftt_core.clock import paused_collector
from rftt_core.errors import InputError
from rftt_core.instance import Instance
from rftt_core.numbers import as_text, show
from rftt_core.solution import PROOFS, Solution
from rftt_core.summary import Summary
from verify.proofs import Prover
from verify.replaying import Replay, replay, show_range


@dataclass(frozen=True, repr=False)
class Verdict(Summary):
    replay: Replay
    proof: str
    """ "checked", "solver" (some bound rests on a solver's word) or "failed"."""
    derived_bound: Fraction | None
    """What the certificate proves, or None if it is invalid."""
    problems: list[str]

    def facts(self) -> list[tuple[str, str]]:
        problems = [("false claim", problem) for problem in self.problems]
        return [*self.replay.facts(), ("proof", PROOFS[self.proof]), *problems]

    def to_dict(self) -> dict[str, Any]:
        derived = None if self.derived_bound is None else as_text(self.derived_bound)
        return self.replay.to_dict() | {
            "proof": self.proof,
            "derived_bound": derived,
            "problems": self.problems,
        }


def check(
    instance: Instance, solution: Solution, strict: bool = False, replayed: Replay | None = None
) -> Verdict:
    """Replay the schedule and derive the bound from the certificate, trusting neither.

    `replayed` saves a second replay for a caller that already has this schedule's.
    """
    played = replayed or replay(instance, solution.schedule, strict)
    cost, bound = solution.cost, solution.lower_bound
    problems = [] if played.feasible else ["the schedule is claimed feasible, but is not"]
    if (replayed_cost := played.cost_range(solution.objective)) != (cost, cost):
        problems.append(f"cost: claimed {show(cost)}, replayed {show_range(replayed_cost)}")
    if (solution.status == "optimal") != (cost == bound):
        problems.append(
            f"status: claimed {solution.status}, with cost {show(cost)} and lower bound {show(bound)}"
        )
    if bound > cost:
        problems.append(f"lower bound: claimed {show(bound)}, above the claimed cost {show(cost)}")
    prover, derived = Prover(solution.folder), None
    try:
        with paused_collector():
            derived = prover.derive(instance, solution.objective, solution.certificate)
    except InputError as error:
        problems.append(
            f"lower bound: claimed {show(bound)}, derived nothing, as the certificate is invalid: {error}"
        )
    if derived is not None and derived < bound:
        problems.append(
            f"lower bound: claimed {show(bound)}, derived {show(derived)}, short by {show(bound - derived)}"
        )
    on_trust = prover.on_trust
    if horizon := solution.horizon:
        on_trust |= derived is not None and horizon.lower_bound > derived
        if not any(period % played.period == 0 for period in horizon.periods):
            problems.append(
                f"horizon: the schedule's period {show(played.period)} divides none of those claimed"
            )
        if horizon.lower_bound > cost or horizon.proved != (horizon.lower_bound == cost):
            claim = f"bound {show(horizon.lower_bound)} and {'proved' if horizon.proved else 'not proved'}"
            problems.append(f"horizon: claimed {claim}, with cost {show(cost)}")
    return Verdict(played, "failed" if problems else "solver" if on_trust else "checked", derived, problems)
