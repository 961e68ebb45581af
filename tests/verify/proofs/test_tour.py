import rftt
import verify


def test_a_solvers_word_is_refused_when_a_shorter_tour_is_at_hand():
    instance = rftt.generate("plane", 30, min_turnover=1, max_turnover=1)
    route = {"routes": [instance.clients]}
    cost = str(verify.replay(instance, rftt.Schedule.from_dict(route)).avg)
    claims = {"objective": "avg", "status": "optimal", "cost": cost, "lower_bound": cost, "schedule": route}
    forged = rftt.Solution.from_dict(claims | {"certificate": {"kind": "tour", "length": cost}})
    assert verify.check(instance, forged).proof == "failed"
