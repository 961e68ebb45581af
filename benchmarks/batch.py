"""1,000 instances of up to 7 clients, proved for both objectives. Target: about 30 s on two cores."""

import json

from harness import SCRATCH, header, rftt_command, row

import rftt
from rftt.research.generators import FAMILIES

if __name__ == "__main__":
    (SCRATCH / "in").mkdir()
    for seed in range(1000):
        instance = rftt.generate(FAMILIES[seed % 10], 3 + seed // 10 % 5, seed, max_turnover=8)
        rftt.write_instance(instance, SCRATCH / f"in/{instance.name}.json")
    header("Objective", "Proved", "Seconds")
    for objective in ("avg", "max"):
        run = rftt_command(
            "batch", SCRATCH / "in", "-o", SCRATCH / "results.jsonl", "--objective", objective, "--json"
        )
        row(objective, "{optimal:,} of {instances:,}".format(**json.loads(run.output)), f"{run.seconds:.1f}")
