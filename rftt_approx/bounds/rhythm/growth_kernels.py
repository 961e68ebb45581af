"""Grow sets along the heaviest traffic, and test at each stage whether the set is entered often enough.

A set's intervals must make up those of every set within it, and be made of those of every set around it. So
at each price their worth has a ceiling and a floor. A tiny linear program, the *probe*, finds the least rate
at which the set can be entered within those limits.
"""

from __future__ import annotations

from rftt_approx.bounds.rhythm.arrays import UNBOUNDED, Growth, Probe, Sets, Support, Trials
from rftt_core.base.numbers import Array
from rftt_core.runtime.compiled import helper, lean_kernel

_PROMISING = 2.7
"""A stage is probed only if the traffic across it is less than this many times the highest rate of a subset.

A factor of 2 would find only the sets that break a plain cut constraint.
"""
_SLACK = 0.2
"""The share of the tolerance by which a probe may miss a floor or ceiling, since those are rough themselves."""
_NOTHING = 1e-6


@helper
def _first_vertex(probe: Probe, turnover: int) -> int:
    """Start the probe with all time spent in the longest interval, and a ray toward each other length.

    Returns the number of lengths.
    """
    menus, count = probe.menus, 0
    while count < menus.shape[1] and menus[turnover, count]:
        count += 1
    for ray in range(count):
        probe.shares[ray] = ray == 0
        probe.slopes[ray] = 1 / menus[turnover, ray] - 1 / turnover
        for place in range(count):
            probe.rays[ray, place] = int(place == ray) - int(place == 0)
    return count


@helper
def _negative_share(probe: Probe, count: int) -> float:
    """How far the least share is below 0. Its constraint goes into `probe.row`."""
    least = 0
    for place in range(count):
        probe.row[place] = 0
        if probe.shares[place] < probe.shares[least]:
            least = place
    probe.row[least] = 1
    return float(-probe.shares[least])


@helper
def _broken_limit(probe: Probe, growth: Growth, stage: int, turnover: int, count: int) -> float:
    """The most by which the worth breaks a floor or ceiling. That constraint goes into `probe.row`."""
    worth, daily = probe.worth, probe.daily
    for price in range(len(worth)):
        worth[price] = 0
    for place in range(count):
        share, length = probe.shares[place], probe.menus[turnover, place]
        if share > _NOTHING:
            for price in range(len(worth)):
                worth[price] += share * daily[length, price]
    lack, worst, sign = 0.0, 0, 0
    for price in range(len(worth)):
        ceiling = min(growth.ceiling[price], probe.most_worth[turnover, price])
        if worth[price] - ceiling > lack:
            lack, worst, sign = worth[price] - ceiling, price, -1
        if growth.floors[stage, price] - worth[price] > lack and probe.usable[turnover, price]:
            lack, worst, sign = growth.floors[stage, price] - worth[price], price, 1
    for place in range(count):
        probe.row[place] = sign * daily[probe.menus[turnover, place], worst]
    return lack


@helper
def _pivot(probe: Probe, count: int, lack: float) -> float:
    """Raise `probe.row` by `lack` along the cheapest ray. Returns the rise in the rate, or -1 if no ray helps."""
    rays, slopes, pulls, best = probe.rays, probe.slopes, probe.pulls, 0
    for ray in range(1, count):
        pulls[ray] = 0
        for place in range(count):
            pulls[ray] += probe.row[place] * rays[ray, place]
        if pulls[ray] > _NOTHING and (not best or slopes[ray] * pulls[best] < slopes[best] * pulls[ray]):
            best = ray
    if not best:
        return -1.0
    slopes[best] /= pulls[best]
    for place in range(count):
        rays[best, place] /= pulls[best]
        probe.shares[place] += lack * rays[best, place]
    for ray in range(1, count):
        if ray != best:
            slopes[ray] -= pulls[ray] * slopes[best]
            for place in range(count):
                rays[ray, place] -= pulls[ray] * rays[best, place]
    return float(lack * slopes[best])


@helper
def _least_rate(probe: Probe, growth: Growth, stage: int, turnover: int, slack: float) -> float:
    """A lower bound on the stage's rate. The dual simplex method gives a valid one wherever it is stopped."""
    rate = 1 / turnover
    if turnover >= len(probe.menus):
        return rate
    count = _first_vertex(probe, turnover)
    for _ in range(2 * count):
        lack = _negative_share(probe, count)
        if lack < _NOTHING:
            lack = _broken_limit(probe, growth, stage, turnover, count) - slack
        added = _pivot(probe, count, lack) if lack >= _NOTHING else -1.0
        if added < 0:
            break
        rate += added
    return min(rate, 1.0)


@helper
def _next_node(support: Support, trials: Trials, growth: Growth, trial: int, waiting: int) -> int:
    """The place in the frontier of the node that should add least to the traffic across the set."""
    best, most = 0, 0.0
    for place in range(waiting):
        node = growth.frontier[place]
        factor = trials.factors[trial] - trials.luck[trial] * trials.dice[node + trial]
        gain = 2 * growth.attachment[node] - factor * support.degree[node]
        if not place or gain > most:
            best, most = place, gain
    return best


@helper
def _take_in(sets: Sets, support: Support, growth: Growth, node: int, stage: int, waiting: int) -> int:
    """Add the node to the set, which makes the next stage. Returns the new length of the frontier."""
    before = growth.crossing[stage - 1] if stage else 0.0
    growth.crossing[stage] = before + support.degree[node] - 2 * growth.attachment[node]
    for at in range(support.starts[node], support.starts[node + 1]):
        other = support.nodes[at]
        if other and not growth.inside[other] and not growth.attachment[other]:
            growth.frontier[waiting] = other
            waiting += 1
        growth.attachment[other] += support.traffic[at]
    subsets = growth.subset_ends[stage - 1] if stage else 0
    for at in range(sets.holder_starts[node], sets.holder_starts[node + 1]):
        row = sets.holders[at]
        growth.held[row] += 1
        if growth.held[row] == stage + 1:
            growth.around[row] = stage + 1
        if growth.held[row] == sets.starts[row + 1] - sets.starts[row]:
            growth.subsets[subsets] = row
            subsets += 1
    growth.subset_ends[stage] = subsets
    return waiting


@helper
def _grow(sets: Sets, support: Support, trials: Trials, growth: Growth, trial: int) -> int:
    """Add the seed's members, and then neighbours while the trial has room. Returns the number of stages."""
    first, end = sets.starts[trials.seeds[trial]], sets.starts[trials.seeds[trial] + 1]
    for at in range(first, end):
        growth.inside[sets.members[at]] = True
    stage = waiting = 0
    while stage < trials.starts[trial + 1] - trials.starts[trial] and (first + stage < end or waiting):
        if first + stage < end:
            node = sets.members[first + stage]
        else:
            place = _next_node(support, trials, growth, trial, waiting)
            node = growth.frontier[place]
            waiting -= 1
            growth.frontier[place] = growth.frontier[waiting]
            growth.inside[node] = True
        trials.nodes[trials.starts[trial] + stage] = node
        waiting = _take_in(sets, support, growth, node, stage, waiting)
        stage += 1
    return stage


@helper
def _set_floors(sets: Sets, growth: Growth, node: int, given: int, stages: int) -> None:
    """Set the floors of the stages after the first `given`, which build the seed. `node` is in every stage."""
    floors, prices = growth.floors, sets.worth.shape[1]
    for stage in range(given, stages):
        for price in range(prices):
            floors[stage, price] = -UNBOUNDED
    for at in range(sets.holder_starts[node], sets.holder_starts[node + 1]):
        row = sets.holders[at]
        last = growth.around[row] - 1
        if last >= given:
            for price in range(prices):
                floors[last, price] = max(floors[last, price], sets.worth[row, price])
    for stage in range(stages - 2, given - 1, -1):
        for price in range(prices):
            floors[stage, price] = max(floors[stage, price], floors[stage + 1, price])


@helper
def _lower_ceiling(sets: Sets, growth: Growth, row: int) -> None:
    for price in range(len(growth.ceiling)):
        growth.ceiling[price] = min(growth.ceiling[price], sets.ceilings[row, price])


@helper
def _forget(sets: Sets, support: Support, growth: Growth, node: int) -> None:
    growth.inside[node] = False
    for at in range(support.starts[node], support.starts[node + 1]):
        growth.attachment[support.nodes[at]] = 0
    for at in range(sets.holder_starts[node], sets.holder_starts[node + 1]):
        growth.held[sets.holders[at]] = growth.around[sets.holders[at]] = 0


@lean_kernel
def run_trials(
    sets: Sets,
    support: Support,
    turnovers: Array,
    trials: Trials,
    growth: Growth,
    probe: Probe,
    tolerance: float,
) -> None:
    """Run the trials, and fill in each one's nodes.

    A trial's size and lack are those of the stage that lacks the most traffic, among those not yet in the
    pool.
    """
    for trial in range(len(trials.seeds)):
        first, seed = trials.starts[trial], trials.seeds[trial]
        given = sets.starts[seed + 1] - sets.starts[seed]
        stages = _grow(sets, support, trials, growth, trial)
        _set_floors(sets, growth, trials.nodes[first], given, stages)
        for price in range(len(growth.ceiling)):
            growth.ceiling[price] = UNBOUNDED
        turnover, fastest = turnovers[trials.nodes[first]], 0.0
        for stage in range(stages):
            turnover = min(turnover, turnovers[trials.nodes[first + stage]])
            known = stage < given
            for place in range(growth.subset_ends[stage - 1] if stage else 0, growth.subset_ends[stage]):
                row = growth.subsets[place]
                known |= sets.starts[row + 1] - sets.starts[row] == stage + 1
                fastest = max(fastest, sets.rates[row])
                _lower_ceiling(sets, growth, row)
            if known or growth.crossing[stage] + trials.lacks[trial] > _PROMISING * fastest:
                continue
            needed = 2 * _least_rate(probe, growth, stage, turnover, _SLACK * tolerance * fastest)
            lack = needed - growth.crossing[stage]
            if lack > max(trials.lacks[trial], tolerance * needed):
                trials.lacks[trial], trials.sizes[trial] = lack, stage + 1
        for stage in range(stages):
            _forget(sets, support, growth, trials.nodes[first + stage])
