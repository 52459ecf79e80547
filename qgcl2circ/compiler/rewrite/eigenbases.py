"""Controlled powers of one gate, however they are spelled, share one change of basis."""

from __future__ import annotations

from collections import Counter
from itertools import groupby

from qgcl2circ.base.recursion import recursive
from qgcl2circ.compiler.rewrite.frames import Estimator
from qgcl2circ.compiler.synthesis.commuting import in_eigenbasis, least_cx, targets_of
from qgcl2circ.ir.nodes import Node, Sequence, located, sequence, statements
from qgcl2circ.ir.placement import is_binary
from qgcl2circ.ir.types import Wires


@recursive
def in_eigenbases(node: Node, cost: Estimator, used: Counter[str]) -> Node:
    """Each run of statements that select commuting gates, in their eigenbasis if that is cheaper.

    As statements of their own, the two changes can profit from a known start or a measurement.
    """
    done: list[Node] = []
    for targets, group in groupby(statements(node), _targets):
        run = sequence(*group)
        items = [inner for item in statements(run) for inner in _rounds(item)]
        if not targets:
            done += (
                item if item.is_unitary else item.map(lambda part: in_eigenbases(part, cost, used))
                for item in statements(run)
            )
            continue
        coins = {wire for item in items for wire in item.operands}
        if len(coins) > 1 and (other := in_eigenbasis(items, targets)):
            if least_cx(targets) < cost(run) and cost(other) <= cost(run):
                used["common eigenbasis"] += 1
                run = located(other, items[0].origin)
        done.append(run)
    return sequence(*done)


def _rounds(node: Node) -> tuple[Node, ...]:
    return node.items if isinstance(node, Sequence) else (node,)


def _targets(node: Node) -> Wires:
    """The same for each round of a `for`, under coins that are qubits; or else nothing."""
    found = set()
    for item in _rounds(node):
        if not is_binary(item.operands) or not (own := targets_of(item)):
            return ()
        found.add(tuple(sorted(own, key=lambda wire: wire.qubits, reverse=True)))
    return found.pop() if len(found) == 1 else ()
