"""The executors behind `--jobs` and `--scheduler`."""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from threading import Thread

from qgcl2circ.base.threads import importing
from qgcl2circ.errors import QGCLError, RunError

_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_CONNECT_SECONDS = 10


@contextmanager
def local_processes(count: int) -> Iterator[Executor]:
    """Workers that leave Ctrl-C to this process, and end with it, whatever they are doing."""
    others = set(multiprocessing.active_children())
    # A fork would copy the locks of the progress bar's thread.
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start_worker)
    try:
        with _inherited():
            for _ in range(count):
                pool.submit(int)
        yield pool
    finally:
        workers = set(multiprocessing.active_children()) - others
        # Once told to shut down, a pool no longer minds that its cancelled tasks were never run.
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.terminate()


@contextmanager
def _inherited() -> Iterator[None]:
    """What a process started here begins with: one thread of linear algebra, and no Ctrl-C."""
    added = [name for name in _THREADS if name not in os.environ]
    os.environ.update(dict.fromkeys(added, "1"))
    mask = getattr(signal, "pthread_sigmask", None)
    before = mask(signal.SIG_BLOCK, [signal.SIGINT]) if mask else ()
    try:
        yield
    finally:
        for name in added:
            del os.environ[name]
        if mask:
            mask(signal.SIG_SETMASK, before)


def _start_worker() -> None:
    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def dask_cluster(address: str, note: Callable[[str], None]) -> Iterator[Executor]:
    """A connection to a scheduler that is running already."""
    scheme, _, place = address.rpartition("://")
    if scheme == "inproc" or not place.partition(":")[0].strip():
        raise QGCLError(f"`{address}` is no scheduler's address", hint="write tcp://HOST:8786")
    try:
        with importing:
            from distributed import Client
    except ImportError:
        raise RunError("--scheduler needs Dask", hint="pip install 'qgcl2circ[dask]'") from None

    class Connection(Client):
        def __del__(self) -> None:
            """One that never connected would wait to be closed, and then print a traceback."""

    try:
        client = Connection(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise QGCLError(f"`{address}` is no scheduler's address: {error}") from None
    except (OSError, RuntimeError) as error:
        raise RunError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with _without_tracebacks(), client:
        if not client.nthreads():
            note(f"{address} has no workers yet; waiting for one")
        yield client.get_executor(pure=False)


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask logs several when it loses its scheduler, and the sweep's error says that in a line."""

    def is_plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    (logger := logging.getLogger("distributed.client")).addFilter(is_plain)
    try:
        yield
    finally:
        logger.removeFilter(is_plain)
