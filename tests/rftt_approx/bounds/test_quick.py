import itertools
from fractions import Fraction

import pytest
from oracles import known, named

import rftt
import rftt_approx as approx
from rftt_approx.bounds.day import day_bound
from rftt_approx.bounds.quick import quick_bound
from rftt_approx.bounds.reach import reach_bound
from verify.proofs import Checker


def test_every_bound_is_proved_and_at_most_the_optimum():
    for case, objective in itertools.product(known("small"), ("avg", "max")):
        instance = rftt.Instance.from_dict(case["instance"])
        bounds = [
            quick_bound(instance, objective),
            reach_bound(instance, objective),
            day_bound(instance, objective),
        ]
        for bound in filter(None, bounds):
            assert (
                bound.value
                <= Checker(None).derive(instance, objective, bound.certificate)
                <= Fraction(case[objective])
            )


def test_the_frequency_bound_refuses_general_graphs():
    with pytest.raises(rftt.MethodError, match="cactus"):
        approx.frequency_bound(named("greedy-is-no-bound"))
