"""The obvious CP-SAT model, as a yardstick: a circuit a day, or on a tree a variable for each edge and day."""

import itertools
from fractions import Fraction

from ortools.sat.python import cp_model


def textbook(instance, objective, period, seconds, max_lp):
    """The cost found, or None, and whether it was proved best for the period."""
    model, tree, days = cp_model.CpModel(), instance.network.cactus, range(period)
    vertices = tree.order if instance.shape in ("path", "tree") else [0, *instance.stops]
    visit = {(vertex, day): model.new_bool_var("") for vertex in vertices for day in days}
    for vertex, day in itertools.product(instance.stops, days):
        model.add_bool_or(
            visit[vertex, (day + k) % period] for k in range(min(period, instance.taus[vertex]))
        )
    costs = []
    for day in days:
        if instance.shape in ("path", "tree"):
            for vertex in vertices[1:]:
                model.add_implication(visit[vertex, day], visit[tree.parent[vertex], day])
            costs.append(sum(2 * tree.cost[vertex] * visit[vertex, day] for vertex in vertices))
            continue
        distance = instance.network.distances(vertices).tolist()
        arcs = [(i, j, model.new_bool_var("")) for i, j in itertools.permutations(range(len(vertices)), 2)]
        model.add_circuit(arcs + [(i, i, ~visit[vertex, day]) for i, vertex in enumerate(vertices)])
        for vertex in vertices[1:]:
            model.add_implication(visit[vertex, day], visit[0, day])
        costs.append(sum(distance[i][j] * arc for i, j, arc in arcs))
    worst = model.new_int_var(0, 10**12, "")
    for cost in costs if objective == "max" else ():
        model.add(cost <= worst)
    model.minimize(worst if objective == "max" else sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 2
    solver.parameters.subsolvers.extend(["max_lp"] * max_lp)
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, False
    total = Fraction(round(solver.objective_value), period if objective == "avg" else 1)
    return instance.value(total), status == cp_model.OPTIMAL
