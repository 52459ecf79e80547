"""Alternations whose branches commute, as the powers of one gate do."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qgcl2circ.base.tolerances import TIE, TIE_DIGITS, precision
from qgcl2circ.circuit.fragment import Fragment
from qgcl2circ.compiler.algebra.powers import as_alternation, is_magnifying, raised
from qgcl2circ.compiler.synthesis import spectra, tables
from qgcl2circ.compiler.synthesis.blocks import matrix_on
from qgcl2circ.compiler.synthesis.factorisations import eigen
from qgcl2circ.compiler.synthesis.multiplexor import generic_cost
from qgcl2circ.compiler.synthesis.task import Estimate, Task
from qgcl2circ.compiler.synthesis.two_qubit import saving_angle, zz_phases
from qgcl2circ.ir import matrices
from qgcl2circ.ir.analysis.bounds import is_boolean
from qgcl2circ.ir.formulas import Register
from qgcl2circ.ir.matrices import dagger
from qgcl2circ.ir.nodes import SKIP, Node, Power, Qif, controlled, gate, is_skip, sequence
from qgcl2circ.ir.operators import diagonal
from qgcl2circ.ir.placement import bits_of, is_binary, qubits_of, used_codes
from qgcl2circ.ir.types import Array, Wires, dimension, dims_of

# The targets' states: so many are tabulated, and so many diagonalised.
_MOST_STATES, _MOST_EIGENVALUES = 256, 64


class _Factor(NamedTuple):
    """A gate on the targets for each value of some coins."""

    coins: Wires
    blocks: Array


def targets_of(node: Node) -> Wires:
    """What the bodies of a small alternation or count act on; nothing for any other statement."""
    if not isinstance(node, Qif | Power) or not node.is_unitary or node.prepares or node.is_free:
        return ()
    targets = tuple(dict.fromkeys(wire for child in node.children for wire in child.wires))
    if not 2 < dimension(targets) <= _MOST_STATES or not set(targets).isdisjoint(node.operands):
        return ()
    if isinstance(node, Qif):
        return targets if node.moved and tables.fits(node) else ()
    count = node.formula
    is_count = isinstance(count, Register) and is_binary(count.digits[1:])
    is_plain = (is_skip(node.otherwise) or is_boolean(count)) and not is_magnifying(node)
    return targets if is_count and is_plain and node.moved and _is_few(targets) else ()


def _is_few(targets: Wires) -> bool:
    return dimension(targets) <= _MOST_EIGENVALUES


def _factors(node: Node, targets: Wires) -> Iterator[_Factor]:
    """The statement as a product: a gate with no coin, and then one for each bit if that serves."""
    one = np.eye(dimension(targets), dtype=complex)
    if isinstance(node, Power) and not is_skip(node.otherwise):
        node = as_alternation(node)
    if isinstance(node, Power):
        assert isinstance(node.formula, Register)
        for k, bit in enumerate(bits_of(node.formula.digits)[::-1]):
            yield _Factor((bit,), np.array([one, matrix_on(raised(node.body, 2**k), targets)]))
        return
    assert isinstance(node, Qif)
    every = np.array([*(matrix_on(child, targets) for child in node.children), one])[node.selector]
    yield _Factor((), every[:1])
    ratios, codes, products = every @ dagger(every[0]), used_codes(node.coins), one[None]
    bits = bits_of(node.coins)[::-1]
    own = [ratios[np.searchsorted(codes, 2**k)] for k in range(len(bits))]
    for ratio in own:
        products = np.concatenate([products, ratio @ products])
    if np.abs(products[codes] - ratios).max() > precision().alike:
        yield _Factor(node.coins, ratios)
    else:
        yield from (_Factor((b,), np.array([one, r])) for b, r in zip(bits, own, strict=True))


def may_commute(task: Task) -> bool:
    """Whether it is a count, or two of its blocks commute once the first is undone."""
    if task.controls < 2 or task.targets < 2 or not task.is_whole or task.register:
        return False
    if not (targets := targets_of(task.node)) or isinstance(task.node, Power):
        return bool(targets)
    if len(task.node.children) < 3:
        return False
    first, second, last = (matrix_on(task.node.children[k], targets) for k in (0, 1, -1))
    second, last = second @ dagger(first), last @ dagger(first)
    return bool(np.abs(second @ last - last @ second).max() < TIE)


def in_eigenbasis(items: Sequence[Node], targets: Wires) -> Node | None:
    """Statements on the same targets as V†, diagonals and V, if all their blocks commute.

    On t qubits, a bit of a count then takes 2^t CX.
    """
    if not _is_few(targets):
        return None
    factors = [factor for item in items for factor in _factors(item, targets)]
    before = np.eye(dimension(targets)) if factors[0].coins else factors.pop(0).blocks[0]
    every = np.concatenate([factor.blocks for factor in factors])
    weights = np.random.default_rng(0).standard_normal((len(every), 2)) @ [1, 1j]
    basis = eigen(np.tensordot(weights, every, 1))[1]
    turned = dagger(basis) @ every @ basis
    entries = np.diagonal(turned, axis1=1, axis2=2)
    if np.abs(turned - entries[:, :, None] * np.eye(len(basis))).max() > precision().alike:
        return None
    # Equal eigenvalues as neighbours make sparser spectra.
    order = np.lexsort(spectra.wrapped(np.angle(entries)).round(TIE_DIGITS)[::-1])
    basis, angles = basis[:, order], np.angle(entries[:, order])
    steps, left = [], np.zeros(len(basis))
    for coins, own in factors:
        phases, angles = angles[: len(own)], angles[len(own) :]
        if not coins:
            left += phases[0]
        elif len(own) > 2:
            steps.append(gate(diagonal(np.exp(1j * phases).ravel()), *coins, *targets))
        else:
            turns = phases[1]
            if is_binary(targets):
                turns = spectra.sparsest_lift(turns, np.ones(len(turns), bool))
            # What does not depend on the coin joins V.
            halves = (turns - turns.mean()) / 2
            left += halves
            turn = diagonal(np.exp(1j * np.outer(halves, [-1, 1])).ravel())
            steps += [gate(turn, *targets, *coins), gate(matrices.phase(turns.mean()), *coins)]
    opening, closing = dagger(basis) @ before, basis * np.exp(1j * left)
    if dims_of(targets) == (2, 2):
        # A diagonal that saves the first change a CX joins the second, which may yet be dropped.
        saving = zz_phases(saving_angle(opening))
        opening, closing = saving[:, None] * opening, closing * saving.conj()
    return sequence(gate(opening, *targets), *steps, gate(closing, *targets))


def least_cx(targets: Wires) -> int:
    """Two changes of basis seldom take fewer."""
    return 2 * generic_cost(0, len(qubits_of(targets))) - 8


def cost(task: Task) -> Estimate:
    return Estimate(2 * task.controls, likely=least_cx(targets_of(task.node)))


def in_common_basis(task: Task, bound: float) -> Fragment | None:
    """Diagonals between two gates with no control. Powers make them linear in the coin's bits."""
    targets = targets_of(task.node)
    simpler = in_eigenbasis([task.node], targets) if least_cx(targets) < bound else None
    return task.handed_back(simpler) if simpler else None


def pair_of(task: Task) -> Wires:
    """The two qubits on which a wide test chooses between two sequences of gates."""
    node = task.node
    if task.controls < 3 or task.targets < 2 or node.prepares or len(node.children) != 2:
        return ()
    if isinstance(node, Power) and not is_boolean(node.formula):
        return ()
    targets = tuple(dict.fromkeys(wire for child in node.children for wire in child.wires))
    is_apart = set(targets).isdisjoint(node.operands) and not any(map(is_skip, node.children))
    return targets if dims_of(targets) == (2, 2) and is_apart and task.is_whole else ()


def diagonal_test(task: Task, bound: float) -> Fragment:
    """One branch runs everywhere, and the test selects phases in the basis of the ratio."""
    targets = pair_of(task)
    first, second = (matrix_on(child, targets) for child in task.node.children)
    values, basis = eigen(first @ dagger(second))
    bodies = iter((gate(diagonal(values / np.abs(values)), *targets), SKIP))
    test = task.node.map(lambda _: next(bodies))
    return task.handed_back(gate(dagger(basis) @ second, *targets), test, gate(basis, *targets))


def bit_by_bit(task: Task, bound: float) -> Fragment | None:
    """One gate under each coin bit, if every block is the product of its bits' blocks."""
    targets = targets_of(task.node)
    factors = list(_factors(task.node, targets)) if isinstance(task.node, Qif) else []
    if not factors or len(factors[-1].blocks) > 2:
        return None
    steps = (controlled(coins, [1], gate(own[-1], *targets)) for coins, own in factors)
    return task.synthesiser.in_turn(steps, bound)
