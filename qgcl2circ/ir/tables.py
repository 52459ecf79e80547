"""The branches of a wide alternation, which stay arrays until someone asks for one of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.ir.nodes import SKIP, Branch, Gate, Node, Qif, Unlisted, sequence
from qgcl2circ.ir.operators import Operator
from qgcl2circ.ir.stacks import Stack
from qgcl2circ.ir.types import Array, Wires


@dataclass(frozen=True, eq=False)
class Column:
    """A gate for each row of a table: all of them in `stack`, and row k's from `gate(k)`."""

    targets: Wires
    stack: Stack
    gate: Callable[[int], Node]


class Step(NamedTuple):
    """A column, or one statement for every row. `only` marks the rows that have it."""

    part: Column | Node
    only: np.ndarray | None = None

    def row(self, number: int) -> Node:
        if self.only is not None and not self.only[number]:
            return SKIP
        return self.part if isinstance(self.part, Node) else self.part.gate(number)


@dataclass(frozen=True, eq=False)
class _AnyOf(Operator):
    """Stands for a column in an outline."""

    stack: Stack

    def _entries(self) -> Array:
        raise NotImplementedError("an outline is never run")

    def inverse(self) -> Operator:
        return _AnyOf(self.dim, self.stack.inverse())

    @property
    def is_diagonal(self) -> bool:
        return self.stack.is_diagonal

    @cached_property
    def fingerprint(self) -> bytes:
        return self.stack.fingerprint


@dataclass
class Census:
    """The rows of all of a program's tables. Whoever lists one is likely to list them all."""

    rows: int = 0


@dataclass(frozen=True, eq=False)
class Table(Unlisted):
    """Where the coins hold `values[k]`, which rise, row k of each step runs in turn.

    All the steps are unitary, and none is on an `int`.
    With `grouped`, equal rows share a branch, and one that has most of the `dim` values is `else`.
    """

    values: Sequence[int]
    steps: tuple[Step, ...]
    grouped: bool
    dim: int | None
    census: Census

    @cached_property
    def outline(self) -> tuple[Node, ...]:
        return tuple(
            part
            if isinstance(part, Node)
            else Gate(_AnyOf(part.stack.dim, part.stack), part.targets)
            for part, _ in self.steps
        )

    @cached_property
    def fingerprint(self) -> bytes:
        masks = [only if only is None else only.tobytes() for _, only in self.steps]
        return repr((self.values, self.grouped, masks)).encode()

    @cached_property
    def branches(self) -> tuple[Branch, ...]:
        limits.UNROLLED.check(max(len(self.values), self.census.rows))
        rows = (
            (value, sequence(*(step.row(number) for step in self.steps)))
            for number, value in enumerate(self.values)
        )
        if self.grouped:
            return shared_branches(rows, self.dim)
        return tuple(Branch((value,), body) for value, body in rows)

    def inverse(self, invert: Callable[[Node], Node]) -> Table:
        def undone(part: Column | Node) -> Column | Node:
            if isinstance(part, Node):
                return invert(part)
            return Column(part.targets, part.stack.inverse(), lambda k: invert(part.gate(k)))

        return replace(self, steps=tuple(Step(undone(p), only) for p, only in self.steps[::-1]))

    def value_array(self, kind: np.dtype[Any]) -> np.ndarray:
        if isinstance(self.values, range) and not kind.hasobject:
            return np.arange(self.values.start, self.values.stop, self.values.step)
        return np.array(self.values, kind)


def table_of(node: Node) -> Table | None:
    """A statement's table, if it is an alternation that has one."""
    return node.branches if isinstance(node, Qif) and isinstance(node.branches, Table) else None


def shared_branches(rows: Iterable[tuple[int, Node]], dim: int | None) -> tuple[Branch, ...]:
    """One branch for each distinct body. If one has most of `dim` values, it is the `else`."""
    groups: dict[bytes, tuple[list[int], Node]] = {}
    for value, body in rows:
        groups.setdefault(body.key, ([], body))[0].append(value)
    return tuple(
        Branch(None if dim and 2 * len(values) > dim else tuple(values), body)
        for values, body in groups.values()
    )
