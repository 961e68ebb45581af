from fractions import Fraction

import pytest
from oracles import best_of_period, known, random_data, star

import rftt

CASES = [
    case
    for case in known("small") + known("long")
    if rftt.Instance.from_dict(case["instance"]).shape in ("path", "cycle")
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_known_optima(case):
    instance = rftt.Instance.from_dict(case["instance"])
    for objective, method in (("avg", f"{instance.shape}-dp"), ("max", "cycle-max")):
        if objective in case:
            solution = rftt.solve(instance, objective, method)
            assert (solution.cost, solution.status, solution.proof) == (
                Fraction(case[objective]),
                "optimal",
                "checked",
            )


@pytest.mark.parametrize("kind", ["path", "cycle"])
def test_no_short_period_beats_the_programs(kind):
    for seed in range(40):
        data = random_data(seed, kind, 5, longest=3)
        for objective, method in (("avg", "cycle-dp"), ("max", "cycle-max")):
            solution = rftt.solve(rftt.Instance.from_dict(data), objective, method)
            best = best_of_period(data, 6, objective)
            assert solution.status == "optimal"
            assert solution.cost == best if 6 % solution.schedule.period == 0 else solution.cost <= best


def test_several_paths_keep_their_own_periods():
    solution = rftt.solve(star([3, 5, 7, 8]), method="path-dp")
    assert solution.cost == sum(Fraction(2, tau) for tau in (3, 5, 7, 8))
    assert solution.schedule.period == 840


def test_a_method_that_does_not_fit_names_those_that_do():
    with pytest.raises(rftt.MethodError, match="3 paths from the depot.*auto.*cpsat"):
        rftt.solve(star([3, 3, 3]), "max", "cycle-max")
