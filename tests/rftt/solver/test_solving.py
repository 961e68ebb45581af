import pytest

import rftt
import verify
from rftt.solver.methods import METHODS

LONG = rftt.Instance.from_dict(
    {"depot": 0, "turnover": {1: 700, 2: 7001, 3: 19_999}, "edges": [[0, 1, 5], [1, 2, 3], [2, 3, 7]]}
)
INSTANCES = [LONG, *(rftt.generate(family, 7) for family in ("cycle", "tree", "plane"))]


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_a_solve_interrupted_at_once_still_gives_a_schedule(method):
    clock, tried = rftt.Clock(), 0
    clock.stop()
    for instance in INSTANCES:
        for objective in ("avg", "max"):
            if method == "auto" or METHODS[method].misfit(instance, objective) is None:
                solution = rftt.solve(instance, objective, method, clock=clock)
                assert verify.check(instance, solution, strict=True).problems == []
                tried += 1
    assert tried
