"""Worker processes for work that would hold the interpreter's lock against the other threads.

They are an aid and never a need: a thread that finds none idle does the work itself. They are not
`multiprocessing`'s, which would run the user's main script again in each.
"""

import logging
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from io import BufferedIOBase
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO, Any, Generic, TypeVar, cast

import numpy as np

from bouncelight.devices.cpu.memory import collect_seldom, reuse_freed_memory

Item = TypeVar("Item")
Result = TypeVar("Result")

log = logging.getLogger(__name__)

# Each read of a pipe takes the lock. This is the most that Linux allows by default.
_PIPE_BYTES = 2**20
_ONE_THREAD = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "OPENCV_FOR_THREADS_NUM",
)


class Workers(Generic[Item, Result]):
    def __init__(self, work: Callable[[Item], Result], count: int, first: Item) -> None:
        """All must pickle. Each worker is idle once it has tried `first`, which loads its code."""
        self._idle: SimpleQueue[_Worker] = SimpleQueue()
        self._all: list[_Worker] = []
        self._is_quiet = False
        try:
            self._all.extend(_Worker() for _ in range(count))
        except OSError as error:
            self._warn(error)
        for worker in self._all:
            start = Thread(target=self._ask, args=[worker, work, first], name="bouncelight-start")
            start.daemon = True
            start.start()

    @property
    def idle(self) -> int:
        return self._idle.qsize()

    def result(self, item: Item) -> Result | None:
        """None if no worker is idle, or if the work raised an error or the worker died."""
        try:
            worker = self._idle.get_nowait()
        except Empty:
            return None
        return self._ask(worker, item)

    def close(self) -> None:
        self._is_quiet = True
        for worker in self._all:
            worker.end()

    def _ask(self, worker: "_Worker", *messages: object) -> Result | None:
        try:
            answer: Result | None = worker.answer(*messages)
        except (OSError, EOFError, ValueError) as error:  # the last, if its pipes were closed
            worker.end()
            self._warn(error)
            return None
        self._idle.put(worker)
        return answer

    def _warn(self, error: Exception) -> None:
        if not self._is_quiet:
            self._is_quiet = True
            log.warning("A worker process failed (%s); its work is done here instead", error)


class _Worker:
    def __init__(self) -> None:
        settings = dict.fromkeys(_ONE_THREAD, "1") | {"PYTHONPATH": os.pathsep.join(sys.path)}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | settings,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._orders = cast(IO[bytes], self._process.stdin)
        self._answers = cast(IO[bytes], self._process.stdout)
        if sys.platform == "linux":
            import fcntl

            with suppress(OSError):  # a user's pipes may hold only so much
                fcntl.fcntl(self._answers, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)

    def answer(self, *messages: object) -> Any:
        for message in messages:
            send(self._orders, message)
        return receive(self._answers)

    def end(self) -> None:
        with suppress(OSError), self._process:  # which closes the pipes, and waits
            self._process.kill()


def serve() -> None:
    """A worker's life, which ends with its input, and so with its parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_seldom()
    reuse_freed_memory()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing that a library prints is taken for an answer
    with suppress(EOFError):
        work = receive(sys.stdin.buffer)
        while True:
            item, result = receive(sys.stdin.buffer), None
            with suppress(Exception):  # the caller meets it again, with its whole traceback
                result = work(item)
            send(answers, result)


def send(pipe: IO[bytes], message: object) -> None:
    """Arrays go apart from the pickle (PEP 574), so that none is copied under the lock."""
    buffers: list[pickle.PickleBuffer] = []
    body = pickle.dumps(message, 5, buffer_callback=buffers.append)
    parts = [memoryview(body), *(buffer.raw() for buffer in buffers)]
    pipe.write(np.array([len(parts), *map(len, parts)], np.int64).data)
    for part in parts:
        pipe.write(part)
    pipe.flush()


def receive(pipe: IO[bytes]) -> Any:
    def read(size: int) -> memoryview:
        data = np.empty(size, np.uint8).data
        if cast(BufferedIOBase, pipe).readinto(data) != size:
            raise EOFError("it ended early")
        return data

    [count] = read(8).cast("q")
    body, *buffers = map(read, read(8 * count).cast("q"))
    return pickle.loads(body, buffers=buffers)
