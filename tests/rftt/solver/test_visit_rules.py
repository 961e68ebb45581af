from fractions import Fraction

import pytest
from families import fresh, under_rules
from rule_oracle import broken_visit_rules

import rftt
import verify


def star(turnover, **rules):
    edges = [["depot", name, 1] for name in turnover]
    return rftt.Instance.from_dict({"depot": "depot", "turnover": turnover, "edges": edges, **rules})


@pytest.mark.parametrize(("family", "objective"), [("plane", "avg"), ("tree", "max")])
def test_a_large_solution_is_in_shifts_and_keeps_every_rule(family, objective):
    instance = under_rules(fresh(family, 40, 0), ("weekends", "own days", "visits"), (3, 14), 0)
    solution, data = rftt.solve(instance, objective, effort=0.6), instance.to_dict()
    days = solution.to_dict()["schedule"]["shifts"]
    assert all(len(shifts) <= 1 for shifts in days)
    for name in instance.clients:
        assert not broken_visit_rules(data, name, [any(name in shift for shift in day) for day in days])
    assert verify.check(instance, rftt.Solution.from_dict(solution.to_dict())).proof == "checked"
    assert solution.cost < 1.5 * solution.lower_bound


def test_the_linear_bound_sees_that_patterns_keep_neighbours_apart():
    """Both lie behind one long edge, which their patterns make the vehicle drive three times a week."""
    patterns = {
        "A": {"choices": [[1, 4], [2, 5]], "every": 7},
        "B": {"choices": [[1, 5], [2, 4]], "every": 7},
    }
    edges = [["depot", "fork", 20], ["fork", "A", 1], ["fork", "B", 1], ["A", "B", 1], ["depot", "A", 21]]
    data = {"depot": "depot", "turnover": {"A": 7, "B": 7}, "edges": edges, "patterns": patterns}
    solution = rftt.solve(rftt.Instance.from_dict(data), effort=0.5, memory="1B")
    assert solution.cost == Fraction(42 + 42 + 43, 7)
    assert solution.lower_bound > 18
    assert solution.certificate["cadences"]


def test_a_period_that_breaks_a_least_gap_is_refused_with_one_that_fits():
    instance = star({"A": 5, "B": 3}, min_gap={"A": 5, "B": 3})
    with pytest.raises(
        rftt.InputError, match="visits to 'A' would break its visit rules. Allow a multiple of 15"
    ):
        rftt.solve(instance, period=7)
    assert rftt.solve(instance, method="cpsat").schedule.period == 15


def test_clients_without_a_short_common_period_each_keep_their_own():
    turnover = {f"every {days}": days for days in (11, 13, 17, 19, 23, 29, 31)}
    solution = rftt.solve(star(turnover, min_gap=turnover), effort=0.2, memory="1MB")
    assert solution.status == "optimal"
    assert {name: visits.every for name, visits in solution.schedule.visits.items()} == turnover


def test_a_proof_by_nogoods_may_name_a_client_with_too_many_rounds_to_list():
    """The proof is about a relaxation, so the state space of the visit rules must not be asked for."""
    count = {"A": {"count": 16, "every": 28}}
    edges = [["depot", name, cost] for name, cost in zip("ABCD", (6, 1, 6, 3), strict=True)]
    data = {"depot": "depot", "turnover": {"A": 2, "B": 3, "C": 4, "D": 2}, "edges": edges}
    solution = rftt.solve(rftt.Instance.from_dict(data | {"visit_count": count}), "max", effort=0.3)
    assert (solution.cost, solution.status) == (18, "optimal")
    assert "doomed" in str(solution.certificate)
