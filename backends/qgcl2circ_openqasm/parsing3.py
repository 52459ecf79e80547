"""OpenQASM 3 text to the reference parser's syntax tree."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import reduce
from itertools import compress
from threading import Lock
from typing import Any

from antlr4 import CommonTokenStream, InputStream
from antlr4.atn.PredictionMode import PredictionMode
from antlr4.error.ErrorListener import ErrorListener
from openqasm3 import ast, parser

from qgcl2circ.base import limits
from qgcl2circ.errors import QGCLError
from qgcl2circ.source import Span
from qgcl2circ_openqasm.faults import invalid, undecided
from qgcl2circ_openqasm.text import Text

# ANTLR's parsers share their prediction caches, and do not guard them.
_CACHES = Lock()
_VERSIONS = (None, "3", "3.0", "3.1")


def parse(text: Text) -> list[Any]:
    """The statements of a program."""
    with _CACHES:
        try:
            # Simple prediction is over ten times faster, and errs only by complaining.
            tree = _tree(text, PredictionMode.SLL)
        except QGCLError:
            tree = _tree(text, PredictionMode.LL)
    if tree.stop is None or not (tree.version() or tree.statementOrScope()):
        raise QGCLError("this is not a circuit: it is empty")
    visitor = _Visitor(text)
    try:
        program = visitor.visitProgram(tree)
    except parser.QASM3ParsingError as error:
        found = re.match(r"L(\d+):C(\d+): (.*)", str(error))
        place = text.at(int(found[1]), int(found[2])) if found else text.span(0)
        cause = found[3] if found else str(error)
        raise invalid(place, cause.partition(", but received")[0]) from None
    if program.version not in _VERSIONS:
        raise undecided(visitor.place(tree), f"version {program.version}")
    return list(program.statements)


def nodes_in(tree: Any) -> Iterator[Any]:
    """Every node of a tree, or of a list of trees."""
    pending = [tree]
    while pending:
        item = pending.pop()
        if isinstance(item, list | tuple):
            pending += item
        elif isinstance(item, ast.QASMNode):
            yield item
            pending += vars(item).values()


def changed_names(statements: list[Any]) -> frozenset[str]:
    """The names that some statement may write to after their declaration, in whatever scope."""
    nodes = list(nodes_in(statements))
    writers = {
        node.name.name: [
            getattr(a, "access", None) is ast.AccessControl.mutable for a in node.arguments
        ]
        for node in nodes
        if isinstance(node, ast.SubroutineDefinition)
    }
    targets = []
    for node in nodes:
        match node:
            case (
                ast.ClassicalAssignment(lvalue=target)
                | ast.QuantumMeasurementStatement(target=target)
            ):
                targets.append(target.name if isinstance(target, ast.IndexedIdentifier) else target)
            case ast.AliasStatement():
                targets.append(node.value)
            case ast.FunctionCall():
                targets += compress(node.arguments, writers.get(node.name.name, ()))
    return frozenset(node.name for node in nodes_in(targets) if isinstance(node, ast.Identifier))


def _tree(text: Text, mode: Any) -> Any:
    lexer = parser.qasm3Lexer(InputStream(text.code))
    reader = parser.qasm3Parser(CommonTokenStream(lexer))
    reader._interp.predictionMode = mode
    for recogniser in (lexer, reader):
        recogniser.removeErrorListeners()
        recogniser.addErrorListener(_Listener(text))
    return reader.program()


class _Listener(ErrorListener):
    def __init__(self, text: Text) -> None:
        self.text = text

    def syntaxError(
        self, recogniser: Any, symbol: Any, line: int, column: int, message: str, error: Any
    ) -> None:
        raise invalid(self.text.at(line, column), message.partition(" expecting {")[0][:200])


def _is_binary(context: Any) -> bool:
    return hasattr(context, "op") and context.getChildCount() == 3


class _Visitor(parser.QASMNodeVisitor):
    """The reference visitor, except where it loses meaning or recurses along a row."""

    def __init__(self, text: Text) -> None:
        super().__init__()
        self.text = text

    def place(self, context: Any) -> Span:
        return self.text.at(context.start.line, context.start.column)

    def visit(self, tree: Any) -> Any:
        if not isinstance(tree, parser.qasm3Parser.ExpressionContext) or not _is_binary(tree):
            return tree.accept(self)
        row = []
        while _is_binary(tree):
            row.append(tree)
            tree = tree.expression(0)
        node = tree.accept(self)
        for step in reversed(row):
            sign, right = ast.BinaryOperator[step.op.text], self.visit(step.expression(1))
            node = parser.add_span(ast.BinaryExpression(sign, node, right), parser.get_span(step))
        return node

    def visitIfStatement(self, context: Any) -> Any:
        row = [context]
        while (rest := row[-1].else_body) and (statement := rest.statement()):
            if statement.annotation() or not statement.ifStatement():
                break
            row.append(statement.ifStatement())
        otherwise = self._parse_scoped_statements(rest) if rest else []
        for link in reversed(row):
            then = self._parse_scoped_statements(link.if_body)
            node = ast.BranchingStatement(self.visit(link.expression()), then, otherwise)
            otherwise = [parser.add_span(node, parser.get_span(link))]
        return otherwise[0]

    def visitAliasExpression(self, context: Any) -> Any:
        return reduce(ast.Concatenation, map(self.visit, context.expression()))

    def visitAssignmentStatement(self, context: Any) -> Any:
        node = super().visitAssignmentStatement(context)
        if context.op.text != "=" and isinstance(node, ast.QuantumMeasurementStatement):
            raise undecided(self.place(context), f"`{context.op.text}` with a measurement")
        if context.op.text == "~=":
            raise undecided(self.place(context), "`~=`")
        return node

    def visitLiteralExpression(self, context: Any) -> Any:
        # Python refuses to convert a decimal number of many thousands of digits.
        if context.DecimalIntegerLiteral() and len(context.getText()) > limits.NUMBER.most // 4:
            raise undecided(self.place(context), "so long a number")
        return super().visitLiteralExpression(context)
