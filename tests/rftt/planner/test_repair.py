import itertools
import random

import pytest
from oracles import KINDS, random_instance, star

import rftt
import verify
from rftt import Schedule, Visits
from rftt.planner.repair import repair


def suffices(instance, days, count, form):
    """Whether some `count` more visits make the days feasible."""
    slots = list(itertools.product(range(len(days)), instance.clients))
    for extra in itertools.combinations(slots, count):
        more = [stops + [name for at, name in extra if at == day] for day, stops in enumerate(days)]
        if verify.replay(instance, form(more)).feasible:
            return True
    return False


@pytest.mark.parametrize("form", [Schedule.from_days, Schedule.from_routes])
@pytest.mark.parametrize("kind", KINDS)
def test_fewest_is_said_only_when_no_fewer_suffice(kind, form):
    certain = 0
    for seed in range(25):
        instance, rng = random_instance(seed, kind, 5), random.Random(seed)
        days = [[name for name in instance.clients if rng.random() < 0.4] for _ in range(4)]
        mended = repair(instance, form(days))
        if mended.fewest and 0 < mended.count <= 3:
            certain += 1
            assert not suffices(instance, days, mended.count - 1, form)
    assert certain >= 5


def test_passing_counts_however_long_the_period_or_late_another_client():
    edges = [["0", "a", 1], ["a", "b", 1], ["0", "c", 1]] + [[f"j{k}", "0", 1] for k in range(3000)]
    instance = rftt.Instance.from_dict({"depot": "0", "turnover": {"a": 2, "b": 4, "c": 500}, "edges": edges})
    days = tuple(day for day in range(2, 365, 2) if day != 100)
    mended = repair(instance, Schedule({"b": Visits(days, 364), "c": Visits.hp(400, 364)}))
    assert (mended.added, mended.fewest) == ({"a": Visits((100,), 364)}, True)


@pytest.mark.parametrize("strict", [False, True])
def test_a_late_start_is_brought_forward_no_further_than_it_must(strict):
    mended = repair(star([14, 30]), Schedule({"1": Visits.hp(15, 2), "2": Visits.hp(1, 30)}), strict)
    assert (mended.added, mended.fewest) == ({"1": Visits((13,), 30)}, True)


def test_long_routes_are_repaired_in_their_own_period():
    instance = star([2, 30_000])
    mended = repair(instance, Schedule.from_routes([["1"]] * 20_001))
    assert mended.count == 1
    assert verify.replay(instance, Schedule.from_dict(mended.schedule.to_dict())).feasible


def test_a_repair_adds_the_fewest_visits():
    for seed in range(40):
        rng = random.Random(seed)
        instance, days = star([rng.randint(1, 8)]), [["1"] * (rng.random() < 0.3) for _ in range(7)]

        def feasible(extra, instance=instance, days=days):
            return verify.replay(
                instance, Schedule.from_days([d + ["1"] * (k in extra) for k, d in enumerate(days)])
            ).feasible

        fewest = next(n for n in range(8) if any(map(feasible, itertools.combinations(range(7), n))))
        assert repair(instance, Schedule.from_days(days)).count == fewest


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_a_repair_is_feasible_and_only_adds(kind, strict):
    for seed in range(30):
        instance, rng = random_instance(seed, kind, 8), random.Random(seed)
        days = [rng.sample(instance.clients, rng.randint(0, min(2, len(instance.clients)))) for _ in range(6)]
        gaps = Schedule({name: Visits.hp(rng.randint(1, 9), rng.randint(1, 6)) for name in instance.clients})
        for schedule in (Schedule.from_days(days), Schedule.from_routes(days), gaps):
            mended = repair(instance, schedule, strict).schedule
            assert verify.replay(instance, mended, strict).feasible
            assert all(set(schedule.stops_on(day)) <= set(mended.stops_on(day)) for day in range(1, 20))


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize(
    "schedule",
    [
        Schedule({"1": Visits.hp(1, 20_000)}),
        Schedule({str(k): Visits.hp(k, 20_000) for k in range(1, 101)}),
        Schedule({str(k): Visits.hp(1, 20_000 + k % 2) for k in range(1, 101)}),
        Schedule.from_routes([["1"]] + [[]] * 2_000),
    ],
)
def test_a_small_schedule_gets_a_small_repair(schedule, strict):
    instance = star([1] * 100)
    mended = repair(instance, schedule, strict)
    assert (mended.count, mended.fewest) == (100, False)
    assert sum(len(visits.days) for visits in mended.schedule.visits.values()) == 100
    assert verify.replay(instance, mended.schedule, strict).feasible
