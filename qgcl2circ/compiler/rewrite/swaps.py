"""Swaps, moved to the start by renaming what they pass. There they cancel, or exchange zeros."""

from __future__ import annotations

from dataclasses import replace

from qgcl2circ.base.recursion import recursive
from qgcl2circ.ir.derived_operators import Exchange
from qgcl2circ.ir.nodes import (
    Gate,
    Node,
    Repeat,
    Sequence,
    located,
    sequence,
    statements,
)
from qgcl2circ.ir.operators import Fourier, Permutation
from qgcl2circ.ir.placement import is_binary
from qgcl2circ.ir.substitution import substitute
from qgcl2circ.ir.types import Wire, Wires, dims_of

# Where each wire's state goes, if elsewhere.
Moves = dict[Wire, Wire]


def exchanged(node: Node) -> list[tuple[Wire, Wire]]:
    """The pairs of wires that a statement swaps, if it is a swap."""
    if not isinstance(node, Gate):
        return []
    half, operator = len(node.targets) // 2, node.operator
    first, second = node.targets[:half], node.targets[half:]
    is_swap = isinstance(operator, Permutation) and operator.images == (0, 2, 1, 3)
    if (is_swap or isinstance(operator, Exchange)) and dims_of(first) == dims_of(second):
        return list(zip(first, second, strict=True))
    return []


def _reversed_by(node: Node) -> list[tuple[Wire, Wire]]:
    """The swaps within a Fourier transform of qubits."""
    if not isinstance(node, Gate) or not isinstance(node.operator, Fourier):
        return []
    wires = node.targets if is_binary(node.targets) and not node.operator.reversed_bits else ()
    return list(zip(wires[: len(wires) // 2], wires[::-1], strict=False))


@recursive
def _count(node: Node) -> int:
    own = sum(len(wire.qubits) for wire, _ in exchanged(node) + _reversed_by(node))
    return own + getattr(node, "count", 1) * sum(map(_count, node.children))


@recursive
def with_fewer_swaps(node: Node, zeros: Wires = ()) -> Node:
    """`zeros` are the wires that start in |0>. The very statement comes back if none is saved."""
    if (isinstance(node, Gate) and not zeros) or not (before := _count(node)):
        return node
    done: list[Node] = []
    moves: Moves = {}
    for item in reversed(statements(node)):
        if item.is_unitary:
            done.append(_passed(item, moves))
        else:
            done += [_swaps(moves, (), item), item.map(with_fewer_swaps)]
            moves = {}
    moved = sequence(_swaps(moves, zeros, statements(node)[-1]), *reversed(done))
    return moved if _count(moved) < before else node


@recursive
def _passed(node: Node, moves: Moves) -> Node:
    """The statement and then `moves` are new `moves`, made in place, and then the result."""
    if isinstance(node, Sequence):
        items = [_passed(item, moves) for item in reversed(node.items)][::-1]
        return replace(node, items=tuple(items)) if node.is_loop else sequence(*items)
    if isinstance(node, Repeat):
        own: Moves = {}
        _passed(node.body, own)
        if own and all(own[own[wire]] is wire for wire in own):
            # The swaps of two rounds cancel.
            last = [_passed(node.body, moves) for _ in range(node.count % 2)]
            pair = _passed(Sequence((node.body, node.body), is_loop=True), moves)
            pairs = replace(node, count=node.count // 2, body=pair)
            return sequence(*[pairs if pairs.count > 1 else pair] * bool(pairs.count), *last)
    if pairs_of_wires := exchanged(node):
        _add(pairs_of_wires, moves)
        return sequence()
    if pairs_of_wires := _reversed_by(node):
        assert isinstance(node, Gate) and isinstance(node.operator, Fourier)
        # The swaps end a transform, and so begin its inverse. Passing them reverses the wires.
        wires = node.targets if node.operator.inverted else node.targets[::-1]
        operator = replace(node.operator, reversed_bits=True)
        node = replace(node, operator=operator, targets=tuple(moves.get(w, w) for w in wires))
        _add(pairs_of_wires, moves)
        return node
    node = node.map(with_fewer_swaps)
    if moves.keys().isdisjoint(node.wires):
        return node
    return substitute(node, {wire: (image,) for wire, image in moves.items()})


def _add(pairs: list[tuple[Wire, Wire]], moves: Moves) -> None:
    for a, b in pairs:
        moves[a], moves[b] = moves.get(b, b), moves.get(a, a)
        for wire in (a, b):
            if moves[wire] is wire:
                del moves[wire]


def _swaps(moves: Moves, zeros: Wires, like: Node) -> Node:
    """Swaps that bring each state to its place. Any zero serves as well as another."""
    holders, swaps = list(moves), []
    states = list(moves)
    for state in (wire for wire in moves if wire not in zeros):
        j, k = states.index(state), holders.index(moves[state])
        if j != k:
            states[j], states[k] = states[k], states[j]
            swaps.append(Gate(Exchange(state.dim**2), (holders[j], holders[k]), "SWAP"))
    return located(sequence(*swaps), like.origin)
