from fractions import Fraction

import pytest
from oracles import KINDS, random_data, star
from rule_oracle import random_ruled, ruled_optimum

import rftt
import verify
from rftt_approx import tree_max


def least_mean_under(data, worst_day):
    return ruled_optimum(data | {"day_limit": str(worst_day)}, "avg")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(12))
def test_the_mean_is_the_least_under_the_worst_day(kind, seed):
    data = random_data(seed, kind, 5, longest=5)
    solution = rftt.solve(rftt.Instance.from_dict(data), "max")
    assert solution.status == "optimal"
    assert solution.mean == least_mean_under(data, solution.cost)


@pytest.mark.parametrize("seed", range(30))
def test_so_it_is_under_rules(seed):
    data = random_ruled(seed)
    solution = rftt.solve(rftt.Instance.from_dict(data), "max")
    assert solution.cost == ruled_optimum(data, "max")
    if solution.cost is not None:
        assert solution.mean == least_mean_under(data, solution.cost)


def test_a_long_path_gets_the_least_mean_of_all():
    path = rftt.generate("path", 300, max_turnover=60)
    assert rftt.solve(path, "max").mean == rftt.solve(path, "avg").cost


def test_past_the_state_space_the_search_sheds_idle_visits():
    edges = [["0", "far", 1000], *(["0", str(client), 1] for client in range(1, 41))]
    turnover = {"far": 12} | {str(client): 6 for client in range(1, 41)}
    solution = rftt.solve(
        rftt.Instance.from_dict({"depot": "0", "edges": edges, "turnover": turnover}), "max"
    )
    assert (solution.cost, solution.mean) == (2000, Fraction(2000, 12) + Fraction(80, 6))


def test_a_given_period_is_kept():
    solution = rftt.solve(star([3, 4, 5, 7]), "max", period=6)
    assert (solution.schedule.period, solution.mean) == (6, Fraction(2 * (2 + 2 + 2 + 1), 6))


def test_an_algorithm_called_by_name_is_not_trimmed():
    tree = rftt.generate("tree", 6, 3)
    named = rftt.solve(tree, "max", "tree-max")
    assert named.schedule.visits == tree_max(tree).visits
    assert named.mean == verify.replay(tree, tree_max(tree)).avg


def test_the_mean_is_shown_and_checked():
    instance = star([3, 4, 5, 7])
    solution = rftt.solve(instance, "max")
    assert [label for label, _ in solution.facts()][1:3] == ["Min-Max cost", "mean day"]
    verdict = verify.check(instance, rftt.Solution.from_dict(solution.to_dict() | {"mean": "1"}))
    assert (verdict.proof, verdict.standing["mean"], verdict.standing["cost"]) == (
        "failed",
        "refused",
        "checked",
    )
