"""The three dynamic programs of `SubsetSplits`, compiled for stops that each move one fixed amount.

Each call works on the subsets from `first` up to `end`.
"""

from __future__ import annotations

import numpy as np

from rftt_core.base.numbers import Array
from rftt_core.runtime.compiled import kernel

U = np.uint64


@kernel
def fill_trips(
    from_hub: Array,
    legs: Array,
    to_hubs: Array,
    fits: Array,
    never: int,
    paths: Array,
    trips: Array,
    first: int,
    end: int,
) -> None:
    """Fill in each subset's cheapest trip from one hub.

    `legs` has a row for each stop that a leg ends at, and `trips` has one for each hub that a trip ends at.
    """
    stops = len(legs)
    for subset in range(max(1, first), end):
        if not fits[subset]:
            continue
        for last in range(stops):
            least, before = never, subset ^ 1 << last
            if not before:
                least = from_hub[last]
            elif before < subset:
                for tail in range(stops):
                    least = min(least, paths[U(before), U(tail)] + legs[U(last), U(tail)])
            paths[subset, last] = least
            for hub in range(len(trips)):
                trips[hub, subset] = min(trips[hub, subset], least + to_hubs[last, hub])


@kernel
def fill_shifts(
    trips: Array,
    home: Array,
    fits: Array,
    may_go_home: Array,
    room: Array,
    never: int,
    reaching: Array,
    driving: Array,
    first: int,
    end: int,
) -> None:
    """Fill in the driving of each subset's cheapest shift, of which `room` is the most that is allowed.

    If a subset cannot be one shift, then no set that contains it can be either.
    """
    hubs = len(home)
    for whole in range(max(1, first), end):
        possible, others = room[whole] >= 0, whole
        while others and possible:
            possible = driving[whole ^ others & -others] < never
            others &= others - 1
        if not possible:
            continue
        for hub in range(hubs):
            if fits[whole] and (hub or may_go_home[whole]):
                reaching[hub, whole] = trips[0, hub, whole]
        trip = (whole - 1) & whole if hubs > 1 else 0
        while trip:
            for start in range(1, hubs if fits[U(trip)] else 0):
                before = reaching[U(start), U(whole ^ trip)]
                for hub in range(0 if may_go_home[U(trip)] else 1, hubs):
                    after = before + trips[U(start), U(hub), U(trip)]
                    reaching[U(hub), U(whole)] = min(reaching[U(hub), U(whole)], after)
            trip = (trip - 1) & whole
        for hub in range(hubs):
            if reaching[hub, whole] + home[hub] <= room[whole]:
                driving[whole] = min(driving[whole], reaching[hub, whole] + home[hub])


@kernel
def add_shift(
    shifts: Array, fewer: Array, adding: bool, never: int, days: Array, first: int, end: int
) -> None:
    """Lower `days` to the costs that one more vehicle allows.

    Each shift in the range is combined with every day in `fewer` whose stops all have lower bits than the
    shift's highest.
    """
    for shift in range(max(1, first), end):
        cost, earlier = shifts[shift], 0
        if cost >= never:
            continue
        while 2 * earlier + 1 < shift:
            earlier = 2 * earlier + 1
        free = rest = earlier & ~shift
        while True:
            joined = cost + fewer[U(rest)] if adding else max(cost, fewer[U(rest)])
            days[U(shift | rest)] = min(days[U(shift | rest)], joined)
            if not rest:
                break
            rest = (rest - 1) & free
