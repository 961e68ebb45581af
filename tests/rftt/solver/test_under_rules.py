import random
from fractions import Fraction

import differential
import pytest
from families import fresh, under_rules
from rule_oracle import best_of_period, random_ruled

import rftt
import rftt_approx
import verify
from rftt import InputError, Instance, MethodError, RfttWarning
from rftt.solver.methods import METHODS
from rftt_exact.states import space

WEEKDAYS = {"days": [1, 2, 3, 4, 5], "every": 7}
STAR = {"depot": "0", "turnover": {"1": 3, "2": 3}, "edges": [["0", "1", 2], ["0", "2", 3]], "open": WEEKDAYS}


def with_every_rule(family, size, directed=False):
    rng = random.Random(size)
    data = rftt.generate(family, size, min_turnover=4, max_turnover=14, turnovers="uniform").to_dict()
    if directed:
        data["edges"] += [[v, u, cost + rng.randint(0, 9)] for u, v, cost in data["edges"]]
    own_days = {name: {"days": [1, 3, 5], "every": 7} for name in list(data["turnover"])[::3]}
    service = {name: rng.randint(0, 5) for name in data["turnover"]}
    return data | {"open": WEEKDAYS, "client_open": own_days, "service": service, "directed": directed}


@pytest.mark.parametrize("name", [name for name in METHODS if not METHODS[name].any_rules])
def test_a_plain_method_says_that_it_does_not_fit(name):
    with pytest.raises(MethodError, match="knows nothing of closed days. Use one of auto, states"):
        rftt.solve(Instance.from_dict(STAR), METHODS[name].objectives[0], name)


@pytest.mark.parametrize("name", sorted(set(rftt_approx.__all__) - {"round_down"}))
def test_a_plain_function_declines_too(name):
    with pytest.raises(MethodError, match="knows nothing of"):
        getattr(rftt_approx, name)(Instance.from_dict(STAR))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (
            {"turnover": {"1": 2}},
            "1 lasts 2 days, but Saturday and Sunday are closed. Open more days, or raise",
        ),
        (
            {"client_open": {"2": {"days": [6], "every": 7}}},
            "2 is open only on days when the vehicle does not",
        ),
        (
            {"client_open": {"2": {"days": [1, 5], "every": 7}}},
            "Tuesday, Wednesday and Thursday are closed for it",
        ),
        ({"day_limit": 9}, "no plan keeps 9; the least worst day is 10. A day limit of 10 can be kept."),
    ],
)
def test_no_plan_comes_with_its_reason(change, reason):
    outcome = rftt.solve(Instance.from_dict(STAR | change))
    assert (outcome.status, outcome.proof) == ("infeasible", "checked")
    assert reason in outcome.reason


def test_a_period_that_cannot_keep_the_limit_proves_no_infeasibility():
    instance = Instance.from_dict(
        {key: STAR[key] for key in ("depot", "turnover", "edges")} | {"day_limit": 6}
    )
    outcome = rftt.solve(instance, method="cpsat", period=1)
    assert (outcome.status, "no plan of period 1 keeps 6" in outcome.reason) == ("unknown", True)
    assert rftt.solve(instance, method="cpsat", period=2).cost == 5


FORTNIGHTLY = {
    "depot": "0",
    "turnover": {"A": 14, "B": 7},
    "edges": [["0", "A", 5], ["A", "B", 1]],
    "client_open": {"A": {"days": [1, 2, 8], "every": 14}, "B": {"days": [2], "every": 7}},
}
TUESDAYS = {"visits": {"B": {"first": 2, "every": 7}}}
"""It passes A, which is open on every other Tuesday and so can have no weekly stop then."""


def test_a_period_is_not_proved_where_passing_beats_every_stop():
    instance = Instance.from_dict(FORTNIGHTLY)
    passing = verify.replay(instance, rftt.Schedule.from_dict(TUESDAYS))
    assert (passing.feasible, passing.period, passing.avg) == (True, 7, Fraction(12, 7))
    horizon = rftt.solve(instance, method="cpsat", period=7).horizon
    assert (horizon.lower_bound, horizon.proved) == (Fraction(12, 7), False)
    with_service = Instance.from_dict(FORTNIGHTLY | {"service": {"A": 1}})
    assert rftt.solve(with_service, method="cpsat", period=7).horizon.proved


def test_a_start_that_outgrows_the_period_is_not_dropped_silently():
    with pytest.warns(RfttWarning, match="needs a period of 14"):
        rftt.solve(Instance.from_dict(FORTNIGHTLY), method="cpsat", period=7, start_from=TUESDAYS)


def test_a_client_can_be_closed_on_the_only_working_day():
    mondays, tuesdays = ({"days": [day], "every": 7} for day in (1, 2))
    instance = Instance.from_dict(
        STAR | {"open": mondays, "turnover_in": "working-days", "client_open": {"2": tuesdays}}
    )
    replay = verify.replay(instance, rftt.Schedule.from_days([["1", "2"]]))
    assert replay.to_dict()["broken_rules"] == [{"rule": "client_open", "day": 1, "client": "2"}]
    outcome = rftt.solve(instance)
    assert (outcome.status, outcome.unservable, outcome.proof) == ("infeasible", ("2",), "checked")


def test_a_period_must_fit_the_week():
    with pytest.raises(InputError, match="Allow a multiple of 7"):
        rftt.solve(Instance.from_dict(STAR), period=10)
    assert rftt.solve(Instance.from_dict(STAR), max_period=10).horizon.periods == (7,)


@pytest.mark.parametrize(
    ("family", "directed"), [("plane", False), ("tree", False), ("cactus", False), ("grid", True)]
)
def test_the_search_keeps_a_binding_limit_in_whole_weeks(family, directed):
    data = with_every_rule(family, 48, directed)
    mean, worst = (
        rftt.solve(Instance.from_dict(data), objective, "search", iterations=6000, time_limit=200)
        for objective in ("avg", "max")
    )
    unlimited = verify.replay(Instance.from_dict(data), mean.schedule).max
    limit = (unlimited + worst.cost) / 2
    instance = Instance.from_dict(data | {"day_limit": limit})
    solution = rftt.solve(instance, "avg", "search", iterations=6000, time_limit=200)
    replay = verify.replay(instance, solution.schedule, strict=True)
    assert (replay.feasible, replay.period % 7) == (True, 0)
    assert replay.max <= limit < unlimited


@pytest.mark.parametrize("objective", ["avg", "max"])
@pytest.mark.parametrize(("family", "directed"), [("plane", False), ("tree", False), ("grid", True)])
def test_a_checked_bound_serves_a_large_instance(family, directed, objective):
    instance = Instance.from_dict(with_every_rule(family, 24, directed) | {"day_limit": 10**6})
    solution = rftt.solve(instance, objective, effort=0.3)
    assert solution.proof == "checked"
    assert 0 < solution.lower_bound <= solution.cost


@pytest.mark.parametrize("objective", ["avg", "max"])
def test_the_compiled_sweep_proves_what_the_plain_one_does(monkeypatch, objective):
    data = STAR | {"turnover": {"1": 5, "2": 8}, "service": {"1": 1}, "day_limit": 10}
    plain = rftt.solve(Instance.from_dict(data), objective, "states", time_limit=100)
    monkeypatch.setattr(space, "PLAIN_STATES", 0)
    monkeypatch.setattr(space, "_PLAIN_STATES_ONCE_LOADED", 0)
    compiled = rftt.solve(Instance.from_dict(data), objective, "states", time_limit=100)
    assert (compiled.status, compiled.cost) == ("optimal", plain.cost)


@pytest.mark.parametrize("method", ["cpsat", "milp"])
@pytest.mark.parametrize("model", ["usual", "weak duals", "full"])
@pytest.mark.parametrize("seed", range(8))
def test_every_model_keeps_the_rules(seed, model, method):
    data = random_ruled(seed, ("open", "service", "day_limit", "directed"))
    period = data["open"]["every"]
    with differential.only(model):
        outcome = rftt.solve(Instance.from_dict(data), "avg", method, period, time_limit=100, workers=1)
    assert outcome.cost == best_of_period(data, period, "avg")


def test_the_best_week_of_twenty_clients_is_proved():
    instance = under_rules(fresh("plane", 20, 1), ("weekends", "service", "own days"), (3, 7), 1)
    solution = rftt.solve(instance, period=7, effort=30)
    assert (solution.horizon.proved, solution.stopped) == (True, "proved")
    assert solution.cost <= rftt.solve(instance, method="search", period=7, iterations=5000).cost


def test_a_start_that_breaks_rules_is_repaired():
    instance = Instance.from_dict(STAR | {"turnover": {"1": 7, "2": 7}, "day_limit": 6})
    with pytest.warns(RfttWarning, match="breaks the rule 'open'"):
        solution = rftt.solve(instance, start_from={"days": [[]] * 6 + [["1", "2"]]})
    assert (solution.status, solution.cost) == ("optimal", Fraction(10, 7))


def test_working_days_make_the_plain_problem():
    plain = {key: value for key, value in STAR.items() if key != "open"}
    working = Instance.from_dict(STAR | {"turnover_in": "working-days"})
    assert rftt.solve(working, method="path-dp").cost == rftt.solve(Instance.from_dict(plain)).cost


@pytest.mark.parametrize("method", ["cpsat", "milp"])
def test_a_client_on_the_spot_of_two_others_follows_the_one_without_service(method):
    edges = [["0", "A", 8], ["A", "B", 0], ["A", "C", 0], ["0", "D", 3]]
    data = {"depot": "0", "turnover": {"A": 4, "B": 2, "C": 3, "D": 5}, "service": {"A": 3}, "edges": edges}
    solution = rftt.solve(Instance.from_dict(data), "avg", method, 7, time_limit=100)
    assert (solution.cost, solution.horizon.proved) == (Fraction(82, 7), True)
