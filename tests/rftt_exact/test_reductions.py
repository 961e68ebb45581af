import random
from fractions import Fraction

import pytest
from oracles import KINDS, random_data, random_instance, star

import rftt
from rftt_approx.dominance import essential
from rftt_core.runtime.job import Job
from rftt_exact.states.axes import Axes
from rftt_exact.states.method import solve_state_space


@pytest.mark.parametrize("objective", ["avg", "max"])
@pytest.mark.parametrize("kind", KINDS)
def test_reductions_keep_the_optimum(kind, objective):
    for seed in range(25):
        instance = random_instance(seed, kind, 8)
        unreduced = solve_state_space(Axes(instance, instance.stops), Job(objective)).bound.value
        solution = rftt.solve(instance, objective, "states")
        assert solution.cost == solution.lower_bound == unreduced


def test_a_dominated_client_gets_no_axis():
    edges = [["0", "a", 1], ["a", "b", 1], ["b", "c", 1]]
    instance = rftt.Instance.from_dict({"depot": "0", "turnover": {"a": 5, "b": 3, "c": 4}, "edges": edges})
    assert [instance.names[vertex] for vertex in essential(instance)] == ["b", "c"]


def test_a_star_of_10000_leaves():
    rng = random.Random(0)
    turnovers = [rng.randint(1, 500) for _ in range(10_000)]
    solution = rftt.solve(star(turnovers), time_limit=120)
    assert (solution.cost, solution.status) == (sum(Fraction(2, tau) for tau in turnovers), "optimal")


@pytest.mark.parametrize("kind", ["tree", "general"])
def test_branches_of_a_daily_trunk_are_solved_apart(kind):
    edges, turnover, expected = [], {"t40": 1}, Fraction(80)
    for number in range(1, 41):
        branch = random_data(number, kind, 6, longest=9)
        expected += rftt.solve(rftt.Instance.from_dict(branch)).cost
        name = {str(v): f"t{number}" if str(v) == branch["depot"] else f"{number}/{v}" for v in range(6)}
        edges += [[f"t{number - 1}", f"t{number}", 1]] + [
            [name[u], name[v], c] for u, v, c in branch["edges"]
        ]
        turnover |= {name[client]: tau for client, tau in branch["turnover"].items()}
    solution = rftt.solve(
        rftt.Instance.from_dict({"depot": "t0", "turnover": turnover, "edges": edges}), time_limit=120
    )
    assert (solution.cost, solution.status, solution.proof) == (expected, "optimal", "checked")
