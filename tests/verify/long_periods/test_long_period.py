import math
import random
from fractions import Fraction

import pytest
from oracles import KINDS, random_data

import rftt
import verify
from rftt import Instance, Schedule, Visits
from rftt_core.base import limits
from verify import replaying
from verify.long_periods import long_period


def test_a_hub_with_prime_intervals_is_costed_exactly():
    primes = [n for n in range(2, 72) if all(n % d for d in range(2, n))]
    edges = [["0", "hub", 10], *(["hub", str(p), 1] for p in primes)]
    hub = rftt.Instance.from_dict({"depot": "0", "turnover": {p: p for p in primes}, "edges": edges})
    replay = verify.replay(hub, Schedule({str(p): Visits.hp(1 + p // 3, p) for p in primes}))
    assert replay.avg == 20 * (1 - math.prod(Fraction(p - 1, p) for p in primes)) + sum(
        Fraction(2, p) for p in primes
    )
    assert (replay.feasible, replay.max, replay.period) == (True, 60, math.prod(primes))


@pytest.mark.parametrize(
    ("family", "size", "exact"), [("tree", 150, True), ("cactus", 80, True), ("plane", 40, False)]
)
def test_random_intervals_get_an_exact_mean_or_an_honest_bracket(family, size, exact):
    instance, rng = rftt.generate(family, size, turnovers="uniform", max_turnover=30), random.Random(0)
    replay = verify.replay(
        instance, Schedule({c: Visits.hp(rng.randint(1, tau), tau) for c, tau in instance.turnover.items()})
    )
    sample = [replay.day(rng.randint(1, replay.period)).cost for _ in range(300)]
    assert replay.feasible and (replay.avg is not None) == exact == ("avg_range" not in replay.to_dict())
    assert replay.avg_range[0] * 0.95 < sum(sample) / 300 < replay.avg_range[1] * 1.05
    assert max(sample) <= replay.max_range[1]


def random_schedule(instance, rng, intervals):
    visits = {}
    for name in instance.clients:
        every, late = rng.choice(intervals), rng.choice([0, 0, 0, 3])
        days = sorted(rng.sample(range(1 + late, every + 1 + late), rng.randint(1, min(every, 2))))
        if rng.random() < 0.9:
            visits[name] = Visits(tuple(days), every)
    return Schedule(visits)


@pytest.mark.parametrize("kind", KINDS)
def test_the_residue_structure_matches_the_replay(kind, monkeypatch):
    for seed in range(40):
        instance = Instance.from_dict(random_data(seed, kind, 8 if kind == "general" else 14, longest=12))
        schedule = random_schedule(instance, random.Random(seed), [2, 3, 4, 5, 6, 7, 9, 10, 12, 14, 15])
        replayed = verify.replay(instance, schedule)
        with monkeypatch.context() as patch:
            patch.setattr(replaying, "QUICK_DAYS", 0)
            patch.setattr(limits, "REPLAY_DAYS", 0)
            derived = verify.replay(instance, schedule)
        assert (derived.avg, derived.max) == (replayed.avg, replayed.max)
        assert set(derived.passed_through) <= set(replayed.passed_through)
        assert {v.client for v in derived.violations} - set(derived.unconfirmed) <= {
            v.client for v in replayed.violations
        }


def test_terms_laid_out_over_their_own_periods_match_the_replay(monkeypatch):
    for seed in range(30):
        instance = Instance.from_dict(random_data(seed, "cactus", 14, longest=12))
        schedule = random_schedule(instance, random.Random(seed), [2, 3, 4, 5, 6, 7, 9, 10])
        replayed = verify.replay(instance, schedule, strict=True)
        with monkeypatch.context() as patch:
            patch.setattr(replaying, "_play", lambda *_: None)
            patch.setattr(long_period, "worst_day", lambda *_: (0, 10**9))
            derived = verify.replay(instance, schedule, strict=True)
        assert (derived.avg, derived.max) == (replayed.avg, replayed.max)
