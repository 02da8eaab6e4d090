"""Runs one job: python -m rbdo.stages STAGE THREADS OUTPUT SPEC INPUT..."""

import errno
import faulthandler
import os
import signal
import sys
import traceback
from importlib import import_module
from pathlib import Path

from rbdo.errors import InputError, RunError
from rbdo.stages.job import Job
from rbdo.stages.progress import Watcher
from rbdo.storage.failures import BAD_INPUT, RUN_FAILED, Failure, forget_failure, record_failure
from rbdo.storage.files import read_json
from rbdo.storage.lock import run_is_over

_REPORTED = 70  # added to the exit status of a job that has said why it failed


def main(stage: str, threads: str, output: str, *inputs: str) -> int:
    # Sums would otherwise round differently with the number of cores.
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    # Absolute, because a user's model may change the working folder.
    job = Job(
        Path(output).absolute(), tuple(Path(name).absolute() for name in inputs), int(threads)
    )
    forget_failure(job.log)  # of an earlier attempt in this run, as Slurm's profile retries
    if child := os.fork():
        return _outlive(child, job)
    return _run(stage, job)


def _run(stage: str, job: Job) -> int:
    module, _, function = stage.partition(":")
    watcher = Watcher(job)
    try:
        _print_to(job.log)
        faulthandler.enable()
        getattr(import_module(f"rbdo.stages.{module}"), function or module)(job)
    except Exception as error:
        failure = _failure(error, job)
        record_failure(job.log, failure)
        watcher.write(f"Error: {failure.message}")
        return _REPORTED + failure.status
    watcher.finish()
    return 0


def _outlive(child: int, job: Job) -> int:
    """Waits for the process that does the work, to speak for it if it crashes."""
    for request in (signal.SIGINT, signal.SIGTERM):
        signal.signal(request, lambda *_: os.kill(child, signal.SIGTERM))
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if status == 0 or status in (_REPORTED + RUN_FAILED, _REPORTED + BAD_INPUT):
        return status and status - _REPORTED
    if not run_is_over(job.folder.parent):
        how = f"was stopped ({signal.strsignal(-status)})" if status < 0 else f"quit with {status}"
        how += ", perhaps for lack of memory" if status == -signal.SIGKILL else ""
        message = f"{job.folder.name}, {job.name}: the job {how}. See {job.log}."
        record_failure(job.log, Failure(RUN_FAILED, message))
        print(f"Error: {message}", file=sys.stderr)
    return RUN_FAILED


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
