"""Many gates under one coin, in few layers. These trade more CX for less depth."""

from __future__ import annotations

from qgcl2circ.circuit.fragment import Fragment, conjugate, join
from qgcl2circ.circuit.gates import CX, x
from qgcl2circ.compiler.synthesis.modular import flip
from qgcl2circ.compiler.synthesis.rotations import doubling
from qgcl2circ.compiler.synthesis.task import Task
from qgcl2circ.ir.nodes import Qif, is_skip, sequence
from qgcl2circ.ir.placement import Qubits, is_binary, qubit, qubits_of
from qgcl2circ.ir.substitution import substitute


def flipped_qubits(task: Task) -> Qubits:
    """The qubits, if one value of a coin qubit flips several, and the other does nothing."""
    node = task.node
    if not isinstance(node, Qif) or task.controls != 1 or task.targets < 4 or node.is_partial:
        return ()
    idle, busy = sorted((node.children[k] for k in node.selector), key=lambda body: body.size)
    flips = sequence(*map(flip, busy.wires))
    return (
        qubits_of(busy.wires)
        if is_skip(idle) and is_binary(busy.wires) and busy.key == flips.key
        else ()
    )


def flip_tree(task: Task, bound: float) -> Fragment:
    """Flips t qubits in 2t - 1 CX and 2 log2(t) + 1 layers.

    A tree of CX turns a flip of its root into a flip of every qubit, and is undone beforehand.
    """
    targets, (coin,) = flipped_qubits(task), qubits_of(task.qif.coins)
    on_zero = is_skip(task.qif.children[task.qif.selector[1]])
    root = join(CX(coin, targets[0]), *[x(targets[0])] * on_zero)
    return conjugate(doubling(targets).inverse, root)


def with_copies(task: Task, bound: float) -> Fragment:
    """Commuting parts side by side, each under one of k copies of the coin: 2(k - 1) more CX."""
    (coin,), synthesiser = task.qif.coins, task.synthesiser
    best = synthesiser.cheapest()
    most = 1 + len(task.room.clean(len(task.parts) - 1))
    for count in sorted({most, *(2**k for k in range(1, most.bit_length()))}):
        copies, bare = (*coin.qubits, *task.room.clean(count - 1)), synthesiser.bare()
        parts = (
            bare.fragment(substitute(part, {coin: (qubit(copies[k % count]),)}))
            for k, part in enumerate(task.parts)
        )
        best.offer(conjugate(doubling(copies), join(*parts)))
    return best.fragment
