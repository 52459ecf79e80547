"""Expressions to values, within a budget of work."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.tolerances import TINY
from qgcl2circ.errors import LimitError, QGCLError, counted
from qgcl2circ.frontend.elaborate import algebra, indexing, kets, symbolic, varying
from qgcl2circ.frontend.elaborate.reader import Reader
from qgcl2circ.frontend.elaborate.scope import AlreadyReportedError, Scope
from qgcl2circ.frontend.elaborate.values import (
    NUMBERS,
    Deferred,
    Function,
    RecordFamily,
    SparseMatrix,
    SparseVector,
    Subprogram,
    Subspace,
    VariableArray,
    describe,
    integer,
    lift,
    real,
    settle,
)
from qgcl2circ.frontend.elaborate.varying import NeedsValueError, Varying
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.ir.formulas import Record
from qgcl2circ.ir.types import Variable
from qgcl2circ.source import Span


class Evaluator:
    def __init__(self) -> None:
        self.steps = 0
        self.entries = 0
        # Whether a number has occurred that the entries of a matrix may have swallowed.
        self.has_met_tiny = False
        self.reader = Reader()

    def value(self, expression: tree.Expression, scope: Scope) -> Any:
        self.steps += 1
        if self.steps > limits.EVALUATION.most:
            raise limits.EVALUATION.exceeded(expression.span)
        found: Any
        if isinstance(expression, tree.Number):
            found = expression.value
        elif isinstance(expression, tree.Name):
            if isinstance(found := scope.lookup(expression), Varying | Record):
                return self.reader.read(found)
        else:
            found = self._guarded(expression.span, self._compound, expression, scope)
            if isinstance(found, Varying):
                return replace(found, again=partial(self.value, expression, Scope(scope)), known={})
        if isinstance(found, (float, complex)) and 0 < abs(found) < TINY:
            self.has_met_tiny = True
        return found

    def read(self, expression: tree.Expression, scope: Scope) -> Any:
        """The same, with each quantum variable standing for its value."""
        found = self.value(expression, scope)
        if isinstance(found, NUMBERS):
            return found
        try:
            return self.reader.read(found)
        except QGCLError as error:
            raise error.at(expression.span) from None

    def constant(self, expression: tree.Expression, scope: Scope) -> Any:
        """A value that must be known while compiling."""
        found = self.read(expression, scope)
        for unknown in varying.found_in(found):
            raise varying.needs_value(unknown).at(expression.span)
        return found

    def index(self, expression: tree.Expression, scope: Scope) -> int | range:
        """An operand's index or slice."""
        if not isinstance(expression, tree.Slice):
            return self.integer(expression, scope)
        return range(
            self.integer(expression.first, scope), self.integer(expression.last, scope) + 1
        )

    def converted(
        self, convert: Callable[[Any], Any], expression: tree.Expression, scope: Scope
    ) -> Any:
        """The value of an expression, with any fault in converting it placed there."""
        return self._guarded(expression.span, convert, self.constant(expression, scope))

    def checked(self, convert: Callable[[Any], Any], value: Any, span: Span | None) -> Any:
        """A value converted, with any fault placed at a span."""
        return self._guarded(span, convert, value)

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

        return Function(name, len(parameters), call, is_declared=True)

    def _guarded(self, span: Span | None, compute: Callable[..., Any], *arguments: Any) -> Any:
        try:
            result = compute(*arguments)
            if isinstance(result, Deferred):
                return Deferred(lambda space: self._guarded(span, result.on, space), result.parts)
            return self.charged(algebra.checked(result))
        except QGCLError as error:
            raise error.at(span) from None
        except ZeroDivisionError:
            raise QGCLError("division by zero", span) from None
        except OverflowError:
            raise QGCLError("this number is too large: it would be infinite", span) from None
        except (ValueError, np.linalg.LinAlgError):
            raise QGCLError("this has no finite value", span) from None

    def charged(self, result: Any) -> Any:
        """A result, once its size has been counted."""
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
                first = self._test(left, scope)
                if isinstance(first, Varying):
                    return self._undecided(operator, first, [right], scope)
                return first if bool(first) == (operator == "or") else self.value(right, scope)
            case tree.Conditional(then, test, otherwise):
                first = self._test(test, scope)
                if isinstance(first, Varying):
                    return self._undecided("if", first, [then, otherwise], scope)
                return self.value(then if first else otherwise, scope)
            case tree.Binary(operator, left, right):
                return _operation(operator, self.read(left, scope), self.read(right, scope))
            case tree.Call(function, arguments):
                values = [self.value(argument, scope) for argument in arguments]
                self.steps += sum(len(value) // 8 for value in values if isinstance(value, list))
                return self._call(scope.lookup(function), values, function)
            case tree.Ket(parts):
                pieces = [self._part(part, scope) for part in parts]
                values = [piece.value for piece in pieces]
                if varying.found_in(values):
                    return varying.result(None, values)
                return kets.ket(pieces, expression.span)
            case tree.Index(target, indices):
                value = self.value(target, scope)
                for index in indices:
                    value = self._item(value, index, scope)
                return value
            case tree.List(items):
                return self._list([self.value(item, scope) for item in items])
            case tree.Unary("not", operand):
                first = self._test(operand, scope)
                return varying.by_rule("not", [first]) if isinstance(first, Varying) else not first
            case tree.Unary(sign, operand):
                return _operation("*", -1 if sign == "-" else 1, self.read(operand, scope))
            case tree.Comparison():
                return self._comparison(expression, scope)
            case tree.Comprehension(item, clauses):
                found: list[Any] = []
                try:
                    self._comprehend(item, clauses, scope, found)
                except NeedsValueError as error:
                    return Varying(error.sources)
                return self._list(found)
        assert isinstance(expression, tree.Embedded)
        return expression.value

    def _test(self, expression: tree.Expression, scope: Scope) -> Any:
        found = self.read(expression, scope)
        return found if isinstance(found, Varying) else self._guarded(expression.span, real, found)

    def _undecided(
        self, name: str, test: Varying, options: list[tree.Expression], scope: Scope
    ) -> Varying:
        """An option that fails may be one that the test never picks, so each value is tried."""
        try:
            found = varying.by_rule(name, [test, *(self.read(item, scope) for item in options)])
        except LimitError:
            raise
        except QGCLError:
            return Varying(test.sources)
        if any(isinstance(source, Record) and not source.is_sure for source in found.sources):
            # The test decides whether such a record is read, so it is tried first.
            found.sources = varying.sources_of([test, found])
        return found

    def _call(self, function: Any, arguments: list[Any], name: tree.Name) -> Any:
        _require_callable(function, arguments, name)
        if not function.is_declared and not (name.name == "len" and isinstance(arguments[0], list)):
            arguments = self.reader.read(arguments)
            if varying.found_in(arguments):
                return varying.by_rule(function, arguments)
        found = function.call(*arguments)
        if not isinstance(found, Subprogram) or not function.is_declared:
            return found
        if any(value.is_opaque for value in varying.found_in(arguments)):
            return varying.result(None, arguments)
        return replace(found, arguments=(*found.arguments, *arguments))

    def _item(self, value: Any, index: tree.Expression, scope: Scope) -> Any:
        ends = [index.first, index.last] if isinstance(index, tree.Slice) else [index]
        places = [self.read(end, scope) for end in ends]
        if isinstance(value, Varying) or varying.found_in(places):
            # A list may hold values that vary, but only the item that is picked counts.
            item = varying.result(None, [value, *places] if isinstance(value, Varying) else places)
            return Varying(item.sources, "[]" if len(places) == 1 else None, (value, *places))
        if not isinstance(value, RecordFamily) or not isinstance(places[0], str):
            places = [self._guarded(index.span, integer, place) for place in places]
        if not isinstance(value, RecordFamily):
            place = places[0] if len(places) == 1 else range(places[0], places[1] + 1)
            found = indexing.item(value, place, index.span)
        elif (
            found := scope.record(name := f"{value.name}[{'..'.join(map(str, places))}]")
        ) is None:
            raise QGCLError(f"the record `{name}` has not been written here", index.span)
        return self.reader.read(found) if isinstance(found, Varying | Record) else found

    def _list(self, items: list[Any]) -> list[Any]:
        """Shared lists count in full, so that doubling a list repeatedly meets the limit."""
        self.steps += _leaves(items) // 8
        limits.EVALUATION.check(self.steps)
        return items

    def _comparison(self, expression: tree.Comparison, scope: Scope) -> Any:
        operators, (first, second, *rest) = expression.operators, expression.operands
        left, right = self._compared(first, second, scope), self._compared(second, first, scope)
        if varying.found_in([left, right]):
            test = varying.by_rule(operators[0], [left, right])
            others = [tree.Comparison(operators[1:], (second, *rest), span=expression.span)]
            return self._undecided("and", test, [*others], scope) if rest else test
        holds = algebra.OPERATIONS[operators[0]](settle(left), settle(right))
        if not holds or not rest:
            return bool(holds)
        middle = second if isinstance(second, tree.Name | tree.Index) else tree.Embedded(right)
        return self.value(
            tree.Comparison(operators[1:], (middle, *rest), span=expression.span), scope
        )

    def _compared(self, side: tree.Expression, other: tree.Expression, scope: Scope) -> Any:
        """A bare name is a label, if the variable or record on the other side has that label."""
        if isinstance(side, tree.Name) and side.name in scope.labels:
            values = getattr(self._named(other, scope), "values", None)
            if isinstance(values, tuple) and side.name in values:
                return side.name
        return self.read(side, scope)

    def _named(self, expression: tree.Expression, scope: Scope) -> Any:
        """The variable or record that an expression names, even if its value is fixed."""
        try:
            if isinstance(expression, tree.Name):
                found = scope.lookup(expression)
                return found.labelled if isinstance(found, Varying) else found
            family = isinstance(expression, tree.Index) and self._named(expression.target, scope)
            if isinstance(family, RecordFamily) and isinstance(expression, tree.Index):
                places = (self.converted(subscript, index, scope) for index in expression.indices)
                return scope.record(family.name + "".join(f"[{place}]" for place in places))
            return self.value(expression, scope) if family else None
        except LimitError:
            raise
        except QGCLError:
            return None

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
            return kets.Part(None, self.read(part, scope))
        # An undeclared name may yet be a label of the type that the ket meets.
        try:
            found = scope.lookup(part)
            return kets.Part(
                part.name, found if part.name in scope.labels else self.reader.read(found)
            )
        except (LimitError, AlreadyReportedError):
            raise
        except QGCLError as error:
            return kets.Part(part.name, None, error)


def subscript(value: Any) -> int | str:
    """The index of a record."""
    return value if isinstance(value, str) else integer(value)


def _operation(operator: str, left: Any, right: Any) -> Any:
    if isinstance(left, NUMBERS) and isinstance(right, NUMBERS):
        return algebra.OPERATIONS[operator](left, right)
    if varying.found_in([left, right]):
        return varying.by_rule(operator, [left, right])
    return lift(partial(symbolic.operation, operator), left, right)


def _require_callable(function: Any, arguments: Sequence[Any], name: tree.Name) -> None:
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


@recursive
def _leaves(items: Sequence[Any]) -> int:
    total = len(items)
    for item in items:
        if isinstance(item, list | Subspace):
            total += _leaves(item if isinstance(item, list) else item.vectors)
            limits.EVALUATION.check(total)
    return total
