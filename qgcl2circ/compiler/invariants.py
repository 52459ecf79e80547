"""What must hold of a program or a circuit after every pass."""

from __future__ import annotations

import numpy as np

from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.tolerances import BUDGET
from qgcl2circ.circuit.fragment import Block, Fragment, IfBlock
from qgcl2circ.circuit.gates import CX, Single
from qgcl2circ.circuit.operations import Measurement, Register
from qgcl2circ.compiler.draft import Draft
from qgcl2circ.compiler.lower.placing import Placed
from qgcl2circ.errors import InternalError
from qgcl2circ.ir.analysis.bounds import is_boolean
from qgcl2circ.ir.coefficients import Automata
from qgcl2circ.ir.nodes import (
    Gate,
    Local,
    Measure,
    Node,
    Observation,
    Power,
    Qif,
    Repeat,
    While,
    is_skip,
)
from qgcl2circ.ir.operators import Dense, Diagonal, Multiplexed
from qgcl2circ.ir.placement import qubits_of
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.types import dimension


def validate(form: Program | Placed | Draft) -> None:
    """Raises `InternalError` at the first broken invariant."""
    if isinstance(form, Draft):
        _check_fragment(form.fragment, set(), set(form.registers), set())
        return
    if isinstance(form, Program):
        _require(set(form.wires).issuperset(form.body.wires), "a wire belongs to no variable")
    else:
        _require(
            all(q < form.width for q in qubits_of(form.body.wires)), "a local is outside its block"
        )
    for node in {id(node): node for node in form.body.walk()}.values():
        _check_node(node)


def _require(holds: object, broken: str) -> None:
    if not holds:
        raise InternalError(broken)


def _check_node(node: Node) -> None:
    qubits = qubits_of(node.wires)
    _require(len(set(node.operands)) == len(node.operands), "a statement lists a wire twice")
    _require(len(set(qubits)) == len(qubits), "a qudit and one of its bits are both wires")
    if isinstance(node, Gate):
        _require(node.operator.dim == dimension(node.targets), "a gate does not fit its wires")
        _require(_is_unitary(node), "a gate is not unitary")
    elif isinstance(node, Qif):
        _check_alternation(node)
    elif isinstance(node, Power):
        _require(node.moved.isdisjoint(node.operands), "a power moves what its formula reads")
        _require(node.is_unitary and not node.formula.records, "a power is not unitary")
        _require(is_skip(node.otherwise) or is_boolean(node.formula), "a count has an `else`")
    elif isinstance(node, Observation):
        fits = node.instrument.dim == dimension(node.targets)
        _require(fits, "a measurement does not fit its wires")
    if isinstance(node, Measure):
        known = all(0 <= outcome < node.instrument.count for outcome in node.arms)
        _require(known, "an arm has no outcome")
    if isinstance(node, Repeat | While) and node.prepares:
        has_locals = any(isinstance(inner, Local) for inner in node.walk())
        _require(has_locals, "a gate that needs a known state is repeated")


def _is_unitary(gate: Gate) -> bool:
    operator = gate.operator
    if isinstance(operator, Diagonal):
        return bool(np.abs(np.abs(operator.entries) - 1).max() < BUDGET)
    if not isinstance(operator, Dense | Multiplexed):
        return True
    blocks = operator.entries if isinstance(operator, Dense) else operator.blocks
    products = blocks @ blocks.conj().swapaxes(-1, -2)
    return bool(np.abs(products - np.eye(blocks.shape[-1])).max() < BUDGET)


def _check_alternation(node: Qif) -> None:
    size = dimension(node.coins)
    _require(all(0 <= value < size for value in node.listed), "a guard is no value of its coins")
    _require(len(set(node.listed)) == len(node.listed), "two guards overlap")
    _require(sum(b.values is None for b in node.branches) < 2, "two branches are `else`")
    inside = (wire for child in node.children for wire in child.wires)
    _require(set(node.coins).isdisjoint(inside), "a coin is used in its own branch")
    if not node.is_unitary:
        weights = node.weights
        has_weights = isinstance(weights, Automata) and len(weights.automata) == len(node.branches)
        _require(has_weights, "a branch that is not unitary has no weights")


@recursive
def _check_fragment(
    fragment: Fragment, written: set[Register], declared: set[Register], seen: set[Fragment]
) -> None:
    if fragment in seen:
        return
    seen.add(fragment)
    for item in fragment.items:
        if isinstance(item, CX):
            _require(item.control != item.target, "a CX controls itself")
        elif isinstance(item, Single):
            a, b, c, d = item.matrix
            faults = (
                abs(a) ** 2 + abs(c) ** 2 - 1,
                abs(a * d - b * c) - 1,
                a * b.conjugate() + c * d.conjugate(),
            )
            _require(max(map(abs, faults)) < BUDGET, "a one-qubit gate is not unitary")
        elif isinstance(item, Measurement):
            _require(item.register in declared, "a measurement's register is not declared")
            _require(len(set(item.qubits)) == item.register.size, "a register is not filled")
            written.add(item.register)
        elif isinstance(item, Block):
            register, value = item.condition
            _require(register in written, "a condition reads bits that nothing has written")
            _require(0 <= value < 2**register.size, "a condition can never hold")
            is_flat = not (isinstance(item, IfBlock) and item.body.dynamic)
            _require(is_flat, "something other than a gate is conditional")
            _check_fragment(item.body, written, declared, seen)
        elif isinstance(item, Fragment):
            _check_fragment(item, written, declared, seen)
