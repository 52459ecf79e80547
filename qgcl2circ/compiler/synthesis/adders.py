"""Shifts of a register, under any controls."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from math import inf

from qgcl2circ.circuit.fragment import Fragment
from qgcl2circ.compiler.synthesis import fourier, fourier_basis, modular
from qgcl2circ.compiler.synthesis.modular import add
from qgcl2circ.compiler.synthesis.task import Estimate, Task
from qgcl2circ.ir.nodes import (
    Gate,
    Node,
    Qif,
    is_skip,
    sequence,
)
from qgcl2circ.ir.operators import Shift
from qgcl2circ.ir.placement import bits_of, is_binary
from qgcl2circ.ir.types import dimension


def with_shifts(node: Node, rewrite: Callable[[int], Node]) -> Node:
    """The statement with each shift replaced, by its amount."""
    if isinstance(node, Gate):
        assert isinstance(node.operator, Shift)
        return rewrite(node.operator.amount)
    return node.map(lambda child: with_shifts(child, rewrite))


def _amounts(node: Node) -> list[int]:
    return [
        amount for inner in node.walk() if isinstance(inner, Gate) and (amount := amount_of(inner))
    ]


def amount_of(node: Node) -> int | None:
    """What one shift or `skip` adds."""
    if is_skip(node):
        return 0
    return (
        node.operator.amount
        if isinstance(node, Gate) and isinstance(node.operator, Shift)
        else None
    )


def is_even(task: Task) -> bool:
    """Whether no shift changes the lowest bit."""
    return all(amount % 2 == 0 for amount in _amounts(task.node))


def halved(task: Task, bound: float) -> Fragment:
    """Adds 2k by adding k to all but the lowest bit."""
    return task.handed_back(with_shifts(task.node, lambda k: add(task.register[:-1], k // 2)))


def fourier_cost(task: Task) -> Estimate:
    """Two transforms, and for each bit a rotation multiplexed by the coins."""
    transforms = 2 * fourier.parity_cost(task.targets)
    phases = (task.targets + 1) * 2**task.controls * bool(task.controls)
    # From 100 qubits on, the transform is cheaper for leaving out angles below rounding.
    return Estimate(
        min(transforms, 2 * fourier.pair_cost(task.targets)),
        inf if task.controls > 10 else transforms + phases,
        inf if task.targets > 2 else 0,
    )


def in_fourier_basis(task: Task, bound: float) -> Fragment:
    """Adds k as the phase e^(2 pi i k y / 2^t) on the transformed register y, bit by bit."""
    register = task.register
    phases = with_shifts(task.node, partial(fourier_basis.shift_as_phases, register))
    return task.synthesiser.around(task.handed_back(fourier_basis.transform(register)), phases)


def digit_by_digit(task: Task, bound: float) -> Fragment:
    """Schoolbook addition on a register whose lower wires are not all qubits."""
    return task.handed_back(with_shifts(task.node, partial(modular.by_digits, task.register)))


def on_odd_cycle(task: Task) -> bool:
    """Whether the register's values are the first codes of its qubits, but not all of them."""
    return not is_binary(task.register) and is_binary(task.register[1:])


def longest_step(task: Task) -> float:
    """The longest shift, the shorter way round; infinite if a branch makes several."""
    if not all(isinstance(n, Gate | Qif) or is_skip(n) for n in task.node.walk()):
        return inf
    size = dimension(task.register)
    return max((min(k % size, -k % size) for k in _amounts(task.node)), default=0)


def with_wraps(task: Task, bound: float) -> Fragment:
    """Steps of one modulo d: a binary adder, with the last value and the last code exchanged.

    All the branches share that adder. A longer shift is several such steps.
    """
    size, bits, longest = dimension(task.register), bits_of(task.register), longest_step(task)

    def each(done: int, body: Callable[[int], Node]) -> Node:
        def step(amount: int) -> Node:
            amount = (amount + size // 2) % size - size // 2
            return body((amount > done) - (amount < -done))

        return with_shifts(task.node, step)

    if longest != 1:
        return task.handed_back(
            *(each(k, partial(add, task.register)) for k in range(int(longest)))
        )
    wrap = modular.wrap(bits, size)
    return task.handed_back(
        each(0, lambda step: wrap if step > 0 else sequence()),
        each(0, partial(add, bits)),
        each(0, lambda step: wrap if step < 0 else sequence()),
    )


def modular_adder(task: Task, bound: float) -> Fragment:
    """Adds any constant modulo d with no spare qubit, by `modular.rotation`."""
    rotation = partial(modular.rotation, bits_of(task.register), dimension(task.register))
    return task.handed_back(with_shifts(task.node, rotation))
