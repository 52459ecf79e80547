"""Deep recursion without raising Python's limit, which all threads share.

Each thread has a stack of its own. So a call that finds its stack deep goes on in a new thread,
while the old one waits.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import ContextVar, copy_context
from functools import partial, wraps
from threading import Thread
from typing import Any, Generic, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Calls through C count against the limit too, and a late import needs room of its own.
_DEEP = 200
# Input within the limits needs far fewer stacks than this.
_MOST_STACKS = 500
_stacks = ContextVar("stacks", default=1)


def _is_deep() -> bool:
    try:
        sys._getframe(_DEEP)
    except ValueError:
        return False
    return True


def _on_new_stack(call: Callable[[], Result]) -> Result:
    if _stacks.get() == _MOST_STACKS:
        raise RecursionError
    future: Future[Result] = Future()

    def work() -> None:
        _stacks.set(_stacks.get() + 1)
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    Thread(target=copy_context().run, args=(work,), daemon=True).start()
    return future.result()


def recursive(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Marks a function that may call itself as deeply as its input is nested."""

    @wraps(function)
    def guarded(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        if _is_deep():
            return _on_new_stack(partial(function, *arguments, **options))
        return function(*arguments, **options)

    return guarded


class derived(Generic[Result]):
    """A cached property of a tree, which may ask the same of its subtrees.

    `functools.cached_property` holds a lock in Python 3.11, which a new thread would wait on.
    """

    def __init__(self, compute: Callable[[Any], Result]) -> None:
        self.compute, self.name, self.__doc__ = compute, compute.__name__, compute.__doc__

    def __get__(self, tree: Any, owner: type | None = None) -> Result:
        if tree is None:
            return self  # type: ignore[return-value]  # Only introspection looks on the class.
        value = _on_new_stack(partial(self.compute, tree)) if _is_deep() else self.compute(tree)
        tree.__dict__[self.name] = value
        return value
