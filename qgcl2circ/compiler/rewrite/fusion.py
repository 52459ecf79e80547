"""Fusion: neighbouring unitary statements become one alternation, where that is cheaper.

In the Fourier frame a whole walk moves only its coin, so it fuses into one multiplexor whose
cost does not grow with the steps.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from qgcl2circ.compiler.rewrite.frames import Estimator
from qgcl2circ.compiler.synthesis import tables
from qgcl2circ.compiler.synthesis.blocks import as_multiplexed
from qgcl2circ.compiler.synthesis.multiplexor import generic_cost
from qgcl2circ.errors import QGCLError
from qgcl2circ.ir.analysis.parts import independent_parts
from qgcl2circ.ir.nodes import (
    Branch,
    Gate,
    Node,
    Qif,
    Repeat,
    Rewrite,
    Sequence,
    is_loop,
    sequence,
    statements,
)
from qgcl2circ.ir.operators import Shift, shift
from qgcl2circ.ir.placement import qubits_of
from qgcl2circ.ir.types import Wire, dimension

_MOST_TARGETS, _MOST_QUBITS = 5, 14


def merged_alternations(first: Node, second: Node) -> Node | None:
    """Two unitary alternations on the same coins, as one."""
    if not isinstance(first, Qif) or not isinstance(second, Qif) or first.coins != second.coins:
        return None
    if not first.is_unitary or not second.is_unitary or dimension(first.coins) > 2**10:
        return None
    values: dict[tuple[int, int], list[int]] = {}
    for value, pair in enumerate(
        zip(first.selector.tolist(), second.selector.tolist(), strict=True)
    ):
        if min(pair) >= 0:
            values.setdefault(pair, []).append(value)
    branches = (
        Branch(tuple(listed), sequence(first.children[j], second.children[k]))
        for (j, k), listed in values.items()
    )
    return replace(first, branches=tuple(branches))


def power(node: Node) -> Node | None:
    """A repeated shift, under any coins, is one longer shift."""
    if not isinstance(node, Repeat):
        return None

    def raised(inner: Node) -> Node:
        if isinstance(inner, Gate) and isinstance(inner.operator, Shift):
            longer = shift(inner.operator.dim, inner.operator.amount * node.count)
            return replace(inner, operator=longer)
        return inner.map(raised) if isinstance(inner, Qif) else replace(node, body=inner)

    simple = isinstance(node.body, Qif) or isinstance(getattr(node.body, "operator", None), Shift)
    return raised(node.body) if simple and node.is_unitary else None


class Fuser:
    """With `loops`, the steps of a loop may be fused with each other and with what is around."""

    def __init__(self, cost: Estimator, simplify: Rewrite, loops: bool, used: Counter[str]) -> None:
        self.cost, self.simplify, self.loops, self.used = cost, simplify, loops, used
        self._done: dict[bytes, Node | None] = {}

    def __call__(self, node: Node) -> Node:
        if isinstance(node, Gate):
            return node
        if isinstance(node, Qif) and node.is_unitary:
            # Synthesis reads a unitary alternation whole, and better from its own statements.
            return self._cheaper(node, "fuse statements", node.map(self)) if node.has_loop else node
        stepwise = node.map(self)
        if is_loop(node):
            return self._loop(node, stepwise) if self.loops else stepwise
        if isinstance(node, Sequence):
            return self._neighbours(list(statements(stepwise)))
        return stepwise

    def _loop(self, node: Node, stepwise: Node) -> Node:
        if not node.is_unitary:
            return stepwise
        if isinstance(node, Sequence) and node.prepares:
            first = 1 + max(k for k, item in enumerate(node.items) if item.prepares)
            rest = self(replace(node, items=node.items[first:]))
            fused_rest = sequence(*stepwise.children[:first], rest)
            return self._cheaper(stepwise, "fuse loop", fused_rest)
        parts = independent_parts(node)
        fused = [self._fused(part) for part in parts]
        options = [power(node)]
        if any(fused):
            options.append(
                sequence(*(f or part.map(self) for f, part in zip(fused, parts, strict=True)))
            )
        if isinstance(stepwise, Sequence) and not all(fused):
            options.append(self._neighbours(list(statements(sequence(*stepwise.items)))))
        return self._cheaper(stepwise, "fuse loop", *options)

    def _cheaper(self, node: Node, rule: str, *options: Node | None) -> Node:
        best = min(
            [node, *filter(None, options)], key=lambda n: (self.cost(n), n.has_loop and n.size)
        )
        self.used[rule] += best is not node
        return best

    def _neighbours(self, items: list[Node]) -> Node:
        merged: list[Node] = []
        for item in items:
            both = (
                merged_alternations(merged[-1], item) if merged and self._may_fuse(item) else None
            )
            if both and self._may_fuse(both):
                pair = sequence(merged.pop(), item)
                merged += statements(self._cheaper(pair, "fuse alternations", self.simplify(both)))
            else:
                merged.append(item)
        # Small runs first, so that a long one that does not pay hides no short one that does.
        for targets, nested in product(range(1, _MOST_TARGETS + 1), (True, False)):
            runs = list(self._runs(merged, targets, nested))
            merged = [item for run in runs for item in self._run(run)]
        return sequence(*merged)

    def _may_fuse(self, node: Node) -> bool:
        # A fused preparation would be the simulated output, which no level may emit.
        return node.is_unitary and not node.prepares and (self.loops or not node.has_loop)

    def _runs(self, items: list[Node], targets: int, nested: bool) -> Iterator[list[Node]]:
        """With `nested`, a run grows only by statements whose wires contain or lie in its own."""
        run: list[Node] = []
        wires: set[Wire] = set()
        moved: set[Wire] = set()
        for item in items:
            related = wires.issuperset(item.wires) or wires.issubset(item.wires)
            if not (
                run
                and self._may_fuse(item)
                and self._may_fuse(run[0])
                and not (item.is_free or run[0].is_free)
                and (related or not nested)
                and len(qubits_of(moved | item.moved)) <= targets
                and len(qubits_of(wires.union(item.wires))) <= _MOST_QUBITS
            ):
                yield run
                run, wires, moved = [], set(), set()
            run.append(item)
            wires.update(item.wires)
            moved |= item.moved
        yield run

    def _run(self, run: list[Node]) -> tuple[Node, ...]:
        whole = sequence(*run)
        fused = self._fused(whole) if len(run) > 1 else None
        self.used["fuse statements"] += fused is not None
        return statements(fused or whole)

    def _fused(self, node: Node) -> Node | None:
        if node.key not in self._done:
            self._done[node.key] = self._attempt(node)
        fused = self._done[node.key]
        origins = (inner.origin for inner in node.walk() if inner.origin and self.cost(inner))
        return fused and replace(fused, origin=next(origins, node.origin))

    def _attempt(self, node: Node) -> Node | None:
        controls, targets = tables.qubit_counts(node)
        if targets > _MOST_TARGETS or controls + targets > _MOST_QUBITS or not tables.fits(node):
            return None
        cost = self.cost(node)
        if cost == 0:
            return as_multiplexed(node) if node.has_loop and len(node.wires) == 1 else None
        # Idle controls and special blocks can cut the generic count several times over.
        if cost < 2 or generic_cost(controls, targets) > (4 if targets < 2 else 1.5) * cost + 4:
            return None
        fused = as_multiplexed(node)
        try:
            return fused if self.cost(fused) < cost else None
        except QGCLError:
            return None
