from fractions import Fraction
from functools import partial

from oracles import star

import rftt
from rftt.batching.fingerprints import fingerprint

STARS = {"three": star([3]), "seven": star([7])}


def every(days):
    return lambda instance: {"days": [instance.clients, *[[]] * (days - 1)]}


def cells(table, name):
    return [(trial.status, trial.ratio) for trial in table.rows if trial.algorithm == name]


def test_each_algorithm_gets_its_ratio_or_its_fault(tmp_path):
    algorithms = {"rounding": "tree-avg", "ring": "cycle-avg", "weekly": every(7), "broken": lambda _: 1 / 0}
    table = rftt.compare(algorithms, STARS)
    assert cells(table, "rounding") == [("feasible", Fraction(3, 2)), ("feasible", Fraction(7, 4))]
    assert cells(table, "weekly") == [("infeasible", None), ("feasible", 1)]
    assert [status for name in ("ring", "broken") for status, _ in cells(table, name)] == ["unfit"] * 2 + [
        "error"
    ] * 2
    assert table.profile()["rounding"] == [(Fraction(3, 2), Fraction(1, 2)), (Fraction(7, 4), 1)]
    assert table.profile()["weekly"] == [(1, Fraction(1, 2))] and not table.ok
    assert (
        table.to_pandas().pivot(index="instance", columns="algorithm", values="ratio")["rounding"]["seven"]
        == 1.75
    )
    assert len(table.plot(tmp_path / "p.svg").axes[0].lines) == 4


def test_an_unproved_optimum_gives_only_a_range():
    (trial,) = rftt.compare(["metric-avg"], [rftt.generate("plane", 40)], effort=0.1).rows
    assert trial.ratio is None and 1 <= trial.ratio_at_least < trial.ratio_at_most


def test_only_what_is_new_or_changed_runs_again(tmp_path):
    rows = tmp_path / "rows.jsonl"
    counts = []
    for algorithms in ({"mine": every(2)}, {"mine": every(2), "theirs": "tree-avg"}, {"mine": every(3)}):
        table = rftt.compare(algorithms, STARS, output=rows, workers=1)
        counts.append(len(rows.read_text().splitlines()))
    assert counts == [4, 6, 8] and cells(table, "mine")[0] == ("feasible", 1)


def test_a_fingerprint_follows_code_and_settings():
    def made(text):
        exec(text, names := {"__name__": "mine"})
        return fingerprint(names["f"])

    texts = [
        f"K = {k}\ndef g(): return {g}\ndef f(i): return g() + K" for k, g in ((1, 1), (1, 1), (2, 1), (1, 2))
    ]
    first, same, *others = map(made, texts)
    assert first == same and len({first, *others}) == 3
    for text in (
        "K = {'k': [%d]}\ndef f(i): return K",
        "class K:\n  k = %d\ndef f(i): return K",
        "import functools\n@functools.cache\ndef K(): return %d\ndef f(i): return K()",
    ):
        assert made(text % 1) == made(text % 1) != made(text % 2)
    assert fingerprint(partial(every, 2)) != fingerprint(partial(every, 3))


def test_a_function_of_ones_own_runs_on_a_cluster(distributed):
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **settings) as cluster:
        table = rftt.compare({"mine": every(3)}, STARS, scheduler=cluster.scheduler_address)
    assert cells(table, "mine") == [("feasible", 1), ("feasible", Fraction(7, 3))]


def test_certify_compares_on_a_folder(run, save, tmp_path):
    (folder := tmp_path / "in").mkdir()
    for name, instance in STARS.items():
        rftt.write_instance(instance, folder / f"{name}.json")
    own = f"{save('own.py', 'def daily(instance): return dict(days=[instance.clients])')}:daily"
    found = run(
        "certify", folder, "--method", own, "--method", "tree-avg", "--plot", tmp_path / "p.png", "--json"
    )
    assert [row["worst"] for row in found.json()["algorithms"]] == [7, 1.75] and found.code == 0
    assert run("certify", folder / "seven.json", "--method", own, "--json").json()["rows"][0]["ratio"] == "7"
