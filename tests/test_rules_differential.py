"""A slice of benchmarks/rules_differential.py: every mix of rules once, against the brute force."""

import pytest
from rule_oracle import MIXES, random_with_visit_rules
from rules_differential import check_seed


@pytest.mark.parametrize("seed", range(500, 500 + len(MIXES)))
def test_solve_agrees_with_the_brute_force(seed):
    assert check_seed(seed) in ("feasible", "closed out", "over the limit")


@pytest.mark.parametrize("seed", range(9, 21))
def test_solve_agrees_with_the_brute_force_under_visit_rules(seed):
    assert check_seed(seed, random_with_visit_rules) in ("feasible", "closed out", "over the limit")


def test_a_cycle_that_is_cheaper_by_one_in_10_to_the_19_is_found():
    assert check_seed(856) == "feasible"
