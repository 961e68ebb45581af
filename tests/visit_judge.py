"""Visit rules judged day by day from their definitions, and small instances that have them."""

import random

from rule_oracle import is_open

WEEKDAYS = {"days": [1, 2, 3, 4, 5], "every": 7}
VISIT_KEYS = ("min_gap", "same_weekday", "visit_count", "patterns")


def with_visit_rules(data, seed):
    """The instance with new turnovers and some visit rules, which now and then contradict each other."""
    rng = random.Random(f"visits{seed}")
    data = data | {"turnover": {}, "min_gap": {}, "same_weekday": [], "visit_count": {}, "patterns": {}}
    if rng.random() < 0.25:
        data = data | {"open": WEEKDAYS, "turnover_in": "working-days", "client_open": {}}
    cycles = [7, 7, 14] if "turnover_in" in data else [7, 7, 14, 4, 6]
    for name in sorted({end for edge in data["edges"] for end in edge[:2]} - {data["depot"]}):
        data["turnover"][name] = rng.choice([3, 4, 5, 7, 7, 10, 14, 21])
        every = rng.choice(cycles)
        needed = -(-every // data["turnover"][name])
        for key in rng.sample(VISIT_KEYS, rng.choice([0, 1, 1, 1, 2])):
            if key == "min_gap":
                data[key][name] = rng.randint(1, min(8, data["turnover"][name]))
            elif key == "same_weekday":
                data[key].append(name)
            elif key == "visit_count":
                data[key][name] = {"count": min(every, needed + rng.randint(0, 2)), "every": every}
            else:
                size = min(every, needed + rng.randint(0, 1))
                choices = [sorted(rng.sample(range(1, every + 1), size)) for _ in range(6)]
                data[key][name] = {"choices": choices, "every": every}
    return data


def calendar_days(data, count):
    """Where each of a schedule's first days falls on the calendar."""
    working = data["open"] if data.get("turnover_in") == "working-days" else None
    return [day for day in range(1, 7 * count + 1) if is_open(working, day)][:count]


def broken_visit_rules(data, name, flags):
    """The keys of the rules that a client breaks, if it is visited on the schedule's days that are flagged."""
    calendar = calendar_days(data, len(flags))
    counted = [day for day, visited in enumerate(flags) if visited]
    dates = {calendar[day] for day in counted}

    def repeats(every):
        return all((day in dates) == (day + every in dates) for day in range(1, calendar[-1] - every + 1))

    def first_cycle(every):
        return sorted(day for day in dates if day <= every)

    broken = set()
    gap = data.get("min_gap", {}).get(name, 0)
    if any(any(flags[day + 1 : day + gap]) for day in counted):
        broken.add("min_gap")
    if name in data.get("same_weekday", ()):
        a_week = sum(day <= 7 for day in calendar)
        one_weekday = len({day % 7 for day in dates}) <= 1
        if not (one_weekday if data["turnover"][name] >= a_week else repeats(7)):
            broken.add("same_weekday")
    count, patterns = (data.get(key, {}).get(name) for key in ("visit_count", "patterns"))
    if count and not (repeats(count["every"]) and len(first_cycle(count["every"])) == count["count"]):
        broken.add("visit_count")
    if patterns and not (
        repeats(patterns["every"]) and first_cycle(patterns["every"]) in patterns["choices"]
    ):
        broken.add("patterns")
    return broken
