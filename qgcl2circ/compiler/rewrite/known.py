"""What a known start allows: no control on known bits, and no CX for a transform of a basis state.

Only basis values are followed, one statement at a time. Nothing here simulates the program.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from math import sqrt, tau

import numpy as np

from qgcl2circ.base.recursion import recursive
from qgcl2circ.compiler.algebra.forms import combined, rewritten
from qgcl2circ.compiler.algebra.powers import raised
from qgcl2circ.compiler.rewrite.swaps import exchanged
from qgcl2circ.compiler.synthesis.blocks import times
from qgcl2circ.ir.derived_operators import LowRank
from qgcl2circ.ir.formulas import Formula, Register, Sum, constant_of
from qgcl2circ.ir.free_rotations import FreeRotation, free_rotation, rotated
from qgcl2circ.ir.instruments import Erasure
from qgcl2circ.ir.nodes import (
    SKIP,
    Abort,
    Branch,
    Dependent,
    Gate,
    Local,
    Measure,
    Node,
    Power,
    Qif,
    Repeat,
    Sequence,
    While,
    gate,
    is_skip,
    located,
    phase,
    sequence,
    unknown,
)
from qgcl2circ.ir.operators import Diagonal, Fourier, Multiplexed, Preparation, Shift, diagonal
from qgcl2circ.ir.placement import is_binary
from qgcl2circ.ir.states import Amplitudes, sparse
from qgcl2circ.ir.types import Wire, Wires, digits, dimension, dims_of, undigits

Known = dict[Wire, int]
_LARGEST_COLUMN, _FEW_VALUES = 2**12, 4


class KnownValues:
    def __init__(self, used: Counter[str]) -> None:
        self.used = used

    @recursive
    def __call__(self, node: Node, known: Known) -> Node:
        """The statement simplified; `known` is brought up to date."""
        if isinstance(node, Sequence):
            return node.map(lambda item: self(item, known))
        if isinstance(node, Local):
            return self._local(node, known)
        if turn := free_rotation(node):
            return self._free(node, turn, known)
        if (pairs := exchanged(node)) and not known.keys() >= set(node.wires):
            pairs += [(b, a) for a, b in pairs]
            known.update({a: known.pop(b) for a, b in pairs if b in known})
            return node
        if isinstance(node, Power) and node.is_unitary and known.keys() >= set(node.operands):
            self.used["known control"] += 1
            return self(given(node, {wire: known[wire] for wire in node.operands}), known)
        if isinstance(node, Gate) and node.targets and all(wire in known for wire in node.targets):
            return self._gate(node, known)
        if isinstance(node, Gate) and isinstance(node.operator, Diagonal):
            if not known.keys().isdisjoint(node.targets):
                self.used["known control"] += 1
                entries = node.operator.entries.reshape(dims_of(node.targets))
                left = entries[tuple(known.get(wire, slice(None)) for wire in node.targets)].ravel()
                free = (wire for wire in node.targets if wire not in known)
                return located(gate(diagonal(left), *free, label=node.label), node.origin)
        if isinstance(node, Measure):
            return self._measure(node, known)
        if isinstance(node, Qif) and node.is_unitary and any(coin in known for coin in node.coins):
            self.used["known control"] += 1
            return self(_restricted(node, known), known)
        if not isinstance(node, Gate | Abort | Qif | Repeat | While | Dependent):
            raise unknown(node)
        states = _as_preparations(node, known) if isinstance(node, Qif) else None
        for wire in node.moved:
            known.pop(wire, None)
        if states:
            self.used["gate on a basis state"] += 1
            return states
        if known.keys().isdisjoint(node.wires) or (isinstance(node, Qif) and not node.is_unitary):
            return node
        return node.map(lambda child: self(child, dict(known)))

    def _free(self, node: Node, turn: FreeRotation, known: Known) -> Node:
        for wire in node.moved:
            known.pop(wire, None)
        if len(turn.axes) != len(node.wires) or known.keys().isdisjoint(node.wires):
            return node
        self.used["known control"] += 1
        pairs = list(zip(node.wires, turn.axes, strict=True))
        sign = (-1) ** sum(known.get(wire, 0) for wire, axis in pairs if axis == "Z")
        left = {wire: axis for wire, axis in pairs if wire not in known}
        return located(rotated(sign * turn.angle, "".join(left.values()), *left), node.origin)

    def _local(self, node: Local, known: Known) -> Node:
        wires, support = node.state.wires, node.state.support
        if len(support) == 1:
            known.update(zip(wires, digits(support[0], dims_of(wires)), strict=True))
        body = self(node.body, known)
        for wire in wires:
            known.pop(wire, None)
        return replace(node, body=body)

    def _measure(self, node: Measure, known: Known) -> Node:
        for wire in () if node.instrument.is_diagonal else node.targets:
            known.pop(wire, None)
        results: list[Known] = []

        def arm(body: Node) -> Node:
            results.append(dict(known))
            return self(body, results[-1])

        simplified = node.map(arm)
        for wire in [w for w in known if any(after.get(w) != known[w] for after in results)]:
            del known[wire]
        if isinstance(node.instrument, Erasure):
            known.update(dict.fromkeys(node.targets, 0))
        return simplified

    def _gate(self, node: Gate, known: Known) -> Node:
        operator, wires = node.operator, node.targets
        start = undigits((known[wire] for wire in wires), dims_of(wires))
        if isinstance(operator, Fourier) and is_binary(wires) and len(wires) > 1:
            self.used["transform of a basis state"] += 1
            steps = _fourier_of_basis_state(operator, wires, [known.pop(wire) for wire in wires])
            return located(steps, node.origin)
        column: Amplitudes = ()
        if isinstance(operator, Preparation):
            column = operator.amplitudes
        elif isinstance(operator, Shift):
            column = (((start + operator.amount) % operator.dim, 1),)
        # What fusion has multiplied out is many statements. Its column is their simulated output.
        elif operator.dim <= _LARGEST_COLUMN and not isinstance(operator, Multiplexed):
            column = sparse(times(operator, np.eye(operator.dim, 1, -start, complex)).ravel())
        values = [digits(index, dims_of(wires)) for index, _ in column]
        for position, wire in enumerate(wires):
            if len({value[position] for value in values}) == 1:
                known[wire] = values[0][position]
            elif wire in node.moved:
                del known[wire]
        if not column or operator.dim == 2 or isinstance(operator, Preparation):
            return node
        self.used["gate on a basis state"] += 1
        if operator.is_diagonal:
            return located(phase(float(np.angle(column[0][1]))), node.origin)
        return replace(node, operator=Preparation(operator.dim, column, start))


def _as_preparations(node: Qif, known: Known) -> Node | None:
    """Gates on one register in a known basis state, as the states that they make of it.

    That pays for low-rank gates, and for a few permutations, which then only flip some bits.
    """
    if node.is_free or node.prepares or not node.moved or not node.moved <= known.keys():
        return None
    gates = [body for body in node.children if isinstance(body, Gate)]
    registers = {gate.targets for gate in gates if gate.targets}
    if len(registers) != 1 or len(gates) + sum(map(is_skip, node.children)) < len(node.children):
        return None
    wires, operators = registers.pop(), [gate.operator for gate in gates]
    size, is_low_rank = dimension(wires), any(isinstance(each, LowRank) for each in operators)
    if is_low_rank:
        is_worthwhile = dimension(node.wires) <= _LARGEST_COLUMN * 64
    else:
        # A shift is left for the Fourier frame.
        is_plain = not any(isinstance(each, Shift | Multiplexed) for each in operators)
        is_few = dimension(node.coins) <= _FEW_VALUES
        is_worthwhile = is_plain and is_few and 2 < size <= _LARGEST_COLUMN
    if not is_worthwhile or not known.keys() >= set(wires):
        return None
    start = undigits(map(known.__getitem__, wires), dims_of(wires))
    basis, branches = np.eye(size, 1, -start, complex), []
    for index, body in enumerate(node.children):
        column = sparse((times(body.operator, basis) if isinstance(body, Gate) else basis).ravel())
        if not is_low_rank and len(column) > 1:
            return None
        values = tuple(np.flatnonzero(node.selector == index).tolist())
        branches.append(Branch(values, Gate(Preparation(size, column), wires, "Prepare")))
    cleared = Gate(Preparation(size, ((0, 1),), start), wires, "Prepare", origin=node.origin)
    return sequence(cleared if start else SKIP, replace(node, branches=tuple(branches)))


def by_values(node: Power) -> Qif:
    """A branch for each value of the formula's wires, which the body may read too."""
    wires = node.operands
    each = (dict(zip(wires, parts, strict=True)) for parts in np.ndindex(*dims_of(wires)))
    branches = (Branch((value,), given(node, known)) for value, known in enumerate(each))
    return Qif(wires, tuple(branches), origin=node.origin)


@recursive
def given(node: Node, known: Known) -> Node:
    """A unitary statement that only reads some wires, where they have these values."""

    def number(register: Register) -> Formula:
        wires = register.digits
        if known.keys().isdisjoint(wires):
            return register
        parts = (Sum(known[wire]) if wire in known else Register((wire,)) for wire in wires)
        return combined((dimension(wires[k + 1 :]), part) for k, part in enumerate(parts))

    node = node.map(lambda child: given(child, known))
    if isinstance(node, Power):
        count = constant_of(formula := rewritten(node.formula, number))
        if count is None:
            return replace(node, formula=formula)
        return raised(node.body, int(count)) if count else node.otherwise
    return _restricted(node, known) if isinstance(node, Qif) else node


def _restricted(node: Qif, known: Known) -> Node:
    dims = dims_of(node.coins)
    free = [k for k, coin in enumerate(node.coins) if coin not in known]

    def kept(values: tuple[int, ...]) -> tuple[int, ...]:
        split = (digits(value, dims) for value in values)
        return tuple(
            undigits((parts[k] for k in free), (dims[k] for k in free))
            for parts in split
            if all(
                known.get(coin, part) == part for coin, part in zip(node.coins, parts, strict=True)
            )
        )

    branches = [
        Branch(branch.values and kept(branch.values), branch.body) for branch in node.branches
    ]
    if free:
        return replace(node, coins=tuple(node.coins[k] for k in free), branches=tuple(branches))
    chosen = [b for b in branches if b.values] or [b for b in branches if b.values is None]
    return chosen[0].body if chosen else SKIP


def _fourier_of_basis_state(operator: Fourier, wires: Wires, bits: list[int]) -> Node:
    """A product state: each qubit is |0> plus a phase times |1>."""
    read = bits[::-1] if operator.inverted and operator.reversed_bits else bits
    value = undigits(read, dims_of(wires)) * (-1 if operator.inverted else 1)
    reversed_output = operator.reversed_bits and not operator.inverted
    steps = []
    for position, (wire, bit) in enumerate(zip(wires, bits, strict=True)):
        weight = position if reversed_output else len(wires) - 1 - position
        turn = np.exp(1j * tau * ((value << weight) % operator.dim / operator.dim))
        state = ((0, complex(sqrt(0.5))), (1, complex(turn * sqrt(0.5))))
        steps.append(Gate(Preparation(2, state, bit), (wire,), "QFT"))
    return sequence(*steps)
