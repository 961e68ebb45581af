"""A quick slice of benchmarks/differential.py, and proof that it would notice a false claim."""

import differential
import oracles
import pytest

from rftt_exact.horizon import periods

pytestmark = pytest.mark.filterwarnings("ignore:PULP_CBC_CMD is deprecated")


@pytest.mark.parametrize("first", range(0, 120, 20))
def test_no_method_makes_a_false_claim(first):
    for seed in range(first, first + 20):
        for title, proved, false_claims in differential.trial(seed):
            assert false_claims == [], (seed, title)
            assert proved or title not in ("cpsat, usual", "milp, usual", "states"), (seed, title)


def test_a_solver_that_lies_is_caught(monkeypatch):
    monkeypatch.setattr(periods, "undercut", lambda model, totals, floor, best, *_: best)
    assert any(false for seed in range(60) for _, _, false in differential.trial(seed))


def test_the_enumeration_agrees_with_the_known_optima():
    small = [case for case in oracles.known("small") if len(case["instance"]["turnover"]) <= 3][:40]
    assert len(small) > 10
    for case in small:
        for objective in ("avg", "max"):
            assert str(oracles.optimum(case["instance"], objective)) == str(case[objective])
