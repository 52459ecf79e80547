"""Points handed to an executor in batches. Where and when each runs is the executor's choice."""

from __future__ import annotations

import os
from collections.abc import Generator, Mapping
from concurrent.futures import CancelledError, Future
from queue import SimpleQueue
from typing import Any

from qgcl2circ.errors import QGCLError, RunError
from qgcl2circ.plugins import comes_from
from qgcl2circ.runtime.sweeping.work import Answer, Work, run_batch, shipped

Answers = Generator[tuple[int, Answer | Exception], None, None]
# More tasks than this only add overhead.
_MOST_TASKS = 1024
# An executor that cannot share data gets fewer tasks, so that their copies stay near this size.
_COPIED_BYTES = 2**22


def checked_executor(executor: Any) -> Any:
    """A Dask client stands for its executor."""
    if comes_from(executor, "distributed", "Client"):
        return executor.get_executor(pure=False)
    if isinstance(executor, type):
        raise QGCLError(f"pass an executor, such as {executor.__name__}(4), and not its class")
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise QGCLError(
            f"expected a concurrent.futures executor, not a {type(executor).__name__}",
            hint="such as ProcessPoolExecutor(4), or a Dask Client",
        )
    return executor


def in_turn(work: Work, points: Mapping[int, Mapping[str, Any]]) -> Answers:
    """Each point's number and answer, up to the first that fails."""
    for number, params in points.items():
        yield number, (answer := work.attempt(params))
        if isinstance(answer, Exception):
            return


def spread(work: Work, points: Mapping[int, Mapping[str, Any]], executor: Any) -> Answers:
    """The same, as they come. After a failure it waits only for the points ahead of that one."""
    shared, tasks = _shared(shipped(work), executor)
    numbers, size = list(points), -(-len(points) // tasks)
    pending: dict[Future[Any], list[int]] = {}
    done: SimpleQueue[Future[Any]] = SimpleQueue()
    has_failed = False
    try:
        for start in range(0, len(numbers), size):
            batch = numbers[start : start + size]
            future = _submitted(executor, shared, shipped([points[number] for number in batch]))
            pending[future] = batch
            future.add_done_callback(done.put)
            # Some executors do the work in `submit`.
            while not done.empty():
                has_failed |= yield from _collected(done.get(), pending)
            if has_failed:
                break
        while pending:
            yield from _collected(done.get(), pending)
    finally:
        _cancel(pending, after=-1)


def _shared(work: bytes, executor: Any) -> tuple[Any, int]:
    """What each task is given for the work, and how many tasks there may be."""
    if client := _dask_client(executor):
        # Unlike scattered data, a task's result is made again if its worker dies.
        return client.submit(bytes, work, pure=False), _MOST_TASKS
    return work, min(_MOST_TASKS, max(_COPIED_BYTES // len(work), 16, 4 * (os.cpu_count() or 1)))


def _dask_client(executor: Any) -> Any:
    is_dask = type(executor).__module__.startswith("distributed.")
    return getattr(executor, "_client", None) if is_dask else None


def _submitted(executor: Any, work: Any, batch: bytes) -> Future[Any]:
    try:
        return executor.submit(run_batch, work, batch)
    except Exception as error:  # Each executor has its own way to say that it is closed or broken.
        failed: Future[Any] = Future()
        failed.set_exception(error)
        return failed


def _collected(
    future: Future[Any], pending: dict[Future[Any], list[int]]
) -> Generator[tuple[int, Answer | Exception], None, bool]:
    """A task's answers, and then whether one of them was a failure."""
    if (batch := pending.pop(future, None)) is None:
        return False
    try:
        answers = future.result()
    except Exception as error:
        answers = [_lost(error, len(batch))]
    yield from zip(batch, answers, strict=False)
    if has_failed := isinstance(answers[-1], Exception):
        _cancel(pending, after=batch[0])
    return has_failed


def _lost(cause: BaseException, count: int) -> RunError:
    which = "this point" + f" or the next {count - 1}" * (count > 1)
    reason = ": ".join(filter(None, [type(cause).__name__, str(cause)]))
    is_missing = isinstance(cause, ImportError)
    hint = "install the same qgcl2circ on every worker" if is_missing else None
    if isinstance(cause, CancelledError):
        hint = "the executor was shut down, or its scheduler was lost"
    error = RunError(f"no worker could finish {which} ({reason})", hint=hint)
    error.__cause__ = cause
    return error


def _cancel(pending: dict[Future[Any], list[int]], after: int) -> None:
    for future in [future for future, batch in reversed(pending.items()) if batch[0] > after]:
        del pending[future]
        future.cancel()
