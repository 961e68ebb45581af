"""The state space against plain NumPy and against an LP over the explicit arcs; with `large`, 10^8 and 10^9 states."""

import json
import math
import sys
import time

import numpy as np
from harness import ROOT, SCRATCH, header, rftt_command, row, saved
from scipy.optimize import linprog
from scipy.sparse import coo_array

import rftt
from rftt_core.runtime.clock import Clock
from rftt_exact.states.axes import Axes
from rftt_exact.states.mean import least_mean
from rftt_exact.states.space import StateSpace, Update


def in_the_plane(turnovers, seed=0):
    return rftt.generate("plane", len(turnovers), seed).with_taus([0, *turnovers])


def fastest(work, repeats=7):
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return min(times), result


def numpy_sweep(values, arrival_costs):
    """The sweep as one would first write it: a shifted minimum along each axis."""
    best = values + arrival_costs
    for axis in range(best.ndim):
        moved = np.moveaxis(best, axis, 0)
        visited = moved[0].copy()
        moved[:-1] = np.minimum(moved[1:], visited)
        moved[-1] = visited
    return (values + best) >> 1


def arrival_costs(axes):
    return axes.costs[sum((ages == 0) << axis for axis, ages in enumerate(np.indices(axes.shape)))]


def explicit_lp(axes):
    """The greatest mean with mean + h(state) - h(successor) <= cost on every arc."""
    space, costs = StateSpace(axes.places), arrival_costs(axes).ravel()
    following = [space.successors(np.array(ages))[0] for ages in np.ndindex(*axes.shape)]
    tails, heads = np.repeat(np.arange(space.size), [*map(len, following)]), np.concatenate(following)
    arcs, ones = np.arange(len(heads)), np.ones(len(heads))
    columns = np.concatenate([tails, heads, np.full(len(heads), space.size)])
    matrix = coo_array((np.concatenate([ones, -ones, ones]), (np.tile(arcs, 3), columns)))
    return -linprog([0] * space.size + [-1], matrix, costs[heads], bounds=(None, None)).fun


def side_by_side():
    header("Comparison", "Theirs", "Ours", "Ratio")
    axes = Axes(instance := in_the_plane([3, 4, 5, 5, 6, 7, 8, 10]), instance.stops)
    space, weights, values = (
        StateSpace(axes.places, 2),
        axes.costs.astype(np.int32),
        np.zeros(axes.states, np.int32),
    )
    arrivals = arrival_costs(axes).astype(np.int32)
    plain = fastest(lambda: numpy_sweep(values.reshape(axes.shape), arrivals))[0]
    ours = fastest(lambda: space.sweep(values, weights, Update.AVERAGE), 30)[0]
    row(
        f"One sweep of {axes.states:,} states, plain NumPy",
        f"{plain * 1e3:.1f} ms",
        f"{ours * 1e3:.2f} ms",
        f"{plain / ours:.1f}x",
    )
    axes = Axes(instance := in_the_plane([3, 4, 4, 5, 6, 7]), instance.stops)
    slow, value = fastest(lambda: explicit_lp(axes), 1)
    ours, (_, proof) = fastest(lambda: least_mean(StateSpace(axes.places), [axes.costs], Clock()))
    assert math.isclose(value, proof.bound, rel_tol=1e-7)
    row(
        f"Min-Avg on {axes.states:,} states, LP over the arcs",
        f"{slow:.1f} s",
        f"{ours * 1e3:.1f} ms",
        f"{slow / ours:,.0f}x",
    )


def pinwheels():
    header("Pinwheel instances", "Proved", "Total", "Slowest")
    lines = (ROOT / "tests/known/pinwheel.jsonl").read_text().splitlines()
    turnovers = [json.loads(line)["periods"] for line in lines]
    known = [rftt.generate("pinwheel", len(taus)).with_taus([0, *taus]) for taus in turnovers]
    dense = [rftt.generate("pinwheel", 14, seed) for seed in range(200)]
    for instance in known:
        rftt.solve(instance, "max")
    for title, instances in (
        ("`tests/known/pinwheel.jsonl`", known),
        ("14 tasks, density just under 5/6", dense),
    ):
        runs = [fastest(lambda instance=instance: rftt.solve(instance, "max"), 1) for instance in instances]
        proved = sum(solution.status == "optimal" for _, solution in runs)
        times = [seconds for seconds, _ in runs]
        row(title, f"{proved} of {len(runs)}", f"{sum(times):.1f} s", f"{max(times):.2f} s")


def large():
    header("Objective", "States", "Solve", "Verify", "Certificate", "Status")
    for objective, turnovers in (
        ("avg", [3, 4, 5, 5, 6, 7, 8, 9, 10, 11]),
        ("max", [2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 10]),
    ):
        for seed in range(1, 3):
            instance, solution = saved(in_the_plane(turnovers, seed).to_dict()), SCRATCH / "solution.json"
            options = ["--objective", objective, "--method", "states", "--time-limit", 900, "-o", solution]
            solved = rftt_command("solve", instance, *options)
            verified, data = rftt_command("verify", instance, solution), json.loads(solution.read_text())
            row(
                objective,
                f"{math.prod(turnovers):,}",
                solved,
                verified,
                data["certificate"]["kind"],
                data["status"],
            )


if __name__ == "__main__":
    if sys.argv[1:] == ["large"]:
        large()
    else:
        side_by_side()
        pinwheels()
