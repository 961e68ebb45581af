"""The fleet's search beside the best known costs, beside PyVRP, and on many bins. No data ship with rftt.

python benchmarks/fleets.py cordeau|waste FOLDER BEST_KNOWN.csv SECONDS [EVERY]
python benchmarks/fleets.py cvrplib FOLDER SECONDS [EVERY]
python benchmarks/fleets.py bins COUNT SECONDS

BEST_KNOWN.csv has the columns `instance`, which ends in a file's name without its extension, and `value`, which is
the total driving. EVERY takes only each so-manieth file. `cvrplib` needs `pip install pyvrp`.
"""

import csv
import json
import math
import random
import sys
from itertools import pairwise
from pathlib import Path
from statistics import mean

from harness import SCRATCH, header, rftt_command, row, saved

import rftt
import verify

CITY_METRES, SPEED = 20_000, 25
BIN_TURNOVERS = (2, 3, 4, 7, 7, 14)
BIN_LITRES, TRUCK_LITRES = 1100, 60_000
SHIFT_MINUTES, BIN_MINUTES, TIP_MINUTES = 480, 2, 20


def warm_up():
    """Compile and load the kernels, which no figure includes."""
    plane = rftt.generate("plane", 30, 0).to_dict() | {"vehicles": 3, "max_stops": 10}
    rftt.solve(rftt.Instance.from_dict(plane), time_limit=2)


def direct_legs(path, instance):
    """The cost of a leg as the file gives it. rftt drives the shortest way, which may be shorter."""
    if path.suffix == ".geojson":
        matrix = json.loads(path.read_text())["duration"]
        return lambda tail, head: matrix[int(tail)][int(head)]
    return lambda tail, head: instance.value(
        instance.network.distance(instance.index[tail], instance.index[head])
    )


def driving(solution, depot, leg):
    shifts = (stops for day in solution.schedule.shifts for stops in day)
    return float(sum(leg(*ends) for stops in shifts for ends in pairwise([depot, *stops, depot])))


def visit_days(days, name):
    return [day for day, shifts in enumerate(days) for stops in shifts for stop in stops if stop == name]


def recheck_waste(path, days):
    """A result below the best known is judged once more, from the file itself and by direct legs."""
    data = json.loads(path.read_text())
    info, sites = (
        data["info"],
        {str(each["properties"]["id"]): each["properties"] for each in data["features"]},
    )
    assert len(days) == info["planningHorizon"]
    for name, site in sites.items():
        if site["type"] == "customer":
            visits, interval = visit_days(days, name), len(days) // int(site["frequency"])
            assert visits == list(range(visits[0] % interval, len(days), interval))
    for shifts in days:
        assert len(shifts) <= info["numVehicles"]
        for stops in shifts:
            minutes = carried = 0
            for tail, head in pairwise(["0", *stops, "0"]):
                minutes += data["duration"][int(tail)][int(head)] + sites[head]["service"]
                carried = (
                    0 if sites[head]["type"] == "intermediateFacility" else carried + sites[head]["demand"]
                )
                assert carried <= info["maxCapacity"]
            assert carried == 0
            assert minutes <= info["maxDuration"]


def recheck_cordeau(path, days):
    lines = [[float(word) for word in line.split()] for line in path.read_text().splitlines() if line.strip()]
    (limit, capacity), sites = lines[1], {str(int(line[0])): line for line in lines[1 + len(days) :]}
    assert len(days) == lines[0][3]
    for name, site in list(sites.items())[1:]:
        assert sum(1 << len(days) - 1 - day for day in visit_days(days, name)) in site[7:]
    for shifts in days:
        assert len(shifts) <= lines[0][1]
        for stops in shifts:
            length = sum(math.dist(sites[u][1:3], sites[v][1:3]) for u, v in pairwise(["0", *stops, "0"]))
            assert sum(sites[stop][4] for stop in stops) <= capacity
            assert length + sum(sites[stop][3] for stop in stops) <= (limit or math.inf)


def beside_best_known(paths, table, seconds):
    with Path(table).open() as file:
        best = {entry["instance"].rpartition("/")[2]: float(entry["value"]) for entry in csv.DictReader(file)}
    header("Instance", "Driving", "Best known", "Over", "Certified gap")
    overs = []
    for path in paths:
        instance = rftt.read_instance(path, with_fleet=True)
        solution = rftt.solve(instance, period=instance.cycle, time_limit=seconds)
        if isinstance(solution, rftt.NoPlan):
            row(path.stem, solution.status)
            continue
        total = driving(solution, instance.depot, direct_legs(path, instance))
        overs.append(total / best[path.stem] - 1)
        gap = solution.cost / solution.horizon.lower_bound - 1
        row(path.stem, f"{total:.2f}", best[path.stem], f"{overs[-1]:.2%}", f"{float(gap):.0%}")
        if overs[-1] < 0:
            (recheck_waste if path.suffix == ".geojson" else recheck_cordeau)(path, solution.schedule.shifts)
    row(f"Mean of {len(overs)}", "", "", f"{mean(overs):.2%}", "")


def beside_pyvrp(paths, seconds):
    import pyvrp

    header("Instance", "rftt", "PyVRP", "Over")
    overs = []
    for path in paths:
        data, instance = pyvrp.read(path, round_func="round"), rftt.read_instance(path, with_fleet=True)
        theirs = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed=1).cost()
        solution, matrix = rftt.solve(instance, time_limit=seconds), data.distance_matrix(0)
        ours = driving(
            solution, instance.depot, lambda tail, head, matrix=matrix: matrix[int(tail) - 1, int(head) - 1]
        )
        overs.append(ours / solution.schedule.period / theirs - 1)
        row(path.stem, f"{ours / solution.schedule.period:.0f}", theirs, f"{overs[-1]:.2%}")
    row("Mean", "", "", f"{mean(overs):.2%}")


def bins(count):
    """Bins that are full at their turnover, in a square city with a tip on either side."""
    rng = random.Random(count)
    turnover = {f"bin {number}": rng.choice(BIN_TURNOVERS) for number in range(count)}
    positions = {name: [rng.randrange(CITY_METRES) for _ in "xy"] for name in turnover}
    positions |= {
        "yard": [CITY_METRES // 2] * 2,
        "west": [0, CITY_METRES // 2],
        "north": [CITY_METRES // 2, CITY_METRES],
    }
    return {
        "depot": "yard",
        "turnover": turnover,
        "metric": "euclidean",
        "decimals": 0,
        "positions": positions,
        "speed": SPEED,
        "open": {"days": [1, 2, 3, 4, 5, 6], "every": 7},
        "service": dict.fromkeys(turnover, BIN_MINUTES),
        "use": {name: BIN_LITRES // days for name, days in turnover.items()},
        "vehicle_capacity": TRUCK_LITRES,
        "reload": dict.fromkeys(("west", "north"), TIP_MINUTES),
        "return_empty": True,
        "day_limit": SHIFT_MINUTES,
    }


def many_bins(count, seconds):
    path, output = saved(bins(count)), SCRATCH / "solution.json"
    run = rftt_command("solve", path, "--vehicles", "fewest", "--time-limit", seconds, "-o", output)
    solution = rftt.read_solution(output)
    vehicles = solution.made_under.fleet.vehicles
    replay = verify.replay(rftt.read_instance(path, vehicles=vehicles), solution.schedule)
    assert replay.feasible
    shifts = sum(map(len, solution.schedule.shifts))
    full = float(replay.avg * replay.period / shifts / SHIFT_MINUTES)
    header("Bins", "Vehicles", "Period", "Mean day", "Shifts full", "Certified gap", "Took")
    row(
        count,
        vehicles,
        replay.period,
        f"{float(replay.avg):.0f}",
        f"{full:.0%}",
        f"{float(solution.gap):.0%}",
        run,
    )


if __name__ == "__main__":
    warm_up()
    kind, source, *rest = sys.argv[1:]
    if kind == "bins":
        many_bins(int(source), float(rest[0]))
    elif kind == "cvrplib":
        beside_pyvrp(sorted(Path(source).glob("*.vrp"))[:: int(rest[1]) if rest[1:] else 1], float(rest[0]))
    else:
        files = sorted(Path(source).glob("*.txt" if kind == "cordeau" else "*.geojson"))
        beside_best_known(files[:: int(rest[2]) if rest[2:] else 1], rest[0], float(rest[1]))
