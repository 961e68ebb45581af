"""Drive shifts as they are written: what does each cost and carry, and which rule of the fleet does it break?"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from rftt_core.base.numbers import Exact
from rftt_core.model.instance import Instance

from .rules import MOST_LISTED, BrokenRule


@dataclass(frozen=True)
class Shift:
    day: int
    vehicle: int
    """Its place among the day's shifts, from 1."""
    stops: list[str]
    """In driving order, with the reloads."""
    cost: Fraction
    """Of driving, service and reloads."""
    moved: list[Exact]
    """At each stop. It is 0 at a reload."""


def drive_shifts(instance: Instance, days: Sequence[Sequence[Sequence[str]]]) -> list[list[Shift]]:
    """For each day of a period that repeats for ever, those of its shifts that leave the depot."""
    fleet, network = instance.rules.fleet, instance.network
    last_visit = {
        name: day - len(days) for day, shifts in enumerate(days, 1) for stops in shifts for name in stops
    }
    if network.cactus is None and not network.implicit:
        network.distances(sorted({0, *(instance.index[name] for name in last_visit)}))
    stop_costs = {
        name: int(cost * instance.scale) for name, cost in {**instance.rules.service, **fleet.reload}.items()
    }
    driven: list[list[Shift]] = [[] for _ in days]
    for day, shifts in enumerate(days, 1):
        for vehicle, stops in enumerate(shifts, 1):
            if any(name != instance.depot for name in stops):
                cost = network.length([instance.index[name] for name in stops])
                cost += sum(stop_costs.get(name, 0) for name in stops)
                moved = [fleet.moved(name, day - last_visit[name]) for name in stops]
                last_visit.update(dict.fromkeys(stops, day))
                driven[day - 1].append(Shift(day, vehicle, list(stops), instance.value(cost), moved))
    return driven


def against_the_fleet(instance: Instance, driven: Sequence[Sequence[Shift]]) -> list[BrokenRule]:
    return list(
        islice((fault for shifts in driven for fault in _faults_of_day(instance, shifts)), MOST_LISTED)
    )


def _faults_of_day(instance: Instance, shifts: Sequence[Shift]) -> Iterator[BrokenRule]:
    fleet, limit = instance.rules.fleet, instance.rules.day_limit
    if fleet.most_shifts and len(shifts) > fleet.most_shifts:
        count = len(shifts)
        yield BrokenRule("vehicles", shifts[0].day, shifts=count, amount=count, limit=fleet.most_shifts)
    for shift in shifts:
        day, vehicle, clients = (
            shift.day,
            shift.vehicle,
            sum(name in instance.turnover for name in shift.stops),
        )
        if limit is not None and shift.cost > limit:
            yield BrokenRule(
                "day_limit",
                day,
                cost=shift.cost,
                routing="given",
                vehicle=vehicle,
                amount=shift.cost,
                limit=limit,
            )
        if fleet.max_stops and clients > fleet.max_stops:
            yield BrokenRule("max_stops", day, vehicle=vehicle, amount=clients, limit=fleet.max_stops)
        yield from _faults_of_load(instance, shift)


def _faults_of_load(instance: Instance, shift: Shift) -> Iterator[BrokenRule]:
    """A *trip* is the stops between two reloads. One that is too heavy is named by the client that no longer fits."""
    fleet = instance.rules.fleet
    trips: list[list[tuple[str, Exact]]] = [[]]
    for name, moved in zip(shift.stops, shift.moved, strict=True):
        if name in fleet.reload:
            trips.append([])
        else:
            trips[-1].append((name, moved))
    for trip in trips if (capacity := fleet.vehicle_capacity) else ():
        carried: Exact = 0
        for name, moved in trip:
            if capacity and (carried := carried + moved) > capacity:
                total = sum(amount for _, amount in trip)
                yield BrokenRule(
                    "vehicle_capacity", shift.day, name, vehicle=shift.vehicle, amount=total, limit=capacity
                )
                break
    left = sum(amount for _, amount in trips[-1])
    if fleet.return_empty and left and instance.depot not in fleet.reload:
        yield BrokenRule("return_empty", shift.day, vehicle=shift.vehicle, amount=left, limit=0)
