"""Arithmetic on vectors and matrices whose entries are so large that rounding would show."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import prod
from typing import Any

import numpy as np

from qgcl2circ.base.tolerances import ROUNDED_UP_TO
from qgcl2circ.frontend.elaborate.values import NUMBERS, SparseMatrix, SparseVector, dense
from qgcl2circ.ir.reals import Precise, bits_of, exact

# Exact arithmetic is slow, and slower on fractions than on integers that no float holds.
_FEW_STEPS, _MOST_STEPS, _LONGEST = 2**9, 2**22, 2**14


def unrounded(operation: Callable[..., Any], *values: Any, arrays: Sequence[Any] = ()) -> Any:
    """An operation of numpy. If large real entries take part, it gives lists of exact numbers.

    `arrays` are the values as arrays, if the caller has them already.
    """
    arrays = arrays or [np.complex128(v) if isinstance(v, NUMBERS) else dense(v) for v in values]
    result = operation(*arrays)
    if not any(np.vdot(array, array).real > ROUNDED_UP_TO**2 for array in (*arrays, result)):
        return result
    largest = max(np.abs(array).max() for array in (*arrays, result))
    if not ROUNDED_UP_TO < largest < np.inf or any(array.imag.any() for array in arrays):
        return result
    work = max(np.size(array) for array in (*arrays, result)) * prod(arrays[0].shape[1:])
    is_whole = not any((array.real % 1).any() for array in arrays)
    if work > (_MOST_STEPS if is_whole and largest >= 2**53 else _FEW_STEPS):
        return result
    numbers = [np.array(_exact(value), object) for value in values]
    if any(bits_of(number) > _LONGEST for array in numbers for number in array.flat):
        return result
    found = operation(*numbers)
    return found if isinstance(found, bool) else _numbers(np.array(found, object).tolist())


def _exact(value: Any) -> Any:
    if isinstance(value, NUMBERS):
        return exact(value.real if isinstance(value, complex) else value)
    if isinstance(value, SparseVector):
        return [_exact(value.entries.get(index, 0)) for index in range(value.dim)]
    if isinstance(value, SparseMatrix):
        return [_exact(value.row(index)) for index in range(value.dim)]
    return list(map(_exact, value if isinstance(value, list) else dense(value).tolist()))


def _numbers(found: Any) -> Any:
    if isinstance(found, list):
        return list(map(_numbers, found))
    return int(found) if found.denominator == 1 else Precise(found)
