"""An alternation with free angles as several, each of which a table can take."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

from qgcl2circ.base.recursion import recursive
from qgcl2circ.compiler.synthesis.free_phases import axes_of, joined
from qgcl2circ.ir.nodes import SKIP, Node, Qif, is_skip, sequence, statements


@recursive
def layers(node: Node) -> list[Node]:
    """An alternation as several on the same coins: in turn, one with no free angle, and one whose
    rotations have a common basis."""
    if not isinstance(node, Qif) or not node.is_free:
        return [node]
    waiting = [
        deque(n for item in statements(body) for n in layers(item)) for body in node.children
    ]
    found: list[Node] = []
    while any(waiting):
        for take in (_fixed, _commuting):
            bodies = list(take(waiting))
            found += [] if all(map(is_skip, bodies)) else [node.with_bodies(bodies)]
    return found


def _fixed(waiting: list[deque[Node]]) -> Iterator[Node]:
    for items in waiting:
        taken = []
        while items and not items[0].is_free:
            taken.append(items.popleft())
        yield sequence(*taken)


def _commuting(waiting: list[deque[Node]]) -> Iterator[Node]:
    first = next((items[0] for items in waiting if items), SKIP)
    axes = axes_of(first)
    for items in waiting:
        if axes is None:
            yield items.popleft() if items and items[0].key == first.key else SKIP
            continue
        taken = []
        while items and items[0].is_free and (more := joined(axes, axes_of(items[0]))) is not None:
            axes = more
            taken.append(items.popleft())
        yield sequence(*taken)
