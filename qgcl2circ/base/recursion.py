"""Deep recursion on the caller's own thread, without raising Python's limit, which threads share.

Programs nest up to `limits.NESTING` levels and `limits.RECURSION` calls, which is more than
Python's stack holds. So a call that finds the stack deep is put on a list of waiting calls, and
each of those runs from the same depth, as a coroutine.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextvars import copy_context
from functools import partial, wraps
from typing import Any, Generic, ParamSpec, TypeVar

from greenlet import getcurrent, greenlet

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Calls through C count against the limit too, and a late import needs room of its own.
_DEEP = 150
# Input within the limits needs far fewer than this.
_MOST_WAITING = 700


class _Call(greenlet):
    """A call that switches to its parent to ask for another, and waits there for the result."""

    def __init__(self, run: Callable[[], Any]) -> None:
        super().__init__(run)
        self.gr_context = copy_context()


def _is_deep() -> bool:
    try:
        sys._getframe(_DEEP)
    except ValueError:
        return False
    return True


def _deferred(run: Callable[[], Result]) -> Result:
    call, current = _Call(run), getcurrent()
    if isinstance(current, _Call) and current.parent is not None:
        call.parent = current.parent
        return current.parent.switch(call)
    waiting: list[_Call] = [call]
    resume: Callable[[], Any] = call.switch
    while True:
        try:
            answer = resume()
            if not waiting[-1].dead and len(waiting) == _MOST_WAITING:
                raise RecursionError
        except BaseException as error:
            if waiting[-1].dead:
                waiting.pop()
            if not waiting:
                raise
            resume = partial(waiting[-1].throw, type(error), error, error.__traceback__)
            continue
        if not waiting[-1].dead:
            waiting.append(answer)
            resume = answer.switch
        elif waiting.pop() is call:
            return answer
        else:
            resume = partial(waiting[-1].switch, answer)


def recursive(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Marks a function that may call itself as deeply as its input is nested."""

    @wraps(function)
    def guarded(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        if _is_deep():
            return _deferred(partial(function, *arguments, **options))
        return function(*arguments, **options)

    return guarded


class derived(Generic[Result]):
    """A cached property of a tree, which may ask the same of its subtrees.

    In Python 3.11, `functools.cached_property` would make all threads take turns.
    """

    def __init__(self, compute: Callable[[Any], Result]) -> None:
        self.compute, self.name, self.__doc__ = compute, compute.__name__, compute.__doc__

    def __get__(self, tree: Any, owner: type | None = None) -> Result:
        if tree is None:
            return self  # type: ignore[return-value]  # Only introspection looks on the class.
        value = _deferred(partial(self.compute, tree)) if _is_deep() else self.compute(tree)
        tree.__dict__[self.name] = value
        return value
