"""Long paths and cycles: solve and verify from the command line. Target: about 5 s and 500 MB, then linear."""

import json
import random

from harness import ROOT, SCRATCH, header, rftt_command, row, saved


def rising(shape, size, longest, seed=0):
    """Turnovers that rise with the distance from the depot."""
    rng = random.Random(seed)
    arm = size if shape == "path" else size // 2
    taus = sorted(rng.randint(2, longest) for _ in range(arm))
    taus += sorted((rng.randint(2, longest) for _ in range(size - arm)), reverse=True)
    ends = [(v, v + 1) for v in range(size)] + [(size, 0)] * (shape == "cycle")
    return {
        "depot": "0",
        "turnover": {str(vertex): tau for vertex, tau in enumerate(taus, 1)},
        "edges": [[str(u), str(v), rng.randint(1, 9)] for u, v in ends],
    }


def main():
    solution = SCRATCH / "solution.json"
    header("Instance", "Solve", "Verify", "Period", "Proof")
    for shape, size, longest in (
        ("path", 10**5, 1000),
        ("path", 10**6, 1000),
        ("cycle", 10**4, 365),
        ("cycle", 10**5, 365),
    ):
        instance = saved(rising(shape, size, longest))
        solved = rftt_command(
            "solve", instance, "--method", f"{shape}-dp", "--time-limit", 100, "-o", solution
        )
        verified = rftt_command("verify", instance, solution, "--strict", "--json")
        verdict = json.loads(verified.output)
        row(
            f"{shape} of {size:,}, turnovers to {longest:,}",
            solved,
            verified,
            verdict["period"],
            verdict["proof"],
        )
    small = ROOT / "instances/two-clients.json"
    solved = rftt_command("solve", small, "-o", solution)
    row(
        "`two-clients.json`",
        f"{solved.seconds:.2f} s",
        f"{rftt_command('verify', small, solution).seconds:.2f} s",
        "",
        "",
    )


if __name__ == "__main__":
    main()
