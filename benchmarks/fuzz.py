"""Damage a sample of every file form, over and over. Each must be read or refused, in time and without a traceback.

python benchmarks/fuzz.py [SECONDS] [SEED]
"""

import io
import itertools
import random
import re
import resource
import signal
import sys
import time
import traceback
import zipfile
from collections import Counter
from typing import NamedTuple

from harness import ROOT, SCRATCH

import rftt
from rftt.files.account import collected_accounts
from rftt_core.base.errors import collected_warnings

sys.path.append(str(ROOT / "tests"))
from savings import INSTANCE_TABLES, NAMES, SCHEDULE_TABLES, merged, text  # noqa: E402

MOST_SECONDS = 10
"""Of processor time for one file of a few hundred bytes. A cycle of a million days takes about four."""
MOST_BYTES = 2 << 30
TOWN = rftt.Instance.from_dict(
    {"depot": "depot", "turnover": dict.fromkeys(NAMES, 3), "edges": [["depot", name, 1] for name in NAMES]}
)
PIECES = [
    *(bytes([mark]) for mark in b',;"\n\r\t -/<>[]{}():=%&.\\0\xff\x00'),
    *(
        b"1e999",
        b"9" * 200,
        b"999999",
        b"-1",
        b"0.5",
        b"nan",
        b"null",
        b"[]",
        b"{}",
        b"true",
        "²".encode(),
        "٣".encode(),
    ),
    *(
        b"depot",
        b"Total",
        b"NA",
        b"x",
        b"week",
        b"Week 53",
        b"odd",
        b"all",
        b"Mon",
        b"Sun-Sat",
        b"1-300",
        b"99991231",
    ),
    *(
        b"every 0 days",
        b"0 a week",
        b"monthly",
        b"Frequency",
        b"lat",
        b"POINT (1 2)",
        b"2027-W60",
        b"SECONDLY",
        b"EOF",
    ),
]


class Sample(NamedTuple):
    name: str
    data: bytes
    is_schedule: bool


class TooSlow(BaseException):
    """Not an Exception, which a reader might take for a damaged file."""


def samples():
    for path in sorted((ROOT / "tests/samples").rglob("*.*")):
        yield Sample(path.name, path.read_bytes(), path.parent.name == "schedules")
    for tables in (INSTANCE_TABLES, SCHEDULE_TABLES):
        for name, rows in tables.items():
            yield Sample(name, text(rows).encode(), tables is SCHEDULE_TABLES)
    yield Sample("instance", (ROOT / "instances/two-clients.json").read_bytes(), False)
    yield Sample("workbook of sites", merged(INSTANCE_TABLES["sites"], "D3:D4"), False)
    yield Sample("workbook of days", merged(SCHEDULE_TABLES["columns"], "C1:D1 A2:A3"), True)


def with_bytes_changed(data, rng):
    at = rng.randrange(len(data) + 1)
    piece = rng.choice([*PIECES, b"", b"", data[rng.randrange(len(data) + 1) :][:12]])
    return data[:at] + piece + data[at + rng.choice([0, 1, 1, 5]) :]


def with_a_word_changed(data, rng):
    parts = re.split(rb"(\w+)", data)
    if words := range(1, len(parts), 2):
        parts[rng.choice(words)] = rng.choice([*PIECES, b"", *parts[1::2]])
    return b"".join(parts)


def with_lines_changed(data, rng):
    lines = data.splitlines(keepends=True) or [b""]
    at = rng.randrange(len(lines))
    lines[at : at + rng.choice([0, 1, len(lines)])] = [rng.choice(lines)] * rng.choice([0, 1, 40])
    return b"".join(lines)


def damaged(data, rng):
    """A workbook is mostly damaged within, as a broken archive gets no further than the first check."""
    if data.startswith(b"PK") and rng.random() < 0.9:
        with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(out := io.BytesIO(), "w") as target:
            victim = rng.choice([name for name in source.namelist() if re.search("sheet|Strings|book", name)])
            for name in source.namelist():
                target.writestr(
                    name, damaged(source.read(name), rng) if name == victim else source.read(name)
                )
        return out.getvalue()
    for _ in range(rng.randint(1, 3)):
        data = rng.choice([with_bytes_changed, with_a_word_changed, with_lines_changed])(data, rng)
    return data


def outcome(sample, seed):
    """ "read" or "refused". Anything else is raised."""
    path = SCRATCH / "damaged"
    path.write_bytes(damaged(sample.data, random.Random(f"{sample.name}/{seed}")))
    try:
        with collected_warnings(), collected_accounts() as accounts:
            if sample.is_schedule:
                rftt.read_schedule(path, TOWN)
            else:
                rftt.describe(rftt.read_instance(path, turnover=2))
    except rftt.InputError:
        return "refused"
    accounts[0].lines()
    return "read"


def give_up(*_):
    raise TooSlow


def main(seconds=180, first_seed=0):
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    signal.signal(signal.SIGPROF, give_up)
    every, counts, slowest, end = list(samples()), Counter(), 0, time.monotonic() + seconds
    for seed in itertools.takewhile(lambda _: time.monotonic() < end, itertools.count(first_seed)):
        for sample in every:
            started = time.process_time()
            signal.setitimer(signal.ITIMER_PROF, MOST_SECONDS)
            try:
                counts[outcome(sample, seed)] += 1
            except (Exception, TooSlow):
                counts["failed"] += 1
                print(f"{sample.name}, seed {seed}: {traceback.format_exc(-2)}")
            signal.setitimer(signal.ITIMER_PROF, 0)
            slowest = max(slowest, time.process_time() - started)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    print(
        f"{len(every)} samples: {counts['read']:,} read, {counts['refused']:,} refused, {counts['failed']} failed"
    )
    print(f"slowest {slowest:.1f} s, peak {peak} MB")
    return bool(counts["failed"])


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
