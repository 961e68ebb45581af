"""The model of a fleet's period: a circuit for each day and vehicle, and the load that each carries."""

from __future__ import annotations

from itertools import chain, pairwise, permutations

from rftt_core.base.numbers import common_divisor
from rftt_core.model.instance import Instance
from rftt_core.model.schedule import Schedule
from rftt_core.reductions.day_sets import after_a_day, moved_on, workload
from rftt_exact.horizon.exactly import BackEnd, require_at_most
from rftt_exact.horizon.model import ONE, Circuit, Model, Terms


def modelled_vehicles(instance: Instance) -> int:
    return min(instance.fleet.vehicles or len(instance.stops), len(instance.stops))


class ShiftModel:
    """Adds the shifts to a model that already has the clients' visits.

    Node k is the kth client, and each shift gets an entry in the model's `day_costs`. Where a load must be
    followed along a shift, amounts that are too fine for the back end are rounded down. The model then allows
    more than the rules do. So its bounds hold, but its schedules may overload a vehicle.
    """

    def __init__(
        self, model: Model, instance: Instance, period: int, back_end: BackEnd, ordered: bool
    ) -> None:
        """With `ordered`, each day's vehicles are sorted by their first clients, since they are all alike."""
        self._ordered = ordered
        self._model, self._instance, self._period, self._back_end = model, instance, period, back_end
        self._vertices, self._clients = [0, *instance.stops], range(1, len(instance.stops) + 1)
        self._day = after_a_day(instance, instance.stops)
        fleet = self._fleet = instance.fleet
        on_arcs = {amount for days in model.moves.values() for arcs in days for amount in arcs.values()}
        self._grain = common_divisor([fleet.amount_grain, *on_arcs])
        self._capacity = int((fleet.capacity or 0) / self._grain)
        self._loads, self._uses = (
            [int(own.get(vertex, 0) / self._grain) for vertex in self._vertices]
            for own in (fleet.loads, fleet.uses)
        )
        self._followed = bool(fleet.capacity and (self._day.sites or any(self._uses) or model.moves))
        """Whether loads must be followed from stop to stop. Otherwise a limit on each sum will do."""
        self._shift = max(0, self._capacity.bit_length() - back_end.leading_bits)
        model.relaxed = self._followed and self._shift > 0
        for day in range(period):
            self._add_day(day)
        model.decode = self._decode

    def _visit(self, node: int, day: int) -> int:
        days = self._model.visits.get(self._vertices[node])
        return days[day % self._period] if days else ONE

    def _add_day(self, day: int) -> None:
        model = self._model
        shifts = [self._add_shift(day, vehicle) for vehicle in range(modelled_vehicles(self._instance))]
        for node in self._clients:
            model.require(
                {circuit.nodes[node]: 1 for circuit, _ in shifts} | {self._visit(node, day): -1}, 0, 0
            )
        for (earlier, _), (later, _) in pairwise(shifts if self._ordered else ()):
            for node in self._clients:
                model.implies(later.nodes[node], *earlier.nodes[1:node])
        if self._followed:
            self._follow_loads(day, shifts)

    def _add_shift(self, day: int, vehicle: int) -> tuple[Circuit, dict[tuple[int, int], int]]:
        """Add one shift. Returns its circuit, and a variable for reloading on each leg that leaves a client."""
        model, vertices, work = self._model, self._vertices, self._day
        label = f"day{day + 1}_vehicle{vehicle + 1}"
        nodes = [
            model.variable(f"stop_{model.label(vertex)}_{label}" if vertex else f"drive_{label}")
            for vertex in vertices
        ]
        legs = list(permutations(range(len(vertices)), 2))
        arcs = {
            (i, j): model.variable(f"arc_{model.label(vertices[i], vertices[j])}_{label}") for i, j in legs
        }
        reloads = {
            (i, j): model.variable(f"reload_{model.label(vertices[i], vertices[j])}_{label}")
            for i, j in legs
            if work.sites and i and (j or self._fleet.must_empty)
        }
        cost: Terms = {arc: work.legs.item(leg) for leg, arc in arcs.items()}
        cost |= {reload: work.by_reload(*leg)[0] - work.legs.item(leg) for leg, reload in reloads.items()}
        model.day_costs.append(cost | dict(zip(nodes, work.stop_costs, strict=True)))
        model.circuits.append(circuit := Circuit(nodes, arcs))
        for stop in nodes[1:]:
            model.implies(stop, nodes[0])
        for leg, reload in reloads.items():
            model.implies(reload, arcs[leg])
        if self._fleet.most_stops:
            model.require(dict.fromkeys(nodes[1:], 1), high=min(self._fleet.most_stops, len(nodes)))
        if self._fleet.capacity and not self._followed:
            require_at_most(model, dict(zip(nodes, self._loads, strict=True)), self._capacity, self._back_end)
        if self._fleet.must_empty:
            self._come_home_empty(circuit, reloads, label)
        return circuit, reloads

    def _come_home_empty(self, circuit: Circuit, reloads: dict[tuple[int, int], int], label: str) -> None:
        """Make the vehicle come home empty.

        Each node has a variable that says that something is on board on leaving it. The depot's is held at 0.
        """
        model = self._model
        laden = [
            ONE
            if self._fleet.moves_anything(vertex)
            else model.variable(f"laden_{model.label(vertex)}_{label}", int(vertex > 0))
            for vertex in self._vertices
        ]
        for (i, j), reload in reloads.items():
            if laden[j] != ONE:
                model.require({circuit.arcs[i, j]: 1, laden[i]: 1, reload: -1, laden[j]: -1}, high=1)

    def _moved(self, node: int, day: int) -> int:
        """A variable that is at least what the day's visit moves.

        It gets a row for each length of interval that the visit may end.
        """
        model, vertex = self._model, self._vertices[node]
        load, use = self._loads[node] >> self._shift, self._uses[node] >> self._shift
        moved = model.variable(f"moved_{model.label(vertex)}_day{day + 1}", self._capacity >> self._shift)
        if vertex in model.moves:
            arcs = model.moves[vertex][day].items()
            model.require(
                {moved: 1} | {arc: -(int(a / self._grain) >> self._shift) for arc, a in arcs}, low=0
            )
            return moved
        longest = min(self._instance.taus[vertex], self._period) if use else 1
        for wait in range(1, longest + 1):
            terms = {moved: 1, self._visit(node, day): -load - use * wait}
            terms |= {self._visit(node, day - back): use * (wait - back) for back in range(1, wait)}
            model.require(terms, low=0)
        return moved

    def _follow_loads(self, day: int, shifts: list[tuple[Circuit, dict[tuple[int, int], int]]]) -> None:
        """Give each client a variable for the load on board after its stop, as Miller, Tucker and Zemlin do."""
        model, capacity = self._model, self._capacity >> self._shift
        moved = {node: self._moved(node, day) for node in self._clients}
        on_board = {
            node: model.variable(f"load_{model.label(self._vertices[node])}_day{day + 1}", capacity)
            for node in moved
        }
        for node in moved:
            model.require({on_board[node]: 1, moved[node]: -1}, low=0)
        for i, j in permutations(self._clients, 2):
            direct = {circuit.arcs[i, j]: capacity for circuit, _ in shifts}
            direct |= {reloads[i, j]: -capacity for _, reloads in shifts if reloads}
            model.require({on_board[i]: 1, moved[j]: 1, on_board[j]: -1} | direct, high=capacity)
        trips = [circuit.nodes[0] for circuit, _ in shifts]
        trips += [reload for _, reloads in shifts for (_, head), reload in reloads.items() if head]
        model.require(dict.fromkeys(moved.values(), 1) | dict.fromkeys(trips, -capacity), high=0)

    def _decode(self, values: list[int]) -> Schedule:
        """The schedule with the model's order of stops in each shift, and the best reloads for that order."""
        instance, vehicles = self._instance, modelled_vehicles(self._instance)
        orders = [
            [self._vertices[node] for node in circuit.order(values)] for circuit in self._model.circuits
        ]
        days = [
            [*filter(None, orders[first : first + vehicles])] for first in range(0, len(orders), vehicles)
        ]
        driven = []
        for shifts, moved in zip(
            days, moved_on(instance, [[*chain(*shifts)] for shifts in days]), strict=True
        ):
            work, row_of = workload(instance, moved), {stop: row for row, stop in enumerate(moved, 1)}
            driven.append(
                [[instance.names[v] for v in work.driven([row_of[stop] for stop in own])] for own in shifts]
            )
        return Schedule.from_shifts(driven)
