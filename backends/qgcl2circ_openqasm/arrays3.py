"""Declaring OpenQASM 3's arrays."""

from __future__ import annotations

from math import prod
from typing import Any

from openqasm3 import ast

from qgcl2circ.base import limits
from qgcl2circ.circuit.trace import Assign, Instruction
from qgcl2circ_openqasm.expressions3 import count, type_of, value
from qgcl2circ_openqasm.faults import BadValueError, UnknownError
from qgcl2circ_openqasm.memory3 import Memory
from qgcl2circ_openqasm.scope3 import Scope
from qgcl2circ_openqasm.statements3 import at_run_time
from qgcl2circ_openqasm.values3 import Storage, Table, converted


def declare_array(node: Any, scope: Scope, memory: Memory) -> list[Instruction]:
    """One that never changes holds values, which can be angles and indices. Others hold bits."""
    kind, name = type_of(node.type.base_type, scope), node.identifier.name
    shape = tuple(count(size, scope, 0) for size in node.type.dimensions)
    if not 0 < prod(shape) <= limits.TABLE.most:
        raise UnknownError(f"an array of {prod(shape)} items")
    start = getattr(node, "init_expression", None)
    items = [] if start is None else _items(start, shape)
    values = [converted(value(item, scope), kind) for item in items]
    is_fixed = kind.kind == "float" or name not in scope.file.changed
    if values and is_fixed and all(found.is_known for found in values):
        scope.declare(name, Table(kind, shape, tuple(values)))
        return []
    if kind.kind == "float":
        raise UnknownError(f"the `float` array `{name}`, whose values are not fixed")
    cells = [Storage(kind, memory.hidden(kind.size)) for _ in range(prod(shape))]
    change = scope.unset.difference_update if values else scope.unset.update
    change(place for cell in cells for place in cell.places)
    scope.declare(name, Table(kind, shape, tuple(cells)))
    pairs = zip(cells, values, strict=False)
    return [Assign(cell.places, at_run_time(found, node, scope)) for cell, found in pairs]


def _items(node: Any, shape: tuple[int, ...]) -> list[Any]:
    """The expressions of a literal, row by row."""
    is_literal = isinstance(node, ast.ArrayLiteral)
    if shape and not is_literal:
        raise UnknownError("an array that does not start as a list of its items")
    if is_literal and (not shape or len(node.values) != shape[0]):
        raise BadValueError("an array's items do not match its size")
    return [item for row in node.values for item in _items(row, shape[1:])] if shape else [node]
