import math
import random
from fractions import Fraction

import numpy as np
import pytest

from rftt_core.graphs.globe import EARTH_RADIUS, Globe


def matrix(positions, decimals=0):
    every = np.arange(len(positions))
    return Globe(positions, decimals).between(every[:, None], every)


@pytest.mark.parametrize("decimals", [0, 4])
def test_the_triangle_inequality_holds_where_it_is_tightest(decimals):
    """Points on one great circle through the poles, many of them nearly opposite or nearly the same."""
    rng = random.Random(0)
    for _ in range(20):
        longitude, latitude = (Fraction(rng.randint(-890, 890), 10) for _ in range(2))
        near = [latitude + Fraction(rng.randint(-99, 99), 10 ** rng.randint(6, 16)) for _ in range(20)]
        positions = [(longitude, y) for y in near[:10]] + [(longitude + 180, -y) for y in near[10:]]
        positions += [(longitude, Fraction(rng.randint(-900, 900), 10)) for _ in range(10)]
        d = matrix([*positions, (0, 90), (17, 90)], decimals)
        assert (d == d.T).all() and (d[:, :, None] + d[None] >= d[:, None]).all()


def test_one_point_under_two_names_is_no_distance():
    assert not matrix([(180, 5), (-180, 5)]).any() and not matrix([(3, -90), (99, -90)]).any()


def test_a_distance_a_hair_from_a_whole_number_is_rounded_the_right_way():
    pi = Fraction("3.14159265358979323846264338327950288419716939937510")
    degrees, hair = 1000 * 180 / (pi * EARTH_RADIUS), Fraction(1, 10**30)
    assert matrix([(0, 0), (degrees - hair, 0), (degrees + hair, 0)])[0].tolist() == [0, 1000, 1001]


def test_ordinary_distances_are_the_haversine_rounded_up():
    rng = random.Random(1)
    positions = [
        (Fraction(rng.randint(-1800, 1800), 10), Fraction(rng.randint(-900, 900), 10)) for _ in range(40)
    ]
    for (x1, y1), row in zip(np.radians(np.array(positions, float)), matrix(positions), strict=True):
        for (x2, y2), distance in zip(np.radians(np.array(positions, float)), row, strict=True):
            share = math.sin((y2 - y1) / 2) ** 2 + math.cos(y1) * math.cos(y2) * math.sin((x2 - x1) / 2) ** 2
            assert distance == math.ceil(2 * EARTH_RADIUS * math.asin(share**0.5))
