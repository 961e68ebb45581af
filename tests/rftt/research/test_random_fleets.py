"""Generated instances with a fleet."""

import pytest

import rftt
import verify
from rftt.research.generators import FAMILIES


@pytest.mark.parametrize("family", FAMILIES)
def test_a_fleet_leaves_the_seeded_instance_as_it_was(family):
    plain = rftt.generate(family, 8, 3)
    fleet = rftt.generate(family, 8, 3, max_use=4, tips=2, return_empty=True)
    assert fleet.turnover == plain.turnover
    assert [fleet.network.from_depot[fleet.index[name]] for name in plain.names] == list(
        plain.network.from_depot
    )
    assert fleet.rules.fleet.use.keys() == plain.turnover.keys()
    assert list(fleet.rules.fleet.reload) == ["tip1", "tip2"]
    assert fleet.to_dict() == rftt.generate(family, 8, 3, max_use=4, tips=2, return_empty=True).to_dict()


def test_the_usual_number_of_vehicles_can_serve_everyone():
    instance = rftt.generate("plane", 7, max_stops=2, vehicle_capacity=100)
    shifts = [instance.clients[start : start + 2] for start in range(0, 7, 2)]
    assert instance.rules.fleet.vehicles == len(shifts)
    assert verify.replay(instance, rftt.Schedule.from_shifts([shifts])).feasible


def test_the_command_makes_fleets_and_refuses_senseless_ones(run):
    data = run("generate", "star", "--max-load", 5, "--vehicles", "fewest").json()
    assert data["vehicles"] == "fewest" and data["vehicle_capacity"] >= max(data["load"].values())
    assert "Add --tips N" in run("generate", "star", "--return-empty").err
    assert run("generate", "star", "--vehicle-capacity", 0).code == 2
