"""Runs one job: python -m rbdo.stages STAGE THREADS OUTPUT SPEC INPUT..."""

import errno
import os
import sys
import traceback
from importlib import import_module
from pathlib import Path

from rbdo.errors import InputError, RunError
from rbdo.stages.job import Job
from rbdo.stages.progress import Watcher
from rbdo.storage.failures import BAD_INPUT, RUN_FAILED, Failure, record_failure
from rbdo.storage.files import read_json


def main(stage: str, threads: str, output: str, *inputs: str) -> int:
    # Sums would otherwise round differently with the number of cores.
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    job = Job(Path(output), tuple(map(Path, inputs)), int(threads))
    module, _, function = stage.partition(":")
    watcher = Watcher(job)
    try:
        _print_to(job.log)
        getattr(import_module(f"rbdo.stages.{module}"), function or module)(job)
    except Exception as error:
        failure = _failure(error, job)
        record_failure(job.log, failure)
        watcher.write(f"Error: {failure.message}")
        return failure.status
    watcher.finish()
    return 0


def _print_to(log: Path) -> None:
    """By descriptor, so that what gmsh or a user's solver prints goes there too."""
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("wb") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)


def _failure(error: Exception, job: Job) -> Failure:
    if isinstance(error, InputError):
        from rbdo.study.reader import find_line

        lines = read_json(job.folder / "specs" / "lines.json")["lines"]
        error.where = error.where or find_line({tuple(k): v for k, v in lines}, error.key)
        return Failure(BAD_INPUT, str(error))
    if isinstance(error, RunError):
        cause = str(error)
    elif isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        cause = f"the disk is full ({error.strerror}). Make room, and run again."
    elif isinstance(error, MemoryError):
        cause = "it ran out of memory."
    else:
        traceback.print_exc()
        cause = f"{type(error).__name__}: {error}. The details are in {job.log}."
    return Failure(RUN_FAILED, f"{job.folder.name}, {job.name}: {cause}")


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
