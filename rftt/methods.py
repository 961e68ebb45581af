"""The one table of methods. `auto`, `certify`, `info` and `--help` all read it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from rftt_core import InputError, Instance
from rftt_core.errors import listing, quote, suggestion
from rftt_core.job import Job
from rftt_core.network import SHAPES
from rftt_core.solution import OBJECTIVES, TITLES, Found
from rftt_exact import arms
from rftt_exact.horizon import cpsat
from rftt_exact.horizon.periods import BackEnd, solve_periods
from rftt_exact.states.method import solve_states


@dataclass(frozen=True)
class Method:
    name: str
    objectives: tuple[str, ...]
    shapes: tuple[str, ...]
    guarantee: str
    run: Callable[[Instance, Job], Found]
    most_arms: float | None = None
    """If set, the clients must lie on at most this many paths from the depot."""
    periodic: bool = False
    """Whether it can keep to given periods."""

    def misfit(self, instance: Instance, objective: str, periodic: bool = False) -> str | None:
        """Why the method cannot be used here, if it cannot."""
        if objective not in self.objectives:
            return f"it solves {TITLES[self.objectives[0]]}, not {TITLES[objective]}"
        if instance.shape not in self.shapes:
            return f"it needs the shape {' or '.join(self.shapes)}, and this network's is {instance.shape}"
        if periodic and not self.periodic:
            return "it chooses its own period, so it takes neither --period nor --max-period"
        if self.most_arms is not None:
            paths = arms.find_arms(instance)
            if paths is None:
                return "the ways to the clients branch away from the depot"
            if len(paths) > self.most_arms:
                return f"the clients lie on {len(paths)} paths from the depot, and it takes {self.most_arms}"
        return None


_AVG, _MAX = ("avg",), ("max",)
_TREES, _RINGS = ("path", "tree"), ("path", "cycle")

METHODS = {
    method.name: method
    for method in (
        Method(
            "path-dp",
            _AVG,
            _TREES,
            "optimal on paths from the depot",
            lambda instance, job: arms.solve_arms(instance, job.clock),
            most_arms=float("inf"),
        ),
        Method(
            "cycle-dp",
            _AVG,
            _RINGS,
            "optimal on a cycle",
            lambda instance, job: arms.solve_arms(instance, job.clock),
            most_arms=2,
        ),
        Method(
            "cycle-max",
            _MAX,
            (*_RINGS, "tree"),
            "optimal on a cycle or path (Algorithm 4)",
            lambda instance, _: arms.cycle_max(instance),
            most_arms=2,
        ),
        Method("states", OBJECTIVES, SHAPES, "optimal over all periods, by the age tensor", solve_states),
        Method(
            "cpsat",
            OBJECTIVES,
            SHAPES,
            "best for the given periods, by CP-SAT",
            lambda instance, job: solve_periods(instance, job, BackEnd(cpsat.solve, cpsat.LARGEST)),
            periodic=True,
        ),
    )
}


def find_method(name: str) -> Method:
    if name not in METHODS:
        names = ["auto", *METHODS]
        raise InputError(
            f"unknown method {quote(name)}.{suggestion(str(name), names)} Choose from {listing(names, 30)}."
        )
    return METHODS[name]


def fitting(instance: Instance, objective: str, periodic: bool = False) -> list[Method]:
    return [method for method in METHODS.values() if method.misfit(instance, objective, periodic) is None]
