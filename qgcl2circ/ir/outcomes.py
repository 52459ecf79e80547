"""Statements that read records, once those are known."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import replace

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.ir.evaluation import given
from qgcl2circ.ir.formulas import constant_of
from qgcl2circ.ir.instruments import certain
from qgcl2circ.ir.linear import Linear
from qgcl2circ.ir.nodes import (
    SKIP,
    Abort,
    If,
    Local,
    Measure,
    Node,
    Sequence,
    While,
    sequence,
)
from qgcl2circ.ir.types import Value
from qgcl2circ.ir.varied import Varied

_aliases = itertools.count()


def new_alias() -> str:
    """A name for an outcome that is no record. No program can spell it."""
    return f"?{next(_aliases)}"


def knowing(node: Node, outcomes: Mapping[str, Value]) -> Node:
    """The statement with these records replaced by their values."""
    if node.reads.isdisjoint(outcomes):
        return node
    return _decided(node.map(lambda child: knowing(child, outcomes)), outcomes)


def _decided(node: Node, outcomes: Mapping[str, Value]) -> Node:
    if not isinstance(node, If | Varied) or not node.records:
        return node
    formula = given(node.formula, outcomes)
    if (value := constant_of(formula)) is None:
        return replace(node, formula=formula)
    if isinstance(node, If):
        return node.body if value else node.otherwise
    return replace(node, formula=formula) if isinstance(value, Linear) else node.at(value)


def noting(value: Value, record: str | None, alias: str | None = None) -> Node:
    """A statement that only writes a record."""
    return (
        Measure(certain(value), (), record, {0: SKIP}, None, alias=alias)
        if record or alias
        else SKIP
    )


def unrolled(loop: While) -> Node:
    """A bounded loop as nested measurements, each exit noting the number of rounds."""
    assert loop.limit is not None
    limits.NESTING.check(loop.limit // 8, loop.origin)
    rest: Node = sequence(noting(loop.limit, loop.record), Abort())
    for done in reversed(range(loop.limit + 1)):
        again = rest if done == loop.limit else sequence(loop.body, rest)
        arms, leave = {loop.again: again}, noting(done, loop.record)
        rest = Measure(loop.instrument, loop.targets, None, arms, leave, origin=loop.origin)
    return rest


def inlined(node: Node, unwritten: Mapping[str, Value]) -> Node:
    """The statement with what reads its own records copied into their measurements' arms.

    That is what reading a record means. A branch of `qif` needs it, as its weights go by paths.
    On a path that has not written a record, it has its value in `unwritten`.
    """

    def decided(inner: Node) -> Node:
        return _decided(inner.map(decided), unwritten)

    return decided(_Inliner(node).followed(node, []))


class _Inliner:
    def __init__(self, whole: Node) -> None:
        self.origin, self.made = next((n.origin for n in whole.walk() if n.origin), None), 0

    def run(self, items: list[Node]) -> Node:
        done = []
        while items:
            first, *items = items
            # Everything up to the last reader goes into the arms.
            needed, count = set(first.writes), 0
            for position, item in enumerate(items if needed else (), 1):
                if needed & item.reads:
                    needed.update(*(earlier.writes for earlier in items[count:position]))
                    count = position
            done.append(self.followed(first, items[:count]))
            items = items[count:]
        return sequence(*done)

    @recursive
    def followed(self, node: Node, rest: list[Node]) -> Node:
        """A statement, and then others that may read what it writes."""
        self.made += 1
        limits.UNROLLED.check(self.made, self.origin)
        if not node.forks:
            return sequence(node, self.run(rest))
        if isinstance(node, Sequence):
            return self.run([*node.items, *rest])
        if isinstance(node, Measure):
            return self._measure(node, rest)
        if rest and isinstance(node, While) and node.writes:
            return self.followed(unrolled(node), rest)
        if rest and isinstance(node, Local | If):
            return node.map(lambda child: self.followed(child, rest))
        if rest and getattr(node, "count", None) == 1:
            return self.followed(node.children[0], rest)
        return sequence(node.map(lambda child: self.followed(child, [])), self.run(rest))

    def _measure(self, node: Measure, rest: list[Node]) -> Node:
        name, labels = node.name, node.instrument.labels
        if name is None or not any(name in item.reads for item in (*node.children, *rest)):
            return node.map(lambda arm: self.followed(arm, rest))
        arms = {
            m: self.run([knowing(item, {name: label}) for item in (node.arm(m), *rest)])
            for m, label in enumerate(labels)
        }
        return replace(node, arms=arms, otherwise=None)
