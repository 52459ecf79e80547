"""Statements that shift registers."""

from __future__ import annotations

from collections.abc import Iterator

from qgcl2circ.base.recursion import recursive
from qgcl2circ.ir.nodes import Gate, Local, Node, Power, Qif, is_skip
from qgcl2circ.ir.operators import Shift
from qgcl2circ.ir.types import Wires, dimension


def shifted_registers(node: Node) -> Iterator[Wires]:
    """The free registers that a statement shifts, once for each shift in its text."""
    for inner in node.walk():
        if isinstance(inner, Gate) and isinstance(inner.operator, Shift):
            if node.moved.issuperset(inner.targets):
                yield inner.targets


@recursive
def only_shifts(node: Node, register: Wires) -> bool:
    """Whether the register's wires appear in nothing but shifts of the whole register."""
    if isinstance(node, Local) and not set(register).isdisjoint(node.state.wires):
        return False
    if set(register).isdisjoint(node.wires):
        return True
    if isinstance(node, Gate):
        return isinstance(node.operator, Shift) and node.targets == register
    untouched = set(register).isdisjoint(node.operands)
    return untouched and all(only_shifts(child, register) for child in node.children)


def shifted_register(node: Node) -> Wires | None:
    """The register, if the statement does nothing but shift it by an amount that coins select."""
    registers = set()
    for inner in node.walk():
        if isinstance(inner, Gate):
            if not isinstance(inner.operator, Shift):
                return None
            registers.add(inner.targets)
        elif isinstance(inner, Power) or not node.moved.isdisjoint(inner.operands):
            return None
    register = registers.pop() if len(registers) == 1 else None
    return register if register and dimension(register) > 2 else None


def always_carries(node: Node) -> bool:
    """Whether it only shifts one register, by one gate in each branch, and one amount is odd."""
    bodies = [n for n in (node.children if isinstance(node, Qif) else [node]) if not is_skip(n)]
    amounts = [getattr(getattr(body, "operator", None), "amount", None) for body in bodies]
    is_odd = None not in amounts and any(amount % 2 for amount in filter(None, amounts))
    return is_odd and bool(shifted_register(node))
