"""Items of lists and matrices, and elements and slices of variables."""

from __future__ import annotations

from typing import Any

import numpy as np

from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.elaborate.values import (
    NUMBERS,
    Function,
    SparseMatrix,
    SparseVector,
    VariableArray,
    dense,
    describe,
    plain,
    settle,
)
from qgcl2circ.ir.types import Variable
from qgcl2circ.source import Span


def item(value: Any, index: int | range, span: Span | None) -> Any:
    """`value[index]`, where a range is a slice."""
    if isinstance(value, Variable | VariableArray):
        return part(value, index, span)
    if isinstance(index, range):
        hint = "for a list, write [v[k] for k in 2..5]"
        raise QGCLError("only arrays and qubits(n) have slices", span, hint)
    if not isinstance(value, list):
        value = settle(value)
        if isinstance(value, (*NUMBERS, str, Function)):
            raise QGCLError(f"{describe(value)} cannot be indexed")
    is_sparse = isinstance(value, SparseMatrix | SparseVector)
    value = value if is_sparse or isinstance(value, list) else dense(value)
    length = value.dim if is_sparse else len(value)
    if not 0 <= index < length:
        raise QGCLError(
            f"index {index} is out of range", span, f"indices run from 0 to {length - 1}"
        )
    if isinstance(value, SparseMatrix):
        return value.row(index)
    found = plain(value.entries.get(index, 0)) if is_sparse else value[index]
    return plain(found) if isinstance(found, np.generic) else found


def part(
    value: Variable | VariableArray, index: int | range, span: Span | None
) -> Variable | VariableArray:
    """An element or a slice of an array or of `qubits(n)`."""
    if isinstance(value, Variable) and not value.binary:
        raise QGCLError(
            f"`{value.name}` cannot be indexed", span, "only arrays and qubits(n) have elements"
        )
    length = len(value.elements if isinstance(value, VariableArray) else value.wires)
    first, last = (index, index) if isinstance(index, int) else (index.start, index.stop - 1)
    if first > last:
        raise QGCLError(f"the slice {first}..{last} is empty", span, "write the lower end first")
    for end in (first, last):
        if not 0 <= end < length:
            raise QGCLError(
                f"`{value.name}` has no element {end}", span, f"indices run from 0 to {length - 1}"
            )
    if isinstance(index, int):
        return value.elements[index] if isinstance(value, VariableArray) else value.qubit(index)
    name = f"{value.name}[{first}..{last}]"
    if isinstance(value, VariableArray):
        return VariableArray(name, value.elements[first : last + 1])
    wires = value.wires[length - 1 - last : length - first]
    return Variable(name, wires, range(2 ** len(wires)), binary=True)
