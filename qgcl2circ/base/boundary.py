"""What the public functions turn into our own errors."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from qgcl2circ.base import limits
from qgcl2circ.errors import RunError, TooLargeError


@contextmanager
def guarded() -> Iterator[None]:
    """Running out of stack or memory is a limit, and a failure inside Qiskit a `RunError`."""
    try:
        yield
    except RecursionError:
        raise limits.NESTING.exceeded() from None
    except MemoryError:
        raise TooLargeError("this needs more memory than the machine has") from None
    except BaseException as error:
        if isinstance(error, ValueError) and "integer string conversion" in str(error):
            raise limits.NUMBER.exceeded() from None
        # A panic in Rust is no `Exception`, and neither class is ours to import.
        if {"PanicException", "QiskitError"}.isdisjoint(k.__name__ for k in type(error).__mro__):
            raise
        raise RunError(f"Qiskit failed: {getattr(error, 'message', error)}") from error
