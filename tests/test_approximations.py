import doctest
import itertools
import random
from fractions import Fraction

import pytest
from oracles import KINDS, ROOT, known, named, random_data, random_instance, star

import rftt
import rftt_approx as approx
import verify
from rftt.methods import METHODS, fitting
from rftt_approx.bounds import day_bound, quick_bound, reach_bound
from rftt_core.job import Job
from verify.proofs import Prover


def test_every_method_keeps_its_promise_on_the_known_optima():
    used = set()
    for case, objective in itertools.product(known("small"), ("avg", "max")):
        instance = rftt.Instance.from_dict(case["instance"])
        for method in fitting(instance, objective):
            if method.promise:
                replay = verify.replay(instance, method.run(instance, Job(objective)).schedule, strict=True)
                assert replay.feasible
                assert (
                    1
                    <= getattr(replay, objective) / Fraction(case[objective])
                    <= method.promise(instance).ours
                )
                used.add(method.name)
    assert used == {name for name, method in METHODS.items() if method.promise}


@pytest.mark.parametrize("kind", KINDS)
def test_promises_hold_with_junctions_and_free_edges(kind):
    for seed in range(40):
        result = rftt.certify(random_instance(seed, kind, 7, longest=7), time_limit=60)
        assert {row.promise for row in result.rows} == {"kept"}


def test_every_bound_is_proved_and_at_most_the_optimum():
    for case, objective in itertools.product(known("small"), ("avg", "max")):
        instance = rftt.Instance.from_dict(case["instance"])
        bounds = [
            quick_bound(instance, objective),
            reach_bound(instance, objective),
            day_bound(instance, objective),
        ]
        for bound in filter(None, bounds + [approx.cut_bound(instance)] * (objective == "avg")):
            assert (
                bound.value
                <= Prover(None).derive(instance, objective, bound.certificate)
                <= Fraction(case[objective])
            )


def test_the_cut_bound_is_gamma_on_trees():
    for seed in range(30):
        instance = random_instance(seed, "tree", 25, longest=9)
        assert (
            approx.cut_bound(instance).value
            == approx.gamma(instance)
            == approx.frequency_bound(instance).value
        )


def test_cut_weights_that_overpay_are_refused():
    instance = rftt.generate("plane", 15)
    certificate = approx.cut_bound(instance).certificate
    for cut in certificate["cuts"]:
        cut[0] += 1000
        with pytest.raises(rftt.InputError, match="exceed the distance"):
            Prover(None).derive(instance, "avg", certificate)
        cut[0] -= 1000


def test_the_frequency_bound_refuses_general_graphs():
    with pytest.raises(rftt.MethodError, match="cactus"):
        approx.frequency_bound(named("greedy-is-no-bound"))


def test_tree_max_keeps_its_cost_bound_on_thousands_of_trees():
    for seed in range(2000):
        rng = random.Random(seed)
        instance = rftt.generate(
            rng.choice(["tree", "tree", "broom"]),
            rng.randint(30, 70),
            seed,
            turnovers=rng.choice(["rising", "uniform", "leaves"]),
            min_turnover=rng.choice([1, 2, 8]),
            max_turnover=rng.choice([8, 20, 130]),
            max_cost=rng.choice([1, 9, 1000]),
        )
        replay = verify.replay(instance, approx.tree_max(instance), strict=True)
        farthest = max(instance.network.from_depot[vertex] for vertex in instance.stops)
        assert replay.feasible
        assert replay.max <= 2 * approx.gamma(approx.round_down(instance)) + 2 * farthest


def test_tree_max_equals_algorithm_3_written_recursively():
    for seed in range(100):
        instance = approx.round_down(rftt.generate("tree", 20, seed, min_turnover=1, max_turnover=40))
        tree, tau, first = instance.network.cactus, instance.taus, {}

        def around(vertex, tree=tree):
            children = [child for child in tree.order[1:] if tree.parent[child] == vertex]
            return [vertex, *(place for child in children for place in [*around(child), vertex])]

        def call(walk, day, k, tree=tree, tau=tau, first=first):
            lower = [u if tree.parent[u] == v else v for u, v in itertools.pairwise(walk)]
            weights = [Fraction(tree.cost[v], tau[v]) if tau[v] > 2**k else 0 for v in lower]
            first.update({v: day for v in walk if tau[v] == 2**k or (len(walk) == 1 and tau[v] > 2**k)})
            if any(weights):
                cut = next(i for i in range(len(walk)) if 2 * sum(weights[: i + 1]) > sum(weights))
                call(walk[: cut + 1], day, k + 1)
                call(walk[cut + 1 :], day + 2**k, k + 1)

        call(around(0), 1, 0)
        expected = {instance.names[v]: rftt.Visits.hp(day, tau[v]) for v, day in first.items()}
        assert approx.tree_max(instance).visits == expected


def test_synchronised_powers_cost_exactly_the_rounded_frequency_bound():
    for seed in range(50):
        instance = rftt.generate("cycle-tree", 30, seed, max_turnover=40)
        cost = verify.replay(instance, approx.cycle_tree_avg(instance)).avg
        assert cost == approx.frequency_bound(approx.round_down(instance)).value


def test_nested_is_the_best_of_all_nested_gaps():
    for seed in range(30):
        instance = approx.normalise(rftt.Instance.from_dict(random_data(seed, "tree", 6, longest=7)))
        tree, stops = instance.network.cactus, instance.stops
        choices = (
            {0: 1} | dict(zip(stops, gaps, strict=True))
            for gaps in itertools.product(*(range(1, instance.taus[v] + 1) for v in stops))
        )
        best = min(
            sum(Fraction(2 * tree.cost[v], gap[v]) for v in stops)
            for gap in choices
            if all(gap[v] % gap[tree.parent[v]] == 0 for v in stops)
        )
        assert verify.replay(instance, approx.nested(instance)).avg == best


@pytest.mark.parametrize("kind", ["cactus", "general"])
def test_huge_turnovers_and_costs(kind):
    data = random_data(1, kind, 9)
    data["turnover"] = {name: 3 * 10 ** int(name) for name in data["turnover"]}
    data["edges"] = [[u, v, cost * 10**30 + 1] for u, v, cost in data["edges"]]
    result = rftt.certify(rftt.Instance.from_dict(data), time_limit=1)
    assert result.ok
    assert all(row.cost is not None for row in result.rows)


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


def test_docstring_examples():
    assert doctest.testmod(approx.turnovers) == (0, 2)
