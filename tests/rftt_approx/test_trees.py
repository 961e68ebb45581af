import itertools
import random
from fractions import Fraction

import rftt
import rftt_approx as approx
import verify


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
