from fractions import Fraction

import pytest
from oracles import best_of_period, optimum, random_data

import rftt
import verify


@pytest.mark.parametrize("objective", ["avg", "max"])
@pytest.mark.parametrize("kind", ["cactus", "general"])
def test_every_row_is_its_periods_optimum(kind, objective):
    data = random_data(5, kind, 6, longest=5)
    instance = rftt.Instance.from_dict(data)
    table = rftt.each_period(instance, objective, 6, time_limit=100)
    optima = [best_of_period(data, period, objective) for period in range(1, 7)]
    assert [(row.cost, row.horizon.proved) for row in table.rows.values()] == [
        (cost, True) for cost in optima
    ]
    assert (table.best.cost, table.best.lower_bound) == (min(optima), optimum(data, objective))
    assert table.best.horizon.proved and not verify.check(instance, table.best).problems


def test_the_command_lists_them_and_its_json_verifies(run, save):
    data = random_data(5, "general", 6, longest=5)
    path = save("instance.json", data)
    shown = run("solve", path, "--max-period", 4, "--each-period")
    assert [line.split()[0] for line in shown.out.splitlines()[-6:]] == ["period", "1", "2", "3", "4", "any"]
    document = run("solve", path, "--max-period", 4, "--each-period", "--json").json()
    assert [Fraction(row["cost"]) for row in document["each_period"]] == [
        best_of_period(data, period, "avg") for period in range(1, 5)
    ]
    verdict = run("verify", path, save("solution.json", document))
    assert verdict.code == 0 and "not checked" in verdict.err


def test_a_stopped_clock_still_gives_every_row():
    table = rftt.each_period(rftt.generate("plane", 30), max_period=5, clock=rftt.Clock(0))
    assert list(table.rows) == [1, 2, 3, 4, 5]
    assert not any(row.horizon.proved for row in table.rows.values())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "--max-period"),
        (["--max-period", 3, "--period", 3], "--period does not go"),
        (["--max-period", 3, "--method", "search"], "use auto"),
    ],
)
def test_options_that_do_not_fit_are_named(run, save, options, words):
    result = run("solve", save("instance.json", random_data(1, "tree", 4)), "--each-period", *options)
    assert result.code == 2 and words in result.err
