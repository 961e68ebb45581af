import random
from fractions import Fraction

import oracles
import pytest

import rftt
from verify.proofs import Checker

DATA = {"depot": "0", "turnover": {"near": 2, "far": 3}, "edges": [["0", "near", 2], ["near", "far", 1]]}
PATH = rftt.Instance.from_dict(DATA)
PROOF = {
    "kind": "rhythm",
    "clients": ["near", "far"],
    "per": 1,
    "cuts": [[2, [0, 1]], [1, [1]]],
    "prices": [[-1, 0, -1]],
    "ties": [[1, 0, 0, 1]],
}
"""By hand: the far client pays 1 for an odd interval, which forces an interval of one day on the pair."""


def derive(instance=PATH, **changes):
    return Checker(None).derive(instance, "avg", PROOF | changes)


def test_a_tie_proves_what_the_cuts_alone_cannot():
    assert derive(ties=[]) == Fraction(8, 3)
    assert derive() == oracles.optimum(DATA, "avg") == 3


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"prices": [[-1, 0, -2]]}, "price 1 is not superadditive: 3 days are worth less than 1 and 2"),
        ({"ties": [[0, 1, 0, 1]]}, "tie 1 is between sets that are not nested"),
        ({"cuts": [[3, [0, 1]], [1, [1]]]}, "exceed the distance between '0' and"),
        ({"prices": [[-1, 0]]}, "the price of tie 1 ends before 3 days"),
        ({"prices": [[-1, 0.0, -1]]}, "price 1 is"),
        ({"prices": [[]]}, "price 1 is"),
        ({"prices": None}, '"prices" is null'),
        ({"prices": [[0] * 401]}, "above the limit of 400 days"),
        ({"ties": [[1, 0, 0, -1]]}, "tie 1 is"),
        ({"ties": [[-1, 0, 0, 1]]}, "tie 1 is"),
        ({"ties": [[1, 2, 0, 1]]}, "tie 1 is"),
        ({"ties": [[1, 0, 1, 1]]}, "tie 1 is"),
        ({"ties": [[1, 0, 0, True]]}, "tie 1 is"),
        ({"ties": [[1, 0, 0]]}, "tie 1 is"),
        ({"cuts": [[2, [0, 1]], [-1, [1]]]}, "cut 2 is"),
        ({"cuts": [[2, [0, 1]], [1, []]]}, "cut 2 is"),
        ({"kind": "residual"}, '"rest" is null'),
        ({"kind": "residual", "rest": {"clients": ["far"], "factor": 0, "values": [0] * 3}}, '"factor" is 0'),
        ({"kind": "residual", "rest": {"clients": ["far"], "factor": 1, "values": [0]}}, "has 1 entries"),
    ],
)
def test_a_false_or_malformed_entry_is_refused_by_name(changes, words):
    with pytest.raises(rftt.InputError, match=words):
        derive(**changes)


def test_no_accepted_change_proves_more_than_the_optimum():
    rng, accepted = random.Random(0), 0
    for _ in range(1500):
        changes = {
            "prices": [[rng.randint(-3, 3) for _ in range(3)]],
            "ties": [
                [rng.randint(0, 1), rng.randint(0, 1), 0, rng.randint(0, 3)] for _ in range(rng.randint(1, 2))
            ],
            "cuts": [[rng.randint(1, 2), [0, 1]], [rng.randint(0, 1), [1]]],
            "kind": rng.choice(["rhythm", "residual"]),
            "rest": {
                "clients": ["far"],
                "factor": rng.randint(1, 2),
                "values": [rng.randint(-2, 2) for _ in "abc"],
            },
        }
        try:
            value = derive(**changes)
        except rftt.InputError:
            continue
        assert value <= 3
        accepted += 1
    assert accepted > 100
