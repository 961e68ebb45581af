"""Replaying schedules whose periods are very long or astronomical, and a year of a large fleet."""

import random
import time

from harness import header, row

import rftt
import verify
from rftt import Schedule, Visits
from rftt_core.base.numbers import show


def staggered(instance):
    rng = random.Random(0)
    return Schedule({name: Visits.hp(rng.randint(1, tau), tau) for name, tau in instance.turnover.items()})


def fleet_year(clients, vehicles, turnovers):
    """An instance in the plane and the JSON form of 364 days of shifts, which reload after every 25 stops."""
    rng, names = random.Random(0), [f"c{number}" for number in range(clients)]
    turnover = {name: rng.choice(turnovers) for name in names}
    instance = {
        "depot": "depot",
        "turnover": turnover,
        "metric": "euclidean",
        "positions": {
            name: [rng.randrange(10**4), rng.randrange(10**4)] for name in ["depot", "tip", *names]
        },
        "vehicles": vehicles,
        "vehicle_capacity": 1000.5,
        "use": {name: rng.randrange(1, 500) / 100 for name in names},
        "service": dict.fromkeys(names, 2.5),
        "reload": {"tip": 20},
        "return_empty": True,
        "day_limit": 10**7,
    }
    days = []
    for day in range(364):
        due = [name for number, name in enumerate(names) if (day + number) % turnover[name] == 0]
        own = (due[vehicle::vehicles] for vehicle in range(vehicles))
        days.append([[s for at in range(0, len(on), 25) for s in (*on[at : at + 25], "tip")] for on in own])
    return rftt.Instance.from_dict(instance), {"shifts": days}


def spread(bounds):
    return "exact" if bounds[0] == bounds[1] else f"within {float(bounds[1] / bounds[0] - 1):.1%}"


if __name__ == "__main__":
    primes = [n for n in range(2, 72) if all(n % d for d in range(2, n))]
    edges = [["0", "hub", 10], *(["hub", str(prime), 1] for prime in primes)]
    cases = {
        "Hub with 20 leaves, prime intervals to 71": rftt.Instance.from_dict(
            {"depot": "0", "turnover": {p: p for p in primes}, "edges": edges}
        ),
        "Tree of 1,000, intervals to 18": rftt.generate("tree", 1000, turnovers="uniform", max_turnover=18),
        "Tree of 1,000, intervals to 30": rftt.generate("tree", 1000, turnovers="uniform", max_turnover=30),
    }
    header("Schedule, first visits at random", "Period", "Mean day", "Worst day", "Seconds")
    for title, instance in cases.items():
        started = time.perf_counter()
        replay = verify.replay(instance, staggered(instance))
        row(
            title,
            show(replay.period),
            spread(replay.avg_range),
            spread(replay.max_range),
            f"{time.perf_counter() - started:.1f}",
        )
    header(
        "10,000 clients, 20 vehicles, 364 days", "Stops", "Verdict", "Seconds to read", "Seconds to replay"
    )
    for title, turnovers in {"Turnovers 1, 2, 4 and 7": [1, 2, 4, 7], "Everyone daily": [1]}.items():
        instance, data = fleet_year(10_000, 20, turnovers)
        started = time.perf_counter()
        schedule = Schedule.from_dict(data)
        read = time.perf_counter()
        verdict = verify.replay(instance, schedule).describe()
        seconds = read - started, time.perf_counter() - read
        row(title, f"{sum(map(len, schedule.routes)):,}", verdict, *(f"{part:.1f}" for part in seconds))
