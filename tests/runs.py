"""Runs the product as a user does: by its commands, in a folder."""

import json
import subprocess
import sys
from pathlib import Path

RBDO = [sys.executable, "-m", "rbdo"]

# A rod whose true beta has a closed form: (300 A - 1000) / sqrt((30 A)**2 + 150**2).
ROD = """
design:
  A: {bounds: [1, 20], start: 8}
random:
  R: {distribution: normal, mean: 300, std: 30}
  S: {distribution: normal, mean: 1000, std: 150}
minimize: A
limit_states: {breaking: R*A - S}
target: {beta: 3}
"""


def rod_beta(area):
    return (300 * area - 1000) / ((30 * area) ** 2 + 150**2) ** 0.5


def rbdo(folder, *arguments, status=0, **options):
    command = [*RBDO, *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, **options)
    output = done.stdout + done.stderr
    assert "Traceback" not in output, output
    assert done.returncode == status, output
    return output


def summary(folder, study="study"):
    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    text = (Path(folder) / "results" / study / "summary.json").read_text()
    return json.loads(text, parse_constant=refuse)


def outputs(folder, study="study"):
    """Each job's output, with the time at which it was written."""
    root = Path(folder) / "results" / study
    jobs = json.loads((root / "specs" / "jobs.json").read_text())["jobs"]
    return {name: (root / name).stat().st_mtime_ns for name in jobs if (root / name).exists()}


def would_run(folder, study="study"):
    """The outputs that a run would write now."""
    text = rbdo(folder, "run", f"{study}.yaml", "--", "--dry-run")
    prefix = f"    output: results/{study}/"
    lines = (line for line in text.splitlines() if line.startswith(prefix))
    return {line.removeprefix(prefix).partition(",")[0] for line in lines}


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))
