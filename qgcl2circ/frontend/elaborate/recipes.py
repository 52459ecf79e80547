"""A varying value for many values of its variables at once, with no second look at its text.

Each operation is the one that the evaluator would apply, so the results are the same.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import repeat
from typing import Any

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.elaborate import algebra, indexing
from qgcl2circ.frontend.elaborate.evaluate import Evaluator
from qgcl2circ.frontend.elaborate.values import (
    NUMBERS,
    Function,
    SparseMatrix,
    SparseVector,
    integer,
    lift,
    real,
)
from qgcl2circ.frontend.elaborate.varying import Varying, found_in
from qgcl2circ.ir.formulas import Record
from qgcl2circ.ir.types import Variable, Wires, dimension

# So many operations on a row take about as long as one step of the evaluator.
_PER_STEP = 4


class NoRecipeError(QGCLError):
    """This value has to be worked out case by case."""


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "[]": lambda value, place: indexing.item(value, integer(place), None),
    "list": lambda *items: list(items),
    "not": lambda test: not real(test),
    "and": lambda test, other: other if real(test) else real(test),
    "or": lambda test, other: real(test) or other,
    "if": lambda test, then, otherwise: then if real(test) else otherwise,
}


@recursive
def signature(value: Any, seen: dict[int, int]) -> Hashable:
    """Equal for values with the same rows, while both are alive and the same wires are fixed."""
    if isinstance(value, NUMBERS):
        return repr(value)
    if not isinstance(value, Varying):
        is_short = isinstance(value, list) and len(value) <= 16
        return tuple(signature(item, seen) for item in value) if is_short else id(value)
    # An operand that is used twice is spelled out once.
    if id(value) in seen:
        return "again", seen[id(value)]
    seen[id(value)] = len(seen)
    operation, operands = _recipe(value)
    return "apply", operation, *(signature(operand, seen) for operand in operands)


def _recipe(value: Varying | list[Any]) -> tuple[Any, Sequence[Any]]:
    if isinstance(value, list):
        return "list", value
    if value.operation is None or isinstance(value.operation, Record):
        raise NoRecipeError("this value has no recipe")
    return value.operation, value.operands


class Rows:
    """Works out values for each of some joint basis states of `wires`."""

    def __init__(self, evaluator: Evaluator, wires: Wires, values: Sequence[int]) -> None:
        self.evaluator, self.wires, self.values = evaluator, wires, values
        self._known: dict[int, list[Any]] = {}

    def of(self, value: Any) -> list[Any]:
        """The value in each row."""
        if not found_in(value):
            return [value] * len(self.values)
        if id(value) not in self._known:
            self.evaluator.steps += len(self.values) // _PER_STEP
            limits.EVALUATION.check(self.evaluator.steps)
            self._known[id(value)] = self._computed(*_recipe(value))
        return self._known[id(value)]

    @recursive
    def _computed(self, operation: Any, operands: Sequence[Any]) -> list[Any]:
        if isinstance(operation, Variable):
            return self._variable(operation)
        columns = [self.of(operand) for operand in operands]
        if operation == "[]" and (items := _items(operands[0], columns[1])) is not None:
            return items
        if isinstance(operation, Function):
            function = operation.call
        elif operation in _OPERATIONS:
            function = _OPERATIONS[operation]
        elif all(set(map(type, column)).issubset(NUMBERS) for column in columns):
            function = algebra.OPERATIONS[operation]
        else:
            function, columns = lift, [[algebra.OPERATIONS[operation]] * len(self.values), *columns]
        return [self._counted(result) for result in map(function, *columns)]

    def _counted(self, result: Any) -> Any:
        algebra.checked(result)
        if isinstance(result, SparseVector):
            self.evaluator.steps += len(result.entries) // 8
            limits.EVALUATION.check(self.evaluator.steps)
            return result
        return result if isinstance(result, NUMBERS) else self.evaluator.charged(result)

    def _variable(self, variable: Variable) -> list[Any]:
        indices: Iterable[int] = self.values
        if variable.wires != self.wires:
            indices = [0] * len(self.values)
            for wire in variable.wires:
                digits: Iterable[int]
                if wire in self.wires:
                    stride = dimension(self.wires[self.wires.index(wire) + 1 :])
                    digits = [value // stride % wire.dim for value in self.values]
                elif wire in self.evaluator.reader.fixed:
                    digits = repeat(self.evaluator.reader.fixed[wire])
                else:
                    raise NoRecipeError("this value depends on another variable too")
                indices = [k * wire.dim + digit for k, digit in zip(indices, digits, strict=False)]
        if isinstance(variable.values, range):
            start = variable.values.start
            return [start + index for index in indices]
        return [variable.values[index] for index in indices]


def _items(source: Any, places: list[Any]) -> list[Any] | None:
    """Items of one list or rows of one graph, if no index needs a closer look."""
    if not isinstance(source, list | SparseMatrix) or set(map(type, places)) != {int}:
        return None
    if found_in(source):
        return None
    length = len(source) if isinstance(source, list) else source.dim
    if min(places) < 0 or max(places) >= length:
        return None
    return list(map(source.__getitem__ if isinstance(source, list) else source.row, places))
