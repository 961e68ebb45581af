"""A method that has no room says so at once, and recommends only methods that have."""

import random
import re

import pytest

import rftt
import verify

WEEKDAYS = {"open": {"days": [1, 2, 3, 4, 5], "every": 7}}


def long_path(size=40):
    """Its turnovers rise up to a million, so a table of all intervals takes a hundred megabytes and more."""
    rng = random.Random(1)
    turnovers = sorted(rng.sample(range(1000, 10**6), size))
    edges = [[vertex, vertex + 1, rng.randint(1, 9)] for vertex in range(size)]
    return {"depot": 0, "turnover": dict(enumerate(turnovers, 1)), "edges": edges}


def town(size):
    return rftt.generate("plane", size, min_turnover=4, max_turnover=14).to_dict()


@pytest.mark.parametrize("method", ["nested", "calendar"])
def test_a_table_that_exceeds_the_memory_is_refused(method):
    instance = rftt.Instance.from_dict(long_path())
    with pytest.raises(rftt.MethodError, match="--memory allows"):
        rftt.solve(instance, method=method, memory="1KB")


def test_auto_does_without_the_methods_that_have_no_room():
    instance = rftt.Instance.from_dict(long_path())
    solution = rftt.solve(instance, memory="1KB", time_limit=0.2)
    assert solution.method not in ("nested", "calendar")
    assert verify.check(instance, solution).problems == []


@pytest.mark.parametrize(
    ("data", "refused", "options"),
    [
        (town(500) | WEEKDAYS, "cpsat", {}),
        (town(500), "states", {"period": 1000}),
        (town(5), "tree-avg", {}),
        (town(5) | WEEKDAYS, "metric-avg", {}),
        (town(5), "states", {"iterations": 5}),
        (long_path(), "nested", {"memory": "1KB"}),
    ],
    ids=["model", "period", "shape", "rules", "option", "memory"],
)
def test_every_method_that_a_refusal_recommends_works(data, refused, options):
    instance = rftt.Instance.from_dict(data)
    with pytest.raises(rftt.RfttError) as refusal:
        rftt.solve(instance, method=refused, time_limit=0.2, **options)
    advice = re.search(r"Use (?:one of|--method) (.*)\.$", str(refusal.value))[1]
    for method in advice.split(", "):
        solution = rftt.solve(instance, method=method, time_limit=0.2, **options)
        assert verify.check(instance, solution).problems == []
