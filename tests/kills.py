"""A study with an expensive model that logs its calls, and ways to kill its run."""

import os
import signal
import subprocess
from pathlib import Path

from runs import RBDO, ROD
from studies import write

MODEL = """
import pathlib, time

def analyse(A, S):
    with pathlib.Path(__file__).with_name("calls.txt").open("a") as log:
        log.write(f"{A!r} {S!r}\\n")
    time.sleep(SECONDS)
    return {"stress": S / A}
"""


def write_study(folder, seconds=0.03, more="methods: [safety_factor, pma]\nverification: none"):
    write(folder, MODEL.replace("SECONDS", str(seconds)), "model.py")
    write(
        folder, ROD.replace("R*A - S", "R - stress") + f"model:\n  python: model.py:analyse\n{more}"
    )


def calls(folder):
    log = Path(folder) / "calls.txt"
    return log.read_text().splitlines() if log.exists() else []


def start(folder):
    command = [*RBDO, "run", "study.yaml", "--cores", "2"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return subprocess.Popen(command, cwd=folder, start_new_session=True, **quiet)


def kill(run, whole_group):
    """Without `whole_group`, the running jobs are left as orphans."""
    if run.poll() is None:
        (os.killpg if whole_group else os.kill)(run.pid, signal.SIGKILL)
    run.wait()
