from fractions import Fraction

from oracles import ROOT, named, star

import rftt


def test_certify_holds_a_users_algorithm_to_its_promise():
    def everyone_daily(instance):
        return {"days": [instance.clients]}

    (row,) = rftt.certify(named("two-clients"), everyone_daily, "avg", factor=2).rows
    assert (row.name, row.cost, row.ratio, row.promise) == ("everyone_daily", 6, Fraction(9, 4), "broken")
    assert rftt.certify(named("two-clients"), algorithm=everyone_daily, factor=2.25).ok
    assert rftt.certify(star([2], cost=0), everyone_daily, "avg").rows[0].ratio == 1


def test_certify_gives_an_interval_when_the_optimum_is_open():
    (row,) = rftt.certify(rftt.generate("plane", 40), "metric-avg", time_limit=0.5).rows
    assert row.ratio is None
    assert row.ratio_range == (row.cost / row.best_known, row.cost / row.lower_bound)


def test_certify_on_the_command_line(run, save):
    instance = ROOT / "instances/two-clients.json"
    rows = {
        (row["method"], row["objective"]): row for row in run("certify", instance, "--json").json()["rows"]
    }
    assert (
        rows["tree-avg", "avg"].items()
        >= {"cost": "3", "optimum": "8/3", "ratio": "9/8", "promise": "kept"}.items()
    )
    assert (rows["tree-max", "max"]["thesis_factor"], rows["tree-max", "max"]["factor"]) == ("6", "5")
    assert run("certify", instance, save("s.json", {"days": [["1"]]})).code == 1
    assert run("certify", instance, save("s.json", {"days": [["2"]]})).code == 0
    assert run("certify", instance, save("s.json", {"days": [["2"]]}), "--factor", 2).code == 1
