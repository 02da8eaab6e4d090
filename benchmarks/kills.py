"""Twenty runs, each killed at a random moment and then run once more."""

import random
import sys
import tempfile
import time
from pathlib import Path

sys.path.append(str(Path(__file__).parent.parent / "tests"))

from kills import calls, kill, start, write_study
from runs import summary

KILLS = 20
STAGES = """methods: {safety_factor: {}, pma: {}, fitted: {method: sora, surrogate: kriging}}
verification: {samples: 300}"""


def finished(folder: str) -> bool:
    return start(folder).wait() in (0, 3)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_study(folder, 0.003, STAGES)
        started = time.monotonic()
        finished(folder)
        length, results, needed = (
            time.monotonic() - started,
            summary(folder)["results"],
            calls(folder),
        )
    rng, same, repeated = random.Random(0), 0, []
    for index in range(KILLS):
        with tempfile.TemporaryDirectory() as folder:
            write_study(folder, 0.003, STAGES)
            run = start(folder)
            time.sleep(length * (index + rng.random()) / KILLS)
            kill(run, whole_group=bool(index % 2))
            same += finished(folder) and summary(folder)["results"] == results
            repeated.append(len(calls(folder)) - len(needed))
    print(
        "| Kills | Same result after one rerun | Evaluations | Most repeated |\n|---|---|---|---|"
    )
    print(f"| {KILLS} | {same} | {len(needed)} | {max(repeated)} |")
