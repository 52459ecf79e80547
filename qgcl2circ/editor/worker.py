"""A process that makes calls for the server, and that can be ended in the middle of one.

`concurrent.futures` cannot end a call, and its processes outlive a parent that is killed.
"""

from __future__ import annotations

import asyncio
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from threading import Thread
from typing import IO, Any, TypeVar

import psutil

Result = TypeVar("Result")

MOST_SECONDS, MOST_BYTES = 60.0, 2 * 2**30
_START = f"import {__name__} as worker; worker.work()"


class GaveUpError(Exception):
    """A call has no result. The message says why."""


class Worker:
    """It starts when it is first needed, and again after it was ended."""

    def __init__(self, seconds: float = MOST_SECONDS, memory: int = MOST_BYTES) -> None:
        self._seconds, self._memory = seconds, memory
        self._process: subprocess.Popen[bytes] | None = None

    async def start(self) -> None:
        if self._process is None or self._process.poll() is not None:
            self.end()
            # With -P, a Python file in the user's folder cannot stand in for a module.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OMP_NUM_THREADS": "1"},
            )
            await self._exchange(os.getpid, (), MOST_SECONDS)

    async def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Cancelling this ends the process."""
        await self.start()
        return await self._exchange(function, arguments, self._seconds)

    async def _exchange(self, function: Any, arguments: tuple[Any, ...], seconds: float) -> Any:
        process = self._process
        assert process is not None
        reply = asyncio.create_task(asyncio.to_thread(_ask, process, (function, arguments)))
        deadline = time.monotonic() + seconds
        try:
            while not (await asyncio.wait([reply], timeout=0.05))[0]:
                if time.monotonic() > deadline:
                    raise GaveUpError(f"it takes more than {seconds:g} seconds")
                if _memory_of(process.pid) > self._memory:
                    raise GaveUpError(f"it takes more than {self._memory / 2**30:g} GB")
        except BaseException:
            self.end()
            raise
        failure, result = reply.result()
        if failure:
            raise GaveUpError(failure)
        return result

    def end(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            process.wait()
            for pipe in filter(None, (process.stdin, process.stdout)):
                with suppress(OSError):
                    pipe.close()


def _send(message: object, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _ask(process: subprocess.Popen[bytes], request: object) -> Any:
    assert process.stdin and process.stdout
    try:
        _send(request, process.stdin)
        return pickle.load(process.stdout)
    except (OSError, ValueError, EOFError, pickle.UnpicklingError):
        return "its process was ended", None


def _memory_of(pid: int) -> int:
    """With its children, because on Windows a virtual environment's Python is only a launcher."""
    try:
        process = psutil.Process(pid)
        children = process.children() if psutil.WINDOWS else []
        return sum(each.memory_info().rss for each in (process, *children))
    except psutil.Error:
        return 0


def _listen(requests: SimpleQueue[Any]) -> None:
    """The input ends when the server does, however that happens."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def work() -> None:
    """The worker's side."""
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    requests: SimpleQueue[Any] = SimpleQueue()
    Thread(target=_listen, args=(requests,), daemon=True).start()
    while True:
        function, arguments = requests.get()
        try:
            _send((None, function(*arguments)), replies)
        except MemoryError:
            _send(("the machine ran out of memory", None), replies)
        except Exception as error:
            _send((f"a bug in qgcl2circ stopped it ({error!r})", None), replies)
