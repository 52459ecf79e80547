"""Expressions to values, within a budget of work."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from qgcl2circ import limits
from qgcl2circ.elaborate import algebra, kets
from qgcl2circ.elaborate.scope import AlreadyReportedError, Scope
from qgcl2circ.elaborate.values import (
    NUMBERS,
    Deferred,
    Function,
    SparseMatrix,
    SparseVector,
    Subspace,
    VariableArray,
    dense,
    describe,
    integer,
    lift,
    plain,
    real,
    settle,
)
from qgcl2circ.errors import LimitError, QGCLError, counted
from qgcl2circ.program.types import Variable
from qgcl2circ.recursion import recursive
from qgcl2circ.source import Span
from qgcl2circ.syntax import tree


class Evaluator:
    def __init__(self) -> None:
        self.steps = 0
        self.entries = 0

    def value(self, expression: tree.Expression, scope: Scope) -> Any:
        self.steps += 1
        if self.steps > limits.EVALUATION.most:
            raise limits.EVALUATION.exceeded(expression.span)
        if isinstance(expression, tree.Number):
            return expression.value
        if isinstance(expression, tree.Name):
            return scope.lookup(expression)
        return self._guarded(expression.span, self._compound, expression, scope)

    def converted(
        self, convert: Callable[[Any], Any], expression: tree.Expression, scope: Scope
    ) -> Any:
        """The value of an expression, with any fault in converting it placed there."""
        return self._guarded(expression.span, convert, self.value(expression, scope))

    def integer(self, expression: tree.Expression, scope: Scope) -> int:
        return self.converted(integer, expression, scope)

    def truth(self, expression: tree.Expression, scope: Scope) -> bool:
        return bool(self.converted(real, expression, scope))

    def bounds(self, binder: tree.Binder, scope: Scope, limit: limits.Limit) -> range:
        assert binder.bounds is not None
        first, last = (self.integer(bound, scope) for bound in binder.bounds)
        limit.check(last - first + 1, binder.span)
        return range(first, last + 1)

    def closure(
        self, name: str, parameters: Sequence[tree.Name], scope: Scope, body: Callable[[Scope], Any]
    ) -> Function:
        visible = len(scope)

        def call(*arguments: Any) -> Any:
            inner = Scope(scope, visible)
            for parameter, argument in zip(parameters, arguments, strict=True):
                inner.declare(parameter, argument)
            return body(inner)

        return Function(name, len(parameters), call)

    def _guarded(self, span: Span | None, compute: Callable[..., Any], *arguments: Any) -> Any:
        try:
            result = compute(*arguments)
            if isinstance(result, Deferred):
                return Deferred(lambda space: self._guarded(span, result.on, space), result.parts)
            return self._charged(algebra.checked(result))
        except QGCLError as error:
            raise error.at(span) from None
        except ZeroDivisionError:
            raise QGCLError("division by zero", span) from None
        except OverflowError:
            raise QGCLError("this number is too large: it would be infinite", span) from None
        except (ValueError, np.linalg.LinAlgError):
            raise QGCLError("this has no finite value", span) from None

    def _charged(self, result: Any) -> Any:
        if isinstance(result, np.ndarray):
            self.entries += result.size
            limits.ARRAYS.check(self.entries)
        elif isinstance(result, SparseVector | SparseMatrix):
            self.steps += len(result.entries) // 8
        return result

    @recursive
    def _compound(self, expression: tree.Expression, scope: Scope) -> Any:
        match expression:
            case tree.Binary("and" | "or" as operator, left, right):
                first = self.converted(real, left, scope)
                return first if bool(first) == (operator == "or") else self.value(right, scope)
            case tree.Binary(operator, left, right):
                operands = self.value(left, scope), self.value(right, scope)
                if isinstance(operands[0], NUMBERS) and isinstance(operands[1], NUMBERS):
                    return algebra.OPERATIONS[operator](*operands)
                return lift(algebra.OPERATIONS[operator], *operands)
            case tree.Call(function, arguments):
                values = [self.value(argument, scope) for argument in arguments]
                self.steps += sum(len(value) // 8 for value in values if isinstance(value, list))
                return call(scope.lookup(function), values, function)
            case tree.Ket(parts):
                return kets.ket([self._part(part, scope) for part in parts], expression.span)
            case tree.Index(target, indices):
                value = self.value(target, scope)
                for index in indices:
                    value = _item(value, self.integer(index, scope), index.span)
                return value
            case tree.List(items):
                return self._list([self.value(item, scope) for item in items])
            case tree.Unary("not", operand):
                return not self.truth(operand, scope)
            case tree.Unary(sign, operand):
                return lift(algebra.scale, -1 if sign == "-" else 1, self.value(operand, scope))
            case tree.Comparison():
                return self._comparison(expression, scope)
            case tree.Comprehension(item, clauses):
                found: list[Any] = []
                self._comprehend(item, clauses, scope, found)
                return self._list(found)
        assert isinstance(expression, tree.Embedded)
        return expression.value

    def _list(self, items: list[Any]) -> list[Any]:
        """Shared lists count in full, so that doubling a list repeatedly meets the limit."""
        self.steps += _leaves(items) // 8
        limits.EVALUATION.check(self.steps)
        return items

    def _comparison(self, expression: tree.Comparison, scope: Scope) -> bool:
        left = settle(self.value(expression.operands[0], scope))
        for operator, operand in zip(expression.operators, expression.operands[1:], strict=True):
            right = settle(self.value(operand, scope))
            if not algebra.OPERATIONS[operator](left, right):
                return False
            left = right
        return True

    @recursive
    def _comprehend(
        self,
        item: tree.Expression,
        clauses: Sequence[tree.Binder | tree.Expression],
        scope: Scope,
        found: list[Any],
    ) -> None:
        if not clauses:
            found.append(self.value(item, scope))
            limits.LIST.check(len(found))
        elif isinstance(clauses[0], tree.Binder):
            values, before = self.bounds(clauses[0], scope, limits.LIST), self.steps
            for done, value in enumerate(values, 1):
                self.steps += 1
                self._comprehend(item, clauses[1:], scope.inner(clauses[0].name, value), found)
                if done == 4:
                    limits.EVALUATION.check((self.steps - before) * len(values) // 16)
        elif self.truth(clauses[0], scope):
            self._comprehend(item, clauses[1:], scope, found)

    def _part(self, part: tree.Expression | str, scope: Scope) -> kets.Part:
        if isinstance(part, str):
            return kets.Part(part, None)
        if isinstance(part, tree.Number):
            return kets.Part(part.text, part.value)
        if not isinstance(part, tree.Name):
            return kets.Part(None, self.value(part, scope))
        # An undeclared name may yet be a label of the type that the ket meets.
        try:
            return kets.Part(part.name, scope.lookup(part))
        except (LimitError, AlreadyReportedError):
            raise
        except QGCLError as error:
            return kets.Part(part.name, None, error)


def call(function: Any, arguments: Sequence[Any], name: tree.Name) -> Any:
    if not isinstance(function, Function):
        on_variables = any(isinstance(item, Variable | VariableArray) for item in arguments)
        raise QGCLError(
            f"`{name.name}` takes no arguments: it is {describe(function)}",
            name.span,
            f"variables go in square brackets: {name.name}[q]" if on_variables else None,
        )
    if function.arity != len(arguments) and (function.arity is not None or not arguments):
        wanted = "arguments" if function.arity is None else counted(function.arity, "argument")
        raise QGCLError(f"`{name.name}` takes {wanted}, but was given {len(arguments)}")
    return function.call(*arguments)


@recursive
def _leaves(items: Sequence[Any]) -> int:
    total = len(items)
    for item in items:
        if isinstance(item, list | Subspace):
            total += _leaves(item if isinstance(item, list) else item.vectors)
            limits.EVALUATION.check(total)
    return total


def _item(value: Any, index: int, span: Span | None) -> Any:
    if not isinstance(value, list):
        value = settle(value)
        if isinstance(value, (*NUMBERS, str, Function)):
            raise QGCLError(f"{describe(value)} cannot be indexed")
        value = dense(value)
    if not 0 <= index < len(value):
        raise QGCLError(
            f"index {index} is out of range", span, f"indices run from 0 to {len(value) - 1}"
        )
    item = value[index]
    return plain(item) if isinstance(item, np.generic) else item
