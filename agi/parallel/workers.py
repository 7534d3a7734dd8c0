"""A pool of fresh Python processes on this machine.

`multiprocessing` either forks, which is unsafe beside threads, or imports the user's script again,
which fails in a notebook and in a script with no `__main__` guard. These workers do neither.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, TypeVar

from agi.errors import InputError, StudyError

R = TypeVar("R")

MAX_WORKERS = 256
# Each worker has a core to itself, so threads in its linear algebra would only contend.
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_START = "import sys; sys.path[:] = sys.argv[1:]; from agi.parallel.workers import serve; serve()"


def cores() -> int:
    """`AGI_WORKERS`, or else the number of cores that this process may use."""
    asked = os.environ.get("AGI_WORKERS")
    if not asked:
        allowed = getattr(os, "sched_getaffinity", None)
        return min(len(allowed(0)) if allowed else os.cpu_count() or 1, MAX_WORKERS)
    if not asked.isdecimal() or not 1 <= int(asked) <= MAX_WORKERS:
        raise InputError(f"AGI_WORKERS is {asked!r}. Give a whole number from 1 to {MAX_WORKERS}.")
    return int(asked)


def packed(value: object) -> bytes:
    """A pickle that also carries classes and functions defined in a notebook or a script."""
    import cloudpickle

    return bytes(cloudpickle.dumps(value))


class Workers(Executor):
    """Processes that start when first needed. A call whose process dies is tried once more.

    Leaving a `with` block on an error, Ctrl-C included, stops the calls that are running.
    """

    def __init__(self, count: int | None = None) -> None:
        self._threads = ThreadPoolExecutor(count or cores(), "agi-worker")
        self._own = threading.local()
        self._lock = threading.Lock()
        self._processes: list[subprocess.Popen[bytes]] = []
        self._stopped = False

    def submit(self, fn: Callable[..., R], /, *args: Any, **kwargs: Any) -> Future[R]:
        return self._threads.submit(self._call, packed((fn, args, kwargs)))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End the processes: after their work if `wait`, and otherwise at once."""
        self._threads.shutdown(wait, cancel_futures=cancel_futures or not wait)
        with self._lock:
            self._stopped = True
        for process in self._processes:
            process.kill()
        self._threads.shutdown()
        for process in self._processes:
            with contextlib.suppress(OSError), process:  # closes its pipes and waits for it
                pass
        self._processes.clear()

    def __exit__(self, kind: object, *_: object) -> None:
        self.shutdown(wait=kind is None)

    def _call(self, request: bytes) -> Any:
        for _ in range(2):
            process = getattr(self._own, "process", None) or self._start()
            assert process.stdin and process.stdout
            try:
                pickle.dump(request, process.stdin)
                process.stdin.flush()
                reply = pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                self._own.process = None
                continue
            result, error = pickle.loads(reply)
            if error is not None:
                raise error
            return result
        raise StudyError(
            "A worker process died twice on the same work, perhaps for lack of memory. "
            "Set AGI_WORKERS=1 to work in one process."
        )

    def _start(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._stopped:
                raise StudyError("The workers were stopped.")
            process = self._own.process = subprocess.Popen(
                [sys.executable, "-c", _START, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | _ONE_THREAD | {"AGI_WORKERS": "1"},
                # In a group of its own, a worker that is still starting does not see Ctrl-C.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            self._processes.append(process)
        return process


def serve() -> None:
    """A worker's life: answer calls until the process that started it goes away."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a call prints must not mix with the replies
    with contextlib.suppress(EOFError, OSError):
        while True:
            request = pickle.load(sys.stdin.buffer)
            try:
                function, args, kwargs = pickle.loads(request)
                reply = packed((function(*args, **kwargs), None))
            except Exception as error:
                reply = packed((None, _portable(error)))
            pickle.dump(reply, replies)
            replies.flush()


def _portable(error: Exception) -> Exception:
    """The error with its traceback as a note; as a plain one if it would not survive a pickle."""
    trace = "".join(traceback.format_exception(error))
    try:
        pickle.loads(packed(error))
    except Exception:
        error = (StudyError if isinstance(error, StudyError) else RuntimeError)(str(error))
    error.add_note(f"In a worker process:\n{trace}")
    return error
