import json
import os
import shutil
import warnings

import pytest
from oracles import ROOT

import rftt
from rftt.batching.runners import run_locally, run_on_cluster
from rftt.batching.work import Task


@pytest.fixture
def folder(run, tmp_path):
    for family in ("tree", "plane"):
        assert (
            run("generate", family, "-n", 4, "--count", 6, "--max-turnover", 6, "-o", tmp_path / "in").code
            == 0
        )
    (tmp_path / "in/bad.json").write_text("{")
    return tmp_path / "in"


def rows_of(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def essence(rows):
    return sorted(
        (row["instance"], row["status"], row["cost"], row["lower_bound"], row.get("error")) for row in rows
    )


def test_a_batch_resumes_without_repeating_or_losing_a_row(run, folder, tmp_path):
    output = tmp_path / "r.jsonl"
    summary = run("batch", folder, "-o", output, "--json").json()
    first, text = rows_of(output), output.read_bytes()
    assert (summary["optimal"], summary["error"], len(first)) == (12, 1, 13)
    for row in first:
        assert (
            "broken JSON" in row["error"]
            if row["instance"] == "bad.json"
            else row["cost"] == str(rftt.solve(rftt.read_instance(folder / row["instance"])).cost)
        )
    assert run("batch", folder, "-o", output).code == 0
    assert output.read_bytes() == text
    for torn in (text[:-1], text[: len(text) // 2], text[:5]):
        output.write_bytes(torn)
        run("batch", folder, "-o", output)
        assert essence(rows_of(output)) == essence(first)
    shutil.copy(ROOT / "instances/two-clients.json", folder / "bad.json")
    run("batch", folder, "-o", output)
    assert [row["cost"] for row in rows_of(output)[13:]] == ["8/3"]
    run("batch", folder, "-o", output, "--objective", "max")
    assert len(rows_of(output)) == 14 + 13


def test_a_batch_leaves_other_files_alone(run, folder, save):
    notes = save("notes.jsonl", "my notes")
    assert (
        run("batch", folder, "-o", notes).code
        == run("batch", folder, "-o", notes, "--method", "magic").code
        == 2
    )
    assert notes.read_text() == "my notes"


def test_a_certifying_batch_summarises_ratios(run, folder, tmp_path):
    summary = run(
        "batch", folder, "-o", tmp_path / "r.jsonl", "--certify", "--plot", tmp_path / "r.svg", "--json"
    ).json()
    (entry,) = [entry for entry in summary["methods"] if entry["method"] == "tree-avg"]
    ratios = [
        rftt.certify(rftt.read_instance(path), "tree-avg").rows[0].ratio for path in folder.glob("tree*")
    ]
    assert (entry["instances"], entry["worst"]) == (6, pytest.approx(float(max(ratios))))
    assert (tmp_path / "r.svg").stat().st_size > 1000


def deadly():
    """Work that kills its worker on one task. A local function, so that it travels by value."""

    def work(task):
        return os._exit(1) if task.name == "3" else task.row(status="optimal")

    return [Task(str(number), b"", None, {}) for number in range(6)], work


def assert_only_the_killer_failed(rows):
    assert {row["instance"]: row["status"] for row in rows} == {
        str(n): "error" if n == 3 else "optimal" for n in range(6)
    }


def test_an_instance_that_keeps_killing_its_local_worker_becomes_an_error_row():
    assert_only_the_killer_failed(run_locally(*deadly(), workers=2))


def test_a_dask_cluster_that_loses_a_worker_gives_the_local_results(folder, tmp_path, distributed):
    settings = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "threads_per_worker": 1,
        "silence_logs": 50,
    }
    with distributed.LocalCluster(
        n_workers=2, scheduler_kwargs={"allowed_failures": 1}, **settings
    ) as cluster:
        victim = cluster.workers[0].pid

        def kill_a_worker(done, total):
            if done == 2:
                os.kill(victim, 9)

        rows = rftt.batch(
            folder, tmp_path / "c.jsonl", scheduler=cluster.scheduler_address, progress=kill_a_worker
        )
        assert_only_the_killer_failed(run_on_cluster(*deadly(), cluster.scheduler_address))
        assert cluster.workers[0].pid != victim
    assert (
        essence(rows_of(tmp_path / "c.jsonl"))
        == essence(rows)
        == essence(rftt.batch(folder, tmp_path / "l.jsonl"))
    )


def test_a_cluster_without_workers_says_so_and_keeps_each_warning_on_its_row(save, tmp_path, distributed):
    (tmp_path / "some").mkdir()
    for number in range(12):
        data = rftt.generate("plane", 5, number).to_dict()
        data["turnover"] |= {"0": 3} if number % 2 else {}
        save(f"some/{number:02}.json", data)
    settings = {
        "protocol": "tcp://",
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "silence_logs": 50,
    }
    with distributed.LocalCluster(n_workers=0, threads_per_worker=4, processes=False, **settings) as cluster:
        said = []

        def start_a_worker(message, *_, **__):
            said.append(str(message))
            cluster.scale(1)

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", rftt.RfttWarning)
            warnings.showwarning = start_a_worker
            rows = rftt.batch(tmp_path / "some", tmp_path / "r.jsonl", scheduler=cluster.scheduler_address)
    assert len(said) == 1 and "no workers" in said[0]
    assert [len(row.get("warnings", [])) for row in rows] == [0, 1] * 6


def test_a_batch_tells_fleets_apart_and_keys_rows_by_the_options_in_use(save, tmp_path):
    save("bins.csv", "name,x,y,turnover,load\ndepot,0,0,,\na,3,4,1,5\nb,3,4,1,5\n")
    output, unused = tmp_path / "r.jsonl", {"vehicles": None, "reload_at": (), "return_empty": False}
    fleet = {"vehicles": "fewest", "vehicle_capacity": 5}
    for reading in ({}, unused, fleet, fleet):
        rftt.batch(tmp_path, output, reading=reading, workers=1, time_limit=1)
    found = [(row["cost"], row.get("vehicles"), row["options"]["reading"]) for row in rows_of(output)]
    assert found == [("10", None, {}), ("20", 2, fleet)]
