"""Runs the workflow from any folder."""

import json
import os
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rbdo import SNAKEFILE
from rbdo.errors import InputError, RunError
from rbdo.storage.failures import BAD_INPUT, RUN_FAILED, TARGET_MISSED
from rbdo.storage.files import read_json

PathLike = str | os.PathLike[str]


def run(
    study: PathLike,
    *,
    cores: int | None = None,
    results: PathLike = "results",
    snakemake_args: Sequence[str] = (),
) -> dict[str, Any]:
    """Runs a study, or what has changed in it, and returns the content of its summary.json.

    A missed target is a result, not an error: look at the verdict.
    """
    command = [sys.executable, "-P", "-m", "rbdo", "run", os.path.abspath(study)]
    command += [f"--results={os.fspath(results)}", *([f"--cores={cores}"] if cores else [])]
    done = subprocess.run([*command, "--", *snakemake_args], capture_output=True, text=True)
    if done.returncode in (0, TARGET_MISSED):
        return {"format": 1} | read_json(Path(results, Path(study).stem, "summary.json"))
    cause = re.split("^Error: ", done.stderr, flags=re.MULTILINE)[-1].strip()
    raise InputError(cause) if done.returncode == BAD_INPUT else RunError(cause)


def run_here(studies: Sequence[str], cores: int | None, results: str, more: Sequence[str]) -> int:
    """Returns the exit status. Snakemake runs in this process, so killing it ends the run."""
    from snakemake.cli import main as snakemake

    from rbdo.planning.plan import Plan
    from rbdo.planning.terminal import exit_status

    arguments = [*more, "--snakefile", str(SNAKEFILE)]
    if cores or not any(word.startswith(("--cores", "-c", "--profile", "--exec")) for word in more):
        arguments += ["--cores", str(cores or "all")]
    # As JSON, which Snakemake reads as YAML, so that a comma or a colon stays part of a path.
    config = {"studies": list(studies), "results": [results]}
    arguments += [
        "--config",
        *(f"{k}={json.dumps(v, ensure_ascii=False)}" for k, v in config.items()),
    ]
    try:
        snakemake(arguments)
        status: Any = 0
    except SystemExit as ending:
        status = ending.code or 0
    if Plan.latest is None:  # Snakemake refused its own arguments, or only printed its help
        return status if status in (0, BAD_INPUT) else RUN_FAILED
    return exit_status(Plan.latest, status == 0)
