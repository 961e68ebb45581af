import random
import time
from functools import partial

import pytest

from rftt_core.runtime.clock import Clock
from rftt_core.runtime.meter import LEAD, Meter


def events(jitter_seed, one_core):
    """Two lanes of unlike steps take turns at a shared list, until one stops the clock. Real delays are random."""
    clock, shared, delays = Clock(5, meter=Meter(True, one_core)), [], random.Random(jitter_seed)

    def lane(name, step):
        while not clock.expired:
            time.sleep(delays.random() / 2000)
            clock.spend(step)
            with clock.turn():
                shared.append((name, clock.elapsed))
                if len(shared) == 40:
                    clock.stop()

    clock.together([partial(lane, "a", 0.03), partial(lane, "b", 0.07)])
    return shared, clock.elapsed


def test_counted_lanes_take_turns_in_the_order_of_their_work_whatever_their_real_speed():
    shared, elapsed = events(0, one_core=False)
    assert [when for _, when in shared] == sorted(when for _, when in shared)
    assert shared[39][1] <= elapsed <= shared[39][1] + LEAD + 0.08
    assert all(events(seed, one_core=seed % 2) == (shared, elapsed) for seed in range(1, 7))


@pytest.mark.parametrize("counted", [False, True])
def test_on_one_core_only_one_lane_runs_at_a_time(counted):
    clock, running, seen = Clock(meter=Meter(counted, one_core=True)), [], []

    def lane():
        for _ in range(20):
            running.append(1)
            time.sleep(0.0005)
            seen.append(len(running))
            running.pop()
            clock.spend(0.01)

    clock.together([lane, lane])
    assert seen == [1] * 40


def test_a_time_limit_only_cuts_counted_work_short():
    limit = Clock(3600)
    work = Clock(5000, limit, Meter(counted=True))
    work.spend(1000)
    assert (work.left, work.share(0.5).left) == (4000, 2000)
    limit.stop()
    assert work.expired
