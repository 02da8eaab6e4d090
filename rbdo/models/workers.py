"""Processes that evaluate an expensive model side by side, on this machine or on Slurm's nodes."""

import os
import pickle
import queue
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from typing import IO, Any

import numpy as np

from rbdo.errors import InputError, RunError
from rbdo.models.protocol import Model
from rbdo.storage.cache import Point


@dataclass(frozen=True)
class Outcome:
    values: dict[str, float]  # the responses, and any further numbers that the model returned
    failure: Exception | None
    seconds: float


def evaluate_one(model: Model, point: Point) -> Outcome:
    started = time.monotonic()
    responses = model.evaluate(np.array([point]))[0]
    values = dict(zip(model.responses, responses.tolist(), strict=True))
    if np.isnan(responses).any():
        failure = getattr(model, "last_failure", None) or RunError("The model returned NaN.")
        return Outcome(values, failure, time.monotonic() - started)
    # A later limit state may ask for them, and should not pay again.
    returned = getattr(model, "last_returned", {})
    numbers = {k: v.item() if getattr(v, "size", 0) == 1 else v for k, v in returned.items()}
    further = {str(k): float(v) for k, v in numbers.items() if isinstance(v, Real) and v == v}
    return Outcome(further | values, None, time.monotonic() - started)


class Workers:
    """`count` processes, started when first needed. `build` must be picklable."""

    def __init__(self, build: Callable[[], Model], count: int) -> None:
        self._build, self._count = build, count
        self._idle: queue.SimpleQueue[subprocess.Popen[bytes]] = queue.SimpleQueue()

    def evaluate(self, points: Sequence[Point]) -> Iterator[tuple[int, Outcome]]:
        pool = ThreadPoolExecutor(self._count)
        try:
            futures = {pool.submit(self._one, point): i for i, point in enumerate(points)}
            fault = None
            for future in as_completed(futures):
                if future.cancelled():
                    continue
                if future.exception() is None:
                    yield futures[future], future.result()
                elif fault is None:  # what is running may still finish, and is kept
                    fault = future.exception()
                    for waiting in futures:
                        waiting.cancel()
            if fault is not None:
                raise fault
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _one(self, point: Point) -> Outcome:
        try:
            worker = self._idle.get_nowait()
        except queue.Empty:
            worker = self._start()
        assert worker.stdin and worker.stdout
        try:
            _send(worker.stdin, point)
            answer = pickle.load(worker.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise RunError(f"A worker died with status {worker.wait()} at {point}.") from None
        self._idle.put(worker)
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _start(self) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
        if int(os.environ.get("SLURM_NTASKS", 1)) > 1 and shutil.which("srun"):
            command = ["srun", "--quiet", "--exact", "--nodes=1", "--ntasks=1", *command]
        worker = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert worker.stdin
        _send(worker.stdin, self._build)
        return worker


def _send(pipe: IO[bytes], message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """A worker's life. It ends at once when its parent does, even amid an evaluation."""
    questions, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what the model prints belongs in the log
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        with suppress(EOFError, OSError):
            while True:
                inbox.put(pickle.load(questions))
        os._exit(0)

    inbox.put(pickle.load(questions))
    threading.Thread(target=listen, daemon=True).start()
    model = inbox.get()()
    while True:
        try:
            _send(answers, evaluate_one(model, inbox.get()))
        except (InputError, RunError) as error:
            _send(answers, error)
