"""Statements of a long `for` that are the same in every round, and so are elaborated once."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import NamedTuple

from qgcl2circ.frontend.elaborate.context import Context
from qgcl2circ.frontend.syntax import tree
from qgcl2circ.ir.nodes import Gate, Node

# In a loop of no more rounds than this, each statement keeps its own round's place for messages.
FEW_ROUNDS = 64


class _Known(NamedTuple):
    """A statement, the records written before it, and what it counted towards the limits."""

    node: Node
    records: int
    statements: int
    rows: int


class Invariants:
    """`varying` has the names that may mean something else in each round."""

    def __init__(self, context: Context, body: tree.Block, varying: Collection[str]) -> None:
        self._context = context
        self._known: dict[int, _Known | None] = {
            id(statement): None
            for statement in body
            if not any(name.name in varying for name in tree.names_in(statement))
        }

    def node(self, statement: tree.Statement, build: Callable[[], Node]) -> Node:
        context = self._context
        if id(statement) not in self._known or context.uses is not None:
            return build()
        known = self._known[id(statement)]
        if known and known.records == len(context.written):
            context.statements += known.statements
            context.census.rows += known.rows
            return known.node
        before = len(context.written), context.statements, context.census.rows
        node = build()
        # The values of an `int` that a guard has to cover differ from round to round.
        guards = (inner for inner in node.skim() if not isinstance(inner, Gate))
        is_plain = node.is_unitary and not any(w.is_integer for n in guards for w in n.operands)
        if is_plain and before[0] == len(context.written):
            spent = context.statements - before[1], context.census.rows - before[2]
            self._known[id(statement)] = _Known(node, before[0], *spent)
        else:
            del self._known[id(statement)]
        return node
