"""One run at a time in a folder of results, and jobs that notice when theirs is over."""

import errno
import fcntl
import os
import secrets
import socket
from pathlib import Path
from typing import IO

from rbdo.errors import RunError

_RUN = "RBDO_RUN"  # "host pid token", which every job of a run inherits
_held: dict[Path, IO[str]] = {}


def lock_results(results: Path) -> bool:
    """Holds the folder until this process ends. False where the file system has no locks."""
    path = results.absolute() / ".lock"
    if path in _held:
        return True
    results.mkdir(parents=True, exist_ok=True)
    file = path.open("a+")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        with file:
            if error.errno not in (errno.EAGAIN, errno.EACCES):
                os.environ.pop(_RUN, None)
                return False
        host, pid, *_ = [*path.read_text().split(), "?", "?"]
        raise RunError(
            f"Another run is active in {results} (process {pid} on {host}). "
            "Wait for it, or choose another folder of results."
        ) from None
    if not _held:
        os.environ[_RUN] = f"{socket.gethostname()} {os.getpid()} {secrets.token_hex(8)}"
    _held[path] = file
    file.truncate(0)
    file.write(os.environ.get(_RUN, ""))
    file.flush()
    return True


def run_is_over(results: Path) -> bool:
    """Whether the run that started this job has died, or another has taken its place."""
    run = os.environ.get(_RUN)
    if run is None:
        return False
    host, pid, _ = run.split()
    try:
        if host == socket.gethostname() and "SLURM_JOB_ID" not in os.environ:
            os.kill(int(pid), 0)
        return (results / ".lock").read_text() not in (run, "")
    except OSError as error:
        return isinstance(error, ProcessLookupError)
