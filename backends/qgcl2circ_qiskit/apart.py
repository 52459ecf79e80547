"""Calling a function in another process, since Ctrl-C cannot stop Aer within this one.

`multiprocessing` would either fork, which can hang OpenMP, or run the user's script again.
"""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from qgcl2circ.errors import RunError

T = TypeVar("T")
_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import serve; serve()"
)


def called_apart(function: Callable[[], T]) -> T:
    """The process is killed on Ctrl-C, and except on Windows also if this one dies."""
    try:
        call = pickle.dumps(sys.path) + pickle.dumps(function)
    except (TypeError, AttributeError, pickle.PicklingError):
        # A user's simulator may hold what cannot be sent, such as a pool of threads.
        return function()
    command = [sys.executable, "-P", "-c", _START]
    pipe = subprocess.PIPE
    child = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
    assert child.stdin and child.stdout
    try:
        child.stdin.write(call)
        child.stdin.flush()
        value, error = pickle.load(child.stdout)
    except (OSError, EOFError, pickle.UnpicklingError):
        raise RunError(
            "the simulator stopped with no result", hint="it may have run out of memory"
        ) from None
    finally:
        child.kill()
        with suppress(OSError):
            child.communicate()
    if error:
        raise error
    return value


def serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    answer: tuple[object, Exception | None]
    try:
        function = pickle.load(sys.stdin.buffer)
        _end_with_caller(answers.fileno())
        answer = function(), None
    except Exception as error:
        answer = None, error
    pickle.dump(answer, answers)
    answers.flush()


def _end_with_caller(answers: int) -> None:
    """Aer holds Python's lock, so it takes a process, not a thread, to see the input close."""
    worker = os.getpid()
    if hasattr(os, "fork") and os.fork() == 0:
        try:
            os.close(answers)
            os.read(0, 1)
            if os.getppid() == worker:
                os.kill(worker, signal.SIGKILL)
        finally:
            os._exit(0)
