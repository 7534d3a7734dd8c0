"""Spreads independent calls over this machine's cores, any `Executor`, or a Dask cluster."""

from __future__ import annotations

import logging
import math
import pickle
import queue
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import closing, contextmanager, nullcontext
from functools import partial
from typing import Any, TypeVar

from agi.errors import InputError, StudyError
from agi.parallel.workers import Workers, cores, packed

T = TypeVar("T")
R = TypeVar("R")
Batch = Callable[[Sequence[T]], Iterable[R]]
Progress = Callable[[float], None]
"""Is called now and then with the number of items done."""

_WORTH_WORKERS_S = 1.0
"""Less work than this is done before new processes would repay their start."""
_CHUNK_S = 0.1
_BRIEF_S = 0.005
"""With items briefer than this, this process takes the place of one worker."""
_CHUNKS = 4000
_CONNECT_S = 10
_PROGRESS_EVERY_S = 0.5
"""So that `progress=print` shows life and does not flood a notebook."""


def spread(
    function: Callable[[T], R],
    items: Sequence[T],
    executor: Executor | None = None,
    progress: Progress | None = None,
    item_s: float | None = None,
) -> list[R]:
    """`function` of each item, in order. The other arguments are those of `completed`.

    >>> spread(abs, [-1, 2, -3])
    [1, 2, 3]
    """
    return spread_batches(partial(map, function), items, executor, progress, item_s)


def spread_batches(
    batch: Batch[T, R],
    items: Sequence[T],
    executor: Executor | None = None,
    progress: Progress | None = None,
    item_s: float | None = None,
) -> list[R]:
    """As `spread`, for a function that takes many items and yields the result of each."""
    check_progress(progress)
    results: list[Any] = [None] * len(items)
    due = -math.inf
    with closing(_completed(batch, items, executor, item_s)) as found:
        for done, (k, result) in enumerate(found, 1):
            results[k] = result
            if progress and (done == len(items) or time.monotonic() >= due):
                progress(done)
                due = time.monotonic() + _PROGRESS_EVERY_S
    return results


def check_progress(progress: object) -> None:
    """Refuse `progress=True` before the work, and not at its first report."""
    if progress is not None and not callable(progress):
        raise InputError(
            f"progress is {progress!r}. Give a function of the number done, such as print."
        )


def completed(
    function: Callable[[T], R],
    items: Sequence[T],
    executor: Executor | None = None,
    item_s: float | None = None,
) -> Generator[tuple[int, R], None, None]:
    """The position and result of each item as it is ready, so that a caller can stop early.

    With no `executor`, work that is worth it goes to a process on each core. `item_s` is the
    rough time of one call, which sizes the chunks. Without it the first items are timed here,
    which also fills the cache of equations before several processes would each derive them.

    An error in a call is raised here. That, Ctrl-C, or closing the generator drops the work that
    is left. The caller's own executor stays open.
    """
    return _completed(partial(map, function), items, executor, item_s)


def _completed(
    batch: Batch[T, R], items: Sequence[T], executor: Executor | None, item_s: float | None
) -> Generator[tuple[int, R], None, None]:
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor is {executor!r}. Give a concurrent.futures.Executor, or None.")
    if hasattr(executor, "get_executor"):  # a Dask client, whose own futures are of another kind
        executor = executor.get_executor(pure=False)  # type: ignore[union-attr]
    done = 0
    if item_s is None:
        item_s, spent = math.inf, 0.0
        # The first call may load libraries, so a second is timed unless that one was long.
        while done < min(len(items), 4) and spent < (5 if done == 1 else _CHUNK_S):
            start = time.perf_counter()
            (result,) = batch(items[done : done + 1])
            spent += (took := time.perf_counter() - start)
            item_s = min(item_s, took)
            yield done, result
            done += 1
    left = len(items) - done
    if not left:
        return
    if executor is None and (min(left, cores()) == 1 or left * item_s < _WORTH_WORKERS_S):
        yield from enumerate(batch(items[done:]), done)
        return
    size = max(min(int(_CHUNK_S / max(item_s, 1e-9)), left // 8), math.ceil(left / _CHUNKS))
    # Brief items neither hold up the threads that feed the workers nor start BLAS threads.
    helps = executor is None and item_s < _BRIEF_S
    with Workers(cores() - helps) if executor is None else nullcontext(executor) as pool:
        yield from _in_chunks(batch, items, range(done, len(items), size), pool, helps)


@contextmanager
def cluster(address: str | None) -> Iterator[Executor | None]:
    """An executor on the Dask scheduler at `address`; for no address, None.

    Dask repeats the work of a worker that is lost. Every worker needs this package installed.
    """
    if not address:
        yield None
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('A scheduler needs Dask. Run: pip install "agi-sim[dask]"') from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r}: {error}. Start one with 'dask scheduler' "
            "and give the address that it prints, as in tcp://127.0.0.1:8786."
        ) from None
    with client:
        if not client.nthreads():
            logging.getLogger("agi").warning("The scheduler has no workers; waiting for one.")
        try:
            yield client.get_executor(pure=False)
        except KilledWorker:
            raise StudyError(
                "Several Dask workers died on the same work. See their logs, and their memory."
            ) from None


def _in_chunks(
    batch: Batch[T, R], items: Sequence[T], starts: range, executor: Executor, helps: bool
) -> Iterator[tuple[int, R]]:
    ready: queue.SimpleQueue[Future[bytes]] = queue.SimpleQueue()
    pending: dict[Future[bytes], int] = {}
    job = packed(batch)
    try:
        for start in starts:
            future = executor.submit(_run_chunk, job, packed(items[start : start + starts.step]))
            pending[future] = start
            future.add_done_callback(ready.put)
        while pending:
            if helps and ready.empty() and (last := next(reversed(pending))).cancel():
                start = pending.pop(last)
                yield from enumerate(batch(items[start : start + starts.step]), start)
                continue
            try:
                future = ready.get(timeout=0.2)  # on Windows, Ctrl-C cannot end an endless wait
            except queue.Empty:
                continue
            if future not in pending:  # done here
                continue
            if future.cancelled():
                raise BrokenExecutor("the work was cancelled")
            yield from enumerate(pickle.loads(future.result()), pending.pop(future))
    except BrokenExecutor as error:
        raise StudyError(f"The executor stopped before the work was done: {error}") from None
    finally:
        for future in pending:
            future.cancel()


def _run_chunk(job: bytes, chunk: bytes) -> bytes:
    batch = pickle.loads(job)
    return packed(list(batch(pickle.loads(chunk))))
