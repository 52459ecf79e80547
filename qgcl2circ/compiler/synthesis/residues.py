"""Sums modulo a number that is not a power of two, with one ancilla (Vedral et al., 1996)."""

from __future__ import annotations

from collections.abc import Callable
from math import inf

from qgcl2circ.circuit.fragment import Fragment
from qgcl2circ.compiler.algebra.forms import applied
from qgcl2circ.compiler.synthesis import powers
from qgcl2circ.compiler.synthesis.modular import add, flip
from qgcl2circ.compiler.synthesis.task import Estimate, Task
from qgcl2circ.ir.formulas import Formula, Register, Sum
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.nodes import (
    SKIP,
    Gate,
    Node,
    Power,
    Qif,
    controlled,
    is_skip,
    sequence,
    statements,
)
from qgcl2circ.ir.operators import Shift
from qgcl2circ.ir.placement import bits_of, is_binary, qubit
from qgcl2circ.ir.types import Wires, dimension


def _is_odd_shift(node: Node) -> bool:
    is_shift = isinstance(node, Gate) and isinstance(node.operator, Shift)
    return is_shift and not is_binary(node.operands) and is_binary(node.operands[1:])


def adds_register(task: Task) -> bool:
    """Whether it adds or subtracts a register that is no larger than the modulus."""
    if not powers.is_count(task) or (found := powers.guarded(task)) is None:
        return False
    count, body = found.power.formula, found.power.body
    if not _is_odd_shift(body) or dimension(count.wires) > dimension(body.wires):
        return False
    return abs(_amount(body)) == 1


def adds_constant(task: Task) -> bool:
    """Whether it is one shift, alone or in one branch."""
    bodies = task.node.children if isinstance(task.node, Qif) else [task.node]
    busy = [body for body in bodies if not is_skip(body)]
    return len(busy) == 1 and _is_odd_shift(busy[0]) and abs(_amount(busy[0])) > 1


def _amount(node: Node) -> int:
    assert isinstance(node, Gate) and isinstance(node.operator, Shift)
    return node.operator.amount


def cost(task: Task) -> Estimate:
    """Three binary sums and a comparison."""
    return Estimate(10 * task.targets if task.room.has() else inf)


def _reduced(task: Task, register: Wires, addend: Formula, under: Callable[[Node], Node]) -> Node:
    """The ancilla is a top bit, which says whether the sum less d is negative. It is cleared by
    whether the result is below the addend."""
    top, bits, size = qubit(*task.room.clean(1)), bits_of(register), dimension(register)
    if isinstance(addend, Sum):
        start = add((top, *bits), int(addend.constant) - size)
    else:
        start = sequence(Power(addend, add((top, *bits), 1), SKIP), add((top, *bits), -size))
    wrapped = Power(applied("<", Register(bits), addend), flip(top), SKIP)
    back = controlled((top,), [1], add(bits, size))
    return sequence(*map(under, statements(start)), back, under(wrapped), under(flip(top)))


def register_sum(task: Task, bound: float) -> Fragment:
    """y + x - d, then d more if that is negative: about 50 CX a bit."""
    found = powers.guarded(task)
    assert found is not None
    body, addend = found.power.body, Register(bits_of(found.power.formula.wires))
    whole = _reduced(task, body.wires, addend, found.under)
    return task.synthesiser.holding(1).fragment(whole if _amount(body) > 0 else inverse(whole))


def constant_sum(task: Task, bound: float) -> Fragment:
    """y + k - d, then d more if that is negative."""
    node = task.node
    body = next(n for n in (node.children if isinstance(node, Qif) else [node]) if not is_skip(n))

    def under(step: Node) -> Node:
        return node.map(lambda child: child if is_skip(child) else step) if node.children else step

    addend = Sum(_amount(body) % dimension(body.wires))
    return task.synthesiser.holding(1).fragment(_reduced(task, body.wires, addend, under))
