"""The grammar of expressions, with Python's precedence."""

from __future__ import annotations

import cmath

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.frontend.syntax.cursor import Cursor
from qgcl2circ.frontend.syntax.lexer import Token

COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
NOT, COMPARE, SIGN, POWER = 3, 4, 7, 8
PRECEDENCE = {
    "or": 1,
    "and": 2,
    **dict.fromkeys(COMPARISONS, COMPARE),
    **dict.fromkeys(("+", "-"), 5),
    **dict.fromkeys(("*", "/", "//", "%"), 6),
    "^": POWER,
}


class ExpressionParser(Cursor):
    @recursive
    def expression(self) -> tree.Expression:
        start = self.token
        then = self.operation()
        if not self.accept("if"):
            return then
        test = self.operation()
        self.follows("else")
        self.expect("else", "a conditional value is written a if test else b")
        self.skip_lines()
        with self.nested():
            otherwise = self.expression()
        return tree.Conditional(then, test, otherwise, span=self.since(start))

    @recursive
    def operation(self, weakest: int = 1) -> tree.Expression:
        """An expression with no `if` outside its brackets."""
        start = self.token
        left = self._prefixed(weakest)
        length = 0
        while (strength := PRECEDENCE.get(self.token.kind, 0)) >= weakest:
            length += 1
            limits.CHAIN.check(length, self.token.span)
            if strength == COMPARE:
                left = self._comparison(left, start)
                continue
            operator = self.advance().kind
            self.skip_lines()
            with self.nested():
                right = self.operation(SIGN if operator == "^" else strength + 1)
            left = tree.Binary(operator, left, right, span=self.since(start))
        return left

    def binder(self, bounded: bool = True) -> tree.Binder:
        start = self.expect("for")
        name, bounds = self.name(), None
        if bounded or self.token.kind == "in":
            self.expect("in")
            # In a comprehension, an `if` after the range begins a filter.
            bound = self.operation if self.brackets else self.expression
            first = bound()
            self.expect("..", "a range is written first..last")
            bounds = (first, bound())
        return tree.Binder(name, bounds, span=self.since(start))

    def name_or_call(self, what: str) -> tree.Name | tree.Call:
        start = self.token
        name = self.name(what)
        if self.token.kind != "(":
            return name
        return tree.Call(name, self.enclosed("(", self.expression, ")"), span=self.since(start))

    def reference(self) -> tree.Reference:
        start = self.token
        name = self.name("a variable")
        indices: tuple[tree.Expression, ...] = ()
        while self.token.kind == "[":
            indices += self._indices()
        return tree.Reference(name, indices, span=self.since(start))

    def _comparison(self, left: tree.Expression, start: Token) -> tree.Expression:
        operators, operands = [], [left]
        while self.token.kind in COMPARISONS:
            operators.append(self.advance().kind)
            operands.append(self.operation(COMPARE + 1))
        return tree.Comparison(tuple(operators), tuple(operands), span=self.since(start))

    def _prefixed(self, weakest: int) -> tree.Expression:
        start = self.token
        if start.kind in ("+", "-") or (start.kind == "not" and weakest <= NOT):
            self.advance()
            with self.nested():
                operand = self.operation(NOT if start.kind == "not" else SIGN)
            return tree.Unary(start.kind, operand, span=self.since(start))
        value, length = self._atom(), 0
        while self.token.kind == "[":
            length += 1
            limits.CHAIN.check(length, self.token.span)
            value = tree.Index(value, self._indices(), span=self.since(start))
        return value

    def _indices(self) -> tuple[tree.Expression, ...]:
        with self.bracketed("[", "]"):
            return self.separated(self._index)

    def _index(self) -> tree.Expression:
        start, first = self.token, self.expression()
        if not self.accept(".."):
            return first
        return tree.Slice(first, self.expression(), span=self.since(start))

    def _atom(self) -> tree.Expression:
        token = self.token
        match token.kind:
            case "number":
                self.advance()
                if self.token.kind in ("name", "ket") and self.token.span.start == token.span.end:
                    raise self.unexpected("an operator", "write * to multiply")
                return tree.Number(token.text, _number(token), span=token.span)
            case "name":
                return self.name_or_call("a name")
            case "ket":
                return _ket(self.advance(), self.depth)
            case "(":
                with self.bracketed("(", ")"):
                    return self.expression()
            case "[]":
                return tree.List((), span=self.advance().span)
            case "[":
                return self._list()
        raise self.unexpected("an expression")

    def _list(self) -> tree.Expression:
        start = self.token
        clauses: list[tree.Binder | tree.Expression] = []
        with self.bracketed("[", "]"):
            items = () if self.token.kind == "]" else self.separated(self.expression, "]")
            if len(items) == 1 and self.token.kind == "for":
                while self.token.kind in ("for", "if"):
                    limits.NESTING.check(len(clauses), self.token.span)
                    clauses.append(self.operation() if self.accept("if") else self.binder())
        if clauses:
            return tree.Comprehension(items[0], tuple(clauses), span=self.since(start))
        return tree.List(items, span=self.since(start))


def _ket(token: Token, depth: int) -> tree.Ket:
    kinds = [inner.kind for inner in token.inside[:-1]]
    if not kinds:
        raise QGCLError("this ket is empty", token.span, "a ket is written |0> or |L, 2>")
    if set(kinds) <= {"+", "-"}:
        return tree.Ket(tuple(kinds), span=token.span)
    parser = ExpressionParser(token.inside, depth)

    def part() -> tree.Expression | str:
        sign = parser.token.kind in ("+", "-")
        if sign and parser.tokens[parser.position + 1].kind in (",", "eof"):
            return parser.advance().kind
        return parser.expression()

    parts = parser.separated(part)
    if parser.token.kind != "eof":
        raise parser.unexpected("`,` or `>`")
    return tree.Ket(parts, span=token.span)


def _number(token: Token) -> int | float | complex:
    text = token.text
    limits.NUMBER.check(len(text), token.span)
    if text.isdigit() or text[:2] in ("0b", "0B"):
        return int(text) if text.isdigit() else int(text, 2)
    value = complex(0, float(text[:-1])) if text[-1] in "ij" else float(text)
    if not cmath.isfinite(value):
        raise QGCLError("this number is too large: it would be infinite", token.span)
    return value
