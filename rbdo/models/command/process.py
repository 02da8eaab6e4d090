"""Running a solver so that nothing of it outlives its time limit, or this process."""

import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from rbdo.errors import InputError
from rbdo.models.command.output import EvaluationFailure
from rbdo.study.command_files import PARAMETERS_FILE, RESULTS_FILE

LOG_FILE = "solver.log"
_KEY = ("model", "command")
# Leads the solver's process group, and ends it when its input closes: even `kill -9` closes that.
_WATCHDOG = ("/bin/sh", "-c", "trap '' HUP INT TERM; read _; kill -s KILL 0")
_SECONDS_TO_STOP = 2  # for a solver to give back its licence, or mpirun to stop its ranks


def launcher(words: Sequence[str | Path]) -> list[str]:
    """The arguments that start a command, even a script that has lost its right to execute."""
    program, arguments = words[0], [str(word) for word in words]
    for script in (word for word in words[:2] if isinstance(word, Path)):
        if script.suffix in (".sh", ".bash") and b"\r\n" in script.read_bytes():
            raise InputError(
                f"{script.name} has Windows line ends, which a shell cannot read. "
                "Save it with Unix (LF) line ends.",
                _KEY,
            )
    if isinstance(program, str):
        return arguments
    with program.open("rb") as file:
        first = file.readline(300).removeprefix(b"\xef\xbb\xbf")
    if first.startswith(b"#!"):
        return [*os.fsdecode(first[2:]).strip().split(maxsplit=1), *arguments]
    if program.suffix == ".py":
        return [sys.executable, *arguments]
    return arguments if b"\0" in first else ["/bin/sh", *arguments]


def run(arguments: Sequence[str], folder: Path, home: str, time_limit: float) -> None:
    """Run in `folder`, with all that is printed in its log. `home` is the study's folder."""
    # As under Dakota, a driver finds the programs that lie beside it.
    path = [home, os.environ.get("PATH", os.defpath), os.path.dirname(sys.executable)]
    environment = os.environ | {
        "PATH": os.pathsep.join(path),
        "PWD": str(folder),
        "DAKOTA_PARAMETERS_FILE": PARAMETERS_FILE,
        "DAKOTA_RESULTS_FILE": RESULTS_FILE,
    }
    if not shutil.which(arguments[0], path=environment["PATH"]):
        raise InputError(
            f"cannot run '{arguments[0]}': it is no program on the PATH or beside the study. "
            "Install it, or give its full path.",
            _KEY,
        )
    with (
        (folder / LOG_FILE).open("wb") as log,
        subprocess.Popen(_WATCHDOG, stdin=subprocess.PIPE, process_group=0) as watchdog,
    ):
        solver = subprocess.Popen(
            arguments,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            process_group=watchdog.pid,
        )
        try:
            status = solver.wait(time_limit)
        except subprocess.TimeoutExpired:
            raise EvaluationFailure(f"it passed its `time_limit` of {time_limit:g} s") from None
        finally:
            _stop(solver, watchdog.pid)
    if status < 0:
        raise EvaluationFailure(f"signal {-status} ({signal.strsignal(-status)}) ended it")
    if status:
        raise EvaluationFailure(f"it exited with status {status}")


def _stop(solver: subprocess.Popen[bytes], group: int) -> None:
    if solver.poll() is None:
        os.killpg(group, signal.SIGTERM)
        with suppress(subprocess.TimeoutExpired):
            solver.wait(_SECONDS_TO_STOP)
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group, signal.SIGKILL)
    solver.kill()  # in case it has left the group
    solver.wait()
