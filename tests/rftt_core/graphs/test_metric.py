import math

from rftt import Instance


def test_metrics_round_up_exactly():
    def distance(metric, a, b, **more):
        positions = {"a": a, "b": b, "c": a, "d": b}
        instance = Instance.from_dict(
            {"depot": "a", "turnover": {}, "metric": metric, "positions": positions, **more}
        )
        return instance.value(instance.network.leg(0, 1)[0])

    assert distance("euclidean", [0.1, 0.1], [0.4, 0.5]) * 2 == 1
    assert distance("euclidean", [0, 0], [10**11, 1]) == 10**11 + 1
    assert distance("euclidean", [0, 0], [1, 1], decimals=0) == 2
    assert distance("geographic", [0, 0], [0, 90]) == math.ceil(6_371_000 * math.pi / 2)
