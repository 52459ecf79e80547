"""The paths of a statement: one for each sequence of outcomes, possible or not."""

from __future__ import annotations

from math import prod

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.ir.nodes import If, Local, Measure, Node, Qif, Repeat, Sequence, While, unknown


@recursive
def count_paths(node: Node) -> int:
    """Unbounded loops must be absent. With a test of records, it is an upper bound."""
    if not node.forks:
        return 1
    if isinstance(node, Measure):
        listed = sum(map(count_paths, node.arms.values()))
        others = node.instrument.count - len(node.arms)
        return listed + others * (count_paths(node.otherwise) if node.otherwise else 1)
    if isinstance(node, If):
        return max(map(count_paths, node.children))
    if isinstance(node, Repeat):
        each = count_paths(node.body)
        limits.NUMBER.check(node.count * (each.bit_length() - 1), node.origin)
        return each**node.count
    if isinstance(node, While):
        each, paths = count_paths(node.body), node.instrument.count
        for _ in range(node.limit or 0):
            paths = node.instrument.count - 1 + each * paths
            limits.NUMBER.check(paths.bit_length(), node.origin)
        return paths
    if not isinstance(node, Sequence | Qif | Local):
        raise unknown(node)
    return prod(map(count_paths, node.children))
