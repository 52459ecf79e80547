"""The grammar of statements."""

from __future__ import annotations

from collections.abc import Callable

from qgcl2circ.base.recursion import recursive
from qgcl2circ.errors import LimitError, QGCLError, did_you_mean
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.frontend.syntax.cursor import SEPARATORS, keyword_hint
from qgcl2circ.frontend.syntax.expressions import ExpressionParser
from qgcl2circ.frontend.syntax.lexer import KEYWORDS, Token, tokenize
from qgcl2circ.source import Source

DECLARATIONS = ("param", "let", "gate", "measurement", "proc", "var", "local")
_BLOCK_ENDS = frozenset(("eof", "end", "fiq", "else", "[]", "(+)", ")", "]", "@"))
_ONE_LINERS = ("name", "param", "let", "gate", "var", "local")
_STRUCTURE = frozenset(("do", "then", "end", "fiq", "begin", "qif", "choose", "->", "(+)", "[]"))


_STATEMENT_HINTS = {
    "//": "a comment starts with #",
    "(": "name the operator first, as in gate G = H^4; G[x]. H[x] acts on each qubit of x",
}


def parse_program(source: Source) -> tree.Block:
    parser = _Parser(source)
    try:
        block = parser.block()
        if parser.token.kind != "eof":
            raise parser.unexpected("a statement", "nothing is open that this could close")
    except QGCLError as error:
        parser.errors.append(error)
    if parser.errors:
        raise QGCLError.together(parser.errors)
    return block


def parse_expression(source: Source) -> tree.Expression:
    parser = _Parser(source)
    parser.brackets = 1
    expression = parser.expression()
    if parser.token.kind != "eof":
        raise parser.unexpected("the end of the expression")
    return expression


class _Parser(ExpressionParser):
    def __init__(self, source: Source) -> None:
        super().__init__(tokenize(source).tokens)
        self.errors: list[QGCLError] = []

    @recursive
    def block(self) -> tree.Block:
        statements = []
        with self.nested():
            self.skip_lines(SEPARATORS)
            while self.token.kind not in _BLOCK_ENDS:
                start = self.position
                try:
                    statements.append(self._separated_statement())
                except QGCLError as error:
                    self._recover(error, start)
                self.skip_lines(SEPARATORS)
        return tuple(statements)

    def _recover(self, error: QGCLError, start: int) -> None:
        """Go on at the next line, if the faulty one cannot have opened or closed anything."""
        end, brackets = start, 0
        while (kind := self.tokens[end].kind) not in ("newline", "eof"):
            if kind in _STRUCTURE:
                raise error
            brackets += (kind in ("(", "[", "{")) - (kind in (")", "]", "}"))
            end += 1
        first = self.tokens[start]
        if first.kind not in _ONE_LINERS or brackets or self.position > end or keyword_hint(first):
            raise error
        if isinstance(error, LimitError) or len(self.errors) >= 9:
            raise error
        self.errors.append(error)
        self.position = end

    def _separated_statement(self) -> tree.Statement:
        start = self.token
        statement = self._statement()
        if self._binary_choice_follows():
            if start.kind in DECLARATIONS:
                raise self.unexpected("a new line", "a declaration cannot be one side of a choice")
            self.advance()
            toss = self._toss()
            self.skip_lines()
            if self.token.kind in DECLARATIONS:
                raise self.unexpected("a statement", "put declarations in `begin ... end`")
            statement = tree.BinaryChoice(
                statement, toss, self._statement(), span=self.since(start)
            )
            if self._binary_choice_follows():
                raise QGCLError(
                    "the binary choice does not chain",
                    self.token.span,
                    "group two of the statements with `begin ... end`",
                )
        if self.token.kind not in SEPARATORS and self.token.kind not in _BLOCK_ENDS:
            raise self._not_separated(start)
        return statement

    def _not_separated(self, start: Token) -> QGCLError:
        if start.kind == "name":
            hint = keyword_hint(start)
            if start.text.lower() == "reset" and start is self.last:
                hint = f"write Reset[{self.token.text}]"
            elif start.text == "import" and start is self.last:
                hint = 'write import "coins.qgcl"'
            if start is self.last:
                hint = hint or did_you_mean(start.text, sorted(KEYWORDS))
            if hint:
                return QGCLError(f"`{start.text}` does not begin a statement", start.span, hint)
        hints = {
            "ket": "separate arms with `[]`, or with `(+)` in a quantum choice",
            "name": "variables go in square brackets, as in H[q]" if start is self.last else None,
            "//": "a comment starts with #",
            "[": f"name the operator first, as in gate G = {start.text}[k]; G[q]",
            "->": "separate arms with `[]`, or with `(+)` in a quantum choice",
            "=": "an initial state follows `:=`" if start.kind in ("var", "local") else None,
        }
        return self.unexpected("a new line or `;`", hints.get(self.token.kind))

    def _binary_choice_follows(self) -> bool:
        start = self.position
        if self.follows("(+)") and self.touching("(+)", "["):
            return True
        self.position = start
        return False

    def _statement(self) -> tree.Statement:
        start = self.token
        if start.kind == "name" and self.tokens[self.position + 1].kind == "path":
            self.advance()
            return tree.Import(self.advance().text, span=self.since(start))
        if start.kind == "name":
            return self._apply()
        if start.kind == "[":
            return self._quantum_choice()
        if start.kind == "for":
            binder = self.binder()
            return tree.For(binder, self._body(start), span=self.since(start))
        rule = _RULES.get(start.kind)
        if rule is None:
            raise self.unexpected("a statement", _STATEMENT_HINTS.get(start.kind))
        return rule(self, self.advance())

    def _closed_block(self, opened: Token) -> tree.Block:
        block = self.block()
        self._close("end", opened)
        return block

    def _close(self, closing: str, opened: Token) -> None:
        if self.token.kind != closing:
            # `END` reads as a call, so the fault shows only where the block runs out.
            for token in self.tokens[: self.position]:
                if token.span.start > opened.span.start and token.text.lower() == closing:
                    if hint := keyword_hint(token):
                        raise QGCLError(f"`{token.text}` is not a keyword", token.span, hint)
        self.close(closing, opened)

    def _body(self, opened: Token) -> tree.Block:
        self.follows("do")
        self.expect("do")
        return self._closed_block(opened)

    def _apply(self) -> tree.Statement:
        start = self.token
        operation = self.name_or_call("a gate")
        try:
            operands = self._operands() if self.token.kind == "[" else ()
        except QGCLError as error:
            line = self.token.span.source.text[self.token.span.start :].partition("\n")[0]
            if error.hint or "][" not in line.partition(";")[0]:
                raise
            hint = f"name the operator first, as in gate G = {start.text}[k]; G[q]"
            raise QGCLError(error.message, error.span, hint) from None
        return tree.Apply(operation, operands, span=self.since(start))

    def _operands(self) -> tuple[tree.Reference, ...]:
        with self.bracketed("[", "]"):
            return self.separated(self.reference, "]")

    def _parameters(self) -> tuple[tree.Name, ...] | None:
        return self.enclosed("(", self.name, ")") if self.token.kind == "(" else None

    def _definition(self, start: Token) -> tree.Statement:
        name = self.name()
        parameters = None if start.kind == "param" else self._parameters()
        self.expect("=")
        self.skip_lines()
        value = self.expression()
        return tree.Definition(start.kind, name, parameters, value, span=self.since(start))

    def _measurement(self, start: Token) -> tree.Statement:
        def outcome() -> tuple[tree.Expression, tree.Expression | None]:
            label = self._label()
            self.expect(":")
            return label, None if self.accept("else") else self.expression()

        name, parameters = self.name(), self._parameters()
        self.expect("=")
        self.skip_lines()
        with self.bracketed("{", "}"):
            outcomes = self.separated(outcome, "}")
        return tree.MeasurementDefinition(name, parameters, outcomes, span=self.since(start))

    def _label(self) -> tree.Expression:
        if self.token.kind == "name":
            return self.name()
        start = self.token
        sign = -1 if self.accept("-") else 1
        if self.token.kind != "number" or not self.token.text.isdigit():
            raise self.unexpected("a label", "labels are names or integers")
        value = sign * int(self.advance().text[:1000])
        return tree.Number(str(value), value, span=self.since(start))

    def _procedure(self, start: Token) -> tree.Statement:
        name, parameters = self.name(), self._parameters() or ()
        operands = self.enclosed("[", self.name, "]") if self.token.kind == "[" else ()
        body = self._body(start)
        return tree.Procedure(name, parameters, operands, body, span=self.since(start))

    def _variables(self, start: Token) -> tree.Statement:
        names = self.separated(self.reference)
        declared: tree.Name | tree.Call | tree.Labels | None = None
        if self.accept(":"):
            opening = self.token
            if opening.kind == "{":
                labels = self.enclosed("{", self._label, "}")
                declared = tree.Labels(labels, span=self.since(opening))
            else:
                declared = self.name_or_call("a type")
        state = None
        if self.accept(":="):
            self.skip_lines()
            state = self.expression()
        return tree.Variables(start.kind, names, declared, state, span=self.since(start))

    def _observation(self) -> tree.Observation:
        start = self.token
        measurement, record = self.name_or_call("a measurement"), None
        with self.bracketed("[", "]"):
            operands = self.separated(self.reference)
            if len(operands) == 1 and self._accept_left_arrow():
                record, operands = operands[0], self.separated(self.reference)
            elif self.accept(":"):
                record = self.reference()
        return tree.Observation(measurement, operands, record, span=self.since(start))

    def _accept_left_arrow(self) -> bool:
        if self.touching("<", "-"):
            return self.accept("<") and self.accept("-")
        return self.accept("<-")

    def _measure(self, start: Token) -> tree.Statement:
        observation = self._observation()
        arms: tuple[tree.Arm, ...] = ()
        if self.follows("="):
            self.advance()
            arms = self._arms("[]")
            self._close("end", start)
        return tree.Measure(observation, arms, span=self.since(start))

    def _arms(self, separator: str) -> tuple[tree.Arm, ...]:
        self.skip_lines(SEPARATORS)
        self.accept(separator)
        arms = [self._arm()]
        while self.accept(separator):
            arms.append(self._arm())
        return tuple(arms)

    def _arm(self) -> tree.Arm:
        self.skip_lines(SEPARATORS)
        start, family = self.token, None
        if start.kind == "for":
            family = self.binder(bounded=False)
            self.expect(":")
            self.skip_lines(SEPARATORS)
        guard = None if family is None and self.accept("else") else self.expression()
        span = self.since(start)
        self.skip_lines(SEPARATORS)
        self.expect("->", keyword_hint(start))
        return tree.Arm(family, guard, self.block(), span=span)

    def _weights(self) -> tree.Name | tree.Call | None:
        if not self.follows("with"):
            return None
        self.advance()
        if self.token.text == "uniform":
            return self.name()
        if self.token.text not in ("phases", "alpha"):
            raise self.unexpected("`uniform`, `phases(...)` or `alpha(...)`")
        return self.name_or_call("weights")

    def _qif(self, start: Token) -> tree.Statement:
        if self.token.kind != "[":
            return self._quantum_if(start)
        coins = self._operands()
        self.accept(":")
        weights = self._weights()
        self.accept(":")
        arms = self._arms("[]")
        self._close("fiq", start)
        return tree.Qif(coins, weights, arms, span=self.since(start))

    def _quantum_if(self, start: Token) -> tree.Statement:
        hint = "write qif [c] |0> -> ... fiq, or qif c == 0 then ... fiq"
        if self.token.kind in ("ket", "newline", "eof"):
            raise self.unexpected("the coins", hint)
        test, weights = self.expression(), self._weights()
        self.follows("then")
        self.expect("then", "write == to compare" if self.token.kind == "=" else hint)
        then = self.block()
        otherwise = self.block() if self.accept("else") else None
        self._close("fiq", start)
        return tree.QuantumIf(test, weights, then, otherwise, span=self.since(start))

    def _family(self) -> tree.Binder | None:
        """`for k in a..b :`, if that comes next, and not a loop."""
        self.skip_lines(SEPARATORS)
        position, last = self.position, self.last
        if self.token.kind == "for":
            binder = self.binder()
            if self.accept(":"):
                return binder
        self.position, self.last = position, last
        return None

    def _toss(self) -> tree.Block:
        opened = self.expect("[")
        toss = self.block()
        self.close("]", opened)
        return toss

    def _quantum_choice(self) -> tree.Statement:
        start = self.token
        toss, weights = self._toss(), self._weights()
        self.skip_lines()
        opened = self.expect("(", "a quantum choice is written [H[c]] (|0> -> P (+) |1> -> Q)")
        arms = self._arms("(+)")
        if self.token.kind == "[]":
            raise self.unexpected("`(+)` or `)`", "`(+)` separates the arms of a quantum choice")
        self.close(")", opened)
        return tree.QuantumChoice(toss, weights, arms, span=self.since(start))

    def _choose(self, start: Token) -> tree.Statement:
        options: list[tuple[tree.Binder | None, tree.Block, tree.Expression]] = []
        while not options or self.accept("[]"):
            family, body = self._family(), self.block()
            self.expect("@", "each option ends with its probability, as in `X[q] @ 0.5`")
            options.append((family, body, self.expression()))
            self.skip_lines(SEPARATORS)
        self._close("end", start)
        return tree.Choose(tuple(options), span=self.since(start))

    def _repeat(self, start: Token) -> tree.Statement:
        count = self.expression()
        return tree.Repeat(count, self._body(start), span=self.since(start))

    def _if(self, start: Token) -> tree.Statement:
        test = self.expression()
        self.follows("then")
        self.expect("then", "write == to compare" if self.token.kind == "=" else None)
        then = self.block()
        otherwise = self.block() if self.accept("else") else None
        self._close("end", start)
        return tree.If(test, then, otherwise, span=self.since(start))

    def _while(self, start: Token) -> tree.Statement:
        observation = self._observation()
        self.expect("=", "a loop is written while M[q] = 1 do ... end")
        outcome, limit = self.expression(), None
        if self.follows("name") and self.token.text == "max":
            self.advance()
            limit = self.expression()
        return tree.While(observation, outcome, limit, self._body(start), span=self.since(start))


_RULES: dict[str, Callable[[_Parser, Token], tree.Statement]] = {
    "param": _Parser._definition,
    "let": _Parser._definition,
    "gate": _Parser._definition,
    "measurement": _Parser._measurement,
    "proc": _Parser._procedure,
    "var": _Parser._variables,
    "local": _Parser._variables,
    "measure": _Parser._measure,
    "qif": _Parser._qif,
    "choose": _Parser._choose,
    "repeat": _Parser._repeat,
    "if": _Parser._if,
    "while": _Parser._while,
    "skip": lambda parser, start: tree.Skip(span=start.span),
    "abort": lambda parser, start: tree.Abort(span=start.span),
    "begin": lambda parser, start: tree.Group(
        parser._closed_block(start), span=parser.since(start)
    ),
}
