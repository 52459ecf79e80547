"""Table lookup as a bilinear form, in about 2 sqrt(N b) logical ANDs for N words of b bits.

That is the count of select-swap (Low, Kliuchnikov and Schaeffer, 2018), but it leaves no garbage.
The address splits into column bits and row bits, and every product of either lies on an ancilla.
An output bit is then a sum over the column products, each times a parity of the row products.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import inf, pi
from typing import NamedTuple

import numpy as np

from qgcl2circ.base.tolerances import precision
from qgcl2circ.circuit.fragment import Fragment, Item, conjugate, join
from qgcl2circ.circuit.gates import CX, cz, h, p, x
from qgcl2circ.compiler.synthesis.task import Estimate, Task
from qgcl2circ.compiler.synthesis.toffoli import logical_and
from qgcl2circ.ir import matrices
from qgcl2circ.ir.nodes import Gate, Node, Qif, statements
from qgcl2circ.ir.operators import Phase
from qgcl2circ.ir.placement import Qubits, qubits_of, used_codes

_FEWEST_ARMS, _MOST_BITS = 4, 16
# A Pauli gate on a qubit, or with None for the qubit, the sign of the whole state.
Output = tuple[int | None, str]


class _Plan(NamedTuple):
    """The `top` bits, which the ancillas do not suffice for, are visited value by value."""

    top: int
    rows: int
    columns: int

    @property
    def _products(self) -> tuple[int, int]:
        rows = 2**self.rows - 1 - (0 if self.top else self.rows)
        return rows, 2**self.columns - 1 - self.columns

    @property
    def ancillas(self) -> int:
        return sum(self._products) + max(0, self.top - 1) + 2

    def ands(self, outputs: int) -> int:
        rows, columns = self._products
        return columns + 2**self.top * (bool(self.top) + rows + outputs * (2**self.columns - 1))


def _output(item: Node) -> Output | None:
    if not isinstance(item, Gate) or item.operator.dim > 2 or item.prepares or item.is_free:
        return None
    if isinstance(item.operator, Phase):
        is_sign = abs(abs(item.operator.angle) - pi) < precision().invisible
        return (None, "sign") if is_sign else None
    names = (n for n in "XZ" if np.array_equal(item.operator.matrix, getattr(matrices, n)))
    return next(((item.targets[0].qubits[0], name) for name in names), None)


def _outputs(task: Task) -> dict[bytes, Output] | None:
    items = {item.key: item for body in task.qif.children for item in statements(body)}
    found = {}
    for key, item in items.items():
        if (output := _output(item)) is None:
            return None
        found[key] = output
    # X and Z on one qubit would not commute.
    return found if len(set(found.values())) == len(dict(found.values())) else None


def is_table(task: Task) -> bool:
    """Whether each value of many coins flips some bits, or the sign."""
    node = task.node
    if not isinstance(node, Qif) or not 4 <= len(qubits_of(node.coins)) <= _MOST_BITS:
        return False
    return len(node.listed) >= max(_FEWEST_ARMS, 2 ** len(qubits_of(node.coins)) // 8) and bool(
        _outputs(task)
    )


def _plan(task: Task) -> _Plan | None:
    """The split with the fewest ANDs that there is room for."""
    bits = len(qubits_of(task.qif.coins))
    plans = [
        _Plan(bits - rows - columns, rows, columns)
        for rows in range(1, bits)
        for columns in range(1, bits - rows + 1)
    ]
    plans.sort(key=lambda plan: plan.ands(len(task.qubits) - bits))
    return next((plan for plan in plans if task.room.has(plan.ancillas)), None)


def cost(task: Task) -> Estimate:
    """The parities take about half a CX for each bit of the table."""
    return Estimate(len(task.qif.listed) / 2 if _plan(task) else inf)


def _products(
    bits: Qubits, flag: int | None, spare: Iterator[int]
) -> tuple[Fragment, list[int | None]]:
    """The qubit that holds the flag times each subset of the bits. None is the constant 1."""
    held, steps = [flag], []
    for bit in bits[::-1]:
        for lower in list(held):
            held.append(bit if lower is None else next(spare))
            steps += [] if lower is None else [logical_and(lower, held[-1] or 0, bit)]
    return join(*steps), held


def bilinear(task: Task, bound: float) -> Fragment | None:
    """One AND for each output bit and column product, and one for each product."""
    node, outputs = task.qif, _outputs(task) or {}
    if (plan := _plan(task)) is None:
        return None
    coins, names = qubits_of(node.coins), list(dict.fromkeys(outputs.values()))
    words = np.zeros((len(node.branches) + 1, len(names)), bool)
    for word, body in zip(words, node.children, strict=False):
        for item in statements(body):
            word[names.index(outputs[item.key])] ^= True
    form = np.zeros((2 ** len(coins), len(names)), bool)
    form[used_codes(node.coins)] = words[node.selector]
    for bit in range(plan.rows + plan.columns):
        halves = form.reshape(-1, 2, 1 << bit, len(names))
        halves[:, 1] ^= halves[:, 0]
    spare = iter(task.room.clean(plan.ancillas))
    start, columns = _products(coins[-plan.columns :], None, spare)
    lookup = _Lookup([qubit for qubit, _ in names], columns, next(spare), next(spare))
    form = form.reshape(2**plan.top, 2**plan.rows, 2**plan.columns, -1)
    terms = join(*lookup.visit(form, coins[: -plan.columns], None, tuple(spare)))
    change = join(*(h(q) for q, name in names if q is not None and name == "Z"))
    return conjugate(join(change, start), terms)


class _Lookup(NamedTuple):
    targets: list[int | None]
    columns: list[int | None]
    parity: int
    product: int

    def visit(
        self, form: np.ndarray, bits: Qubits, flag: int | None, clean: Qubits
    ) -> Iterator[Item]:
        """The axes of `form` are the top bits that are left, rows, columns and outputs."""
        if not form.any():
            return
        if len(form) == 1:
            steps, rows = _products(bits, flag, iter(clean))
            yield conjugate(steps, join(*self._terms(form[0], rows)))
            return
        bit, (low, high) = bits[0], np.split(form, 2)
        if flag is None:
            yield conjugate(join(x(bit)), join(*self.visit(low, bits[1:], bit, clean)))
            yield from self.visit(high, bits[1:], bit, clean)
            return
        both = logical_and(flag, clean[0], bit)
        yield from (both, *self.visit(high, bits[1:], clean[0], clean[1:]), CX(flag, clean[0]))
        yield from self.visit(low, bits[1:], clean[0], clean[1:])
        yield conjugate(join(x(bit)), both.inverse)

    def _terms(self, form: np.ndarray, rows: list[int | None]) -> Iterator[Item]:
        def gathered(change: np.ndarray) -> Iterator[Item]:
            for row in (rows[k] for k in np.flatnonzero(change)):
                yield x(self.parity) if row is None else CX(row, self.parity)

        held = np.zeros(len(rows), bool)
        for k, output in zip(*np.nonzero(form.any(axis=0)), strict=True):
            column, target = self.columns[k], self.targets[output]
            yield from gathered(held ^ form[:, k, output])
            held = form[:, k, output]
            if target is None:
                yield from [p(self.parity, pi)] if column is None else cz(column, self.parity)
            elif column is None:
                yield CX(self.parity, target)
            else:
                both = logical_and(column, self.product, self.parity)
                yield conjugate(both, join(CX(self.product, target)))
        yield from gathered(held)
