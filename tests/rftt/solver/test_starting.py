from fractions import Fraction

import pytest
from oracles import named

import rftt


@pytest.mark.parametrize("method", ["auto", "search", "cpsat"])
def test_a_start_is_never_made_worse(method):
    instance = rftt.generate("plane", 16, max_turnover=4)
    good = rftt.solve(instance, method="search", period=12, iterations=20_000, time_limit=100)
    assert rftt.solve(instance, method=method, start_from=good, time_limit=0.01).cost <= good.cost


def test_a_start_may_rely_on_passing_or_be_infeasible():
    instance = named("two-clients")
    assert rftt.solve(instance, method="search", start_from={"days": [["2"], []]}, iterations=1).cost <= 3
    with pytest.warns(rftt.RfttWarning, match="infeasible"):
        assert rftt.solve(instance, start_from={"days": [["1"], []]}).cost == Fraction(8, 3)
    with pytest.raises(rftt.InputError, match="has period 2"):
        rftt.solve(instance, period=3, start_from={"days": [["2"], []]})
