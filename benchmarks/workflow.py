"""Times a whole run of the workflow, with every process that it starts."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

STUDIES = Path(__file__).parent.parent / "config" / "studies"


@dataclass(frozen=True)
class Run:
    cpu: float
    wall: float
    memory: float  # of the largest process, in GB
    summaries: list[dict[str, Any]]


def timed_run(studies: dict[str, str], cores: int = 2) -> Run:
    """`studies` holds the text of each study file, by name."""
    with tempfile.TemporaryDirectory() as folder:
        for name, text in studies.items():
            Path(folder, f"{name}.yaml").write_text(text)
        files = [f"{name}.yaml" for name in studies]
        command = [sys.executable, "-m", "rbdo", "run", *files, "--cores", str(cores)]
        started = time.monotonic()
        with Path(folder, "log").open("w") as log:
            run = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
            _, status, usage = os.wait4(run.pid, 0)
        if os.waitstatus_to_exitcode(status) not in (0, 3):
            raise RuntimeError(Path(folder, "log").read_text())
        summaries = [Path(folder, "results", name, "summary.json").read_text() for name in studies]
    cpu, wall = usage.ru_utime + usage.ru_stime, time.monotonic() - started
    return Run(cpu, wall, usage.ru_maxrss / 1e6, [json.loads(text) for text in summaries])


def extending(name: str, changes: str = "") -> str:
    return f"extends: {json.dumps(str(STUDIES / f'{name}.yaml'))}\n{changes}"
