"""Arithmetic on vectors and matrices whose entries are so large that rounding would show."""

from __future__ import annotations

from collections.abc import Callable
from math import prod
from typing import Any

import numpy as np

from qgcl2circ import limits
from qgcl2circ.elaborate.values import NUMBERS, SparseMatrix, SparseVector, dense
from qgcl2circ.program.reals import Precise, exact
from qgcl2circ.tolerances import ROUNDED_UP_TO

# Fractions are slow, so arrays with more entries than this are exact only if they are whole.
_FEW = 256


def unrounded(operation: Callable[..., Any], *values: Any) -> Any:
    """An operation of numpy. If large real entries take part, it gives lists of exact numbers."""
    arrays = [np.complex128(v) if isinstance(v, NUMBERS) else dense(v) for v in values]
    result = operation(*arrays)
    if not any(np.vdot(array, array).real > ROUNDED_UP_TO**2 for array in (*arrays, result)):
        return result
    largest = max(np.abs(array).max() for array in (*arrays, result))
    if not ROUNDED_UP_TO < largest < np.inf or any(array.imag.any() for array in arrays):
        return result
    size = max(np.size(array) for array in (*arrays, result))
    if size > _FEW and (largest < 2**53 or any((array.real % 1).any() for array in arrays)):
        return result
    limits.EVALUATION.check(size * prod(arrays[0].shape[1:]))
    found = operation(*(np.array(_exact(value), object) for value in values))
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
