"""Statements as numbers, for the compiler alone: the simulator shares none of this."""

from __future__ import annotations

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.tolerances import precision
from qgcl2circ.compiler.algebra.powers import by_formula, raised
from qgcl2circ.ir import evaluation
from qgcl2circ.ir import operators as ops
from qgcl2circ.ir.derived_operators import LowRank, Relabelling
from qgcl2circ.ir.nodes import Gate, Node, Power, Qif, Repeat, is_skip, rounds, total
from qgcl2circ.ir.types import Array, Wires, digits, dimension, dims_of

# A statement is made into blocks only if they have at most this many entries in all.
MOST_ENTRIES = 2**18


def times(operator: ops.Operator, columns: Array) -> Array:
    """An operator times a matrix."""
    if isinstance(operator, ops.Diagonal):
        return operator.entries[:, None] * columns
    if isinstance(operator, ops.Phase):
        return np.exp(1j * operator.angle) * columns
    if isinstance(operator, ops.Multiplexed):
        stacked = columns.reshape(*operator.blocks.shape[:2], -1)
        return (operator.blocks @ stacked).reshape(columns.shape)
    if isinstance(operator, ops.Shift):
        return columns[np.arange(operator.dim) - operator.amount % operator.dim]
    if isinstance(operator, ops.Permutation):
        moved = np.empty_like(columns)
        moved[list(operator.images)] = columns
        return moved
    if isinstance(operator, Relabelling):
        return columns[np.argsort(operator.images())]
    if isinstance(operator, LowRank):
        rows, changed = list(operator.support), columns.copy()
        changed[rows] += operator.vectors @ (
            operator.change @ (operator.vectors.conj().T @ columns[rows])
        )
        return operator.sign * changed
    if isinstance(operator, ops.Grover):
        return 2 * columns.mean(axis=0) - columns
    if isinstance(operator, ops.Fourier) and not operator.reversed_bits:
        spectrum = np.fft.fft(columns, axis=0) / np.sqrt(operator.dim)
        return spectrum if operator.inverted else spectrum[-np.arange(operator.dim)]
    return operator.matrix @ columns


@recursive
def apply(node: Node, tensor: Array, wires: Wires) -> None:
    """Apply a statement with no measurement, in place, to a tensor whose first axes are `wires`."""
    if isinstance(node, Repeat) and _entries(node) <= MOST_ENTRIES:
        node = as_multiplexed(node)
    if isinstance(node, Power):
        counts = evaluation.table(node.formula, wires)
        counts = counts.reshape(counts.shape + (1,) * (tensor.ndim - len(wires)))
        for count in set(counts.ravel().tolist()):
            # The body does not move the formula's wires, so each count keeps to its own part.
            part = tensor.copy()
            apply(raised(node.body, int(count)) if count else node.otherwise, part, wires)
            np.copyto(tensor, part, where=counts == count)
        return
    if not isinstance(node, Gate | Qif):
        limits.SIMULATED.check(getattr(node, "count", 0), node.origin)
        for item in rounds(node):
            apply(item, tensor, wires)
        return
    front = [wires.index(wire) for wire in node.operands]
    view = tensor.transpose(*front, *(axis for axis in range(tensor.ndim) if axis not in front))
    if isinstance(node, Gate):
        view[...] = times(node.operator, view.reshape(node.operator.dim, -1)).reshape(view.shape)
        return
    rest, dims = tuple(wire for wire in wires if wire not in node.coins), dims_of(node.coins)
    for index, branch in enumerate(node.branches):
        if is_skip(branch.body):
            continue
        values = np.flatnonzero(node.selector == index) if branch.values is None else branch.values
        if len(values) == 1:
            apply(branch.body, view[digits(int(values[0]), dims)], rest)
        elif len(values):
            chosen = np.unravel_index(values, dims)
            part = view[chosen]
            apply(branch.body, np.moveaxis(part, 0, -1), rest)
            view[chosen] = part


def matrix_on(node: Node, wires: Wires) -> Array:
    """A unitary statement's matrix, with `skip` in its gaps."""
    matrix = np.eye(dimension(wires), dtype=complex)
    apply(total(node), matrix.reshape(*dims_of(wires), -1), wires)
    return matrix


def roles(node: Node) -> tuple[Wires, Wires]:
    """A statement's controls and targets."""
    controls = tuple(wire for wire in node.wires if wire not in node.moved)
    return controls, tuple(wire for wire in node.wires if wire in node.moved)


def _entries(node: Node) -> int:
    return dimension(node.wires) * dimension(node.moved)


@recursive
def blocks_of(node: Node) -> Array:
    """A unitary statement's matrix on its targets, for each value of its controls."""
    if isinstance(node, Repeat):
        limits.POWER.check(node.count, node.origin)
        blocks = np.linalg.matrix_power(blocks_of(node.body), node.count)
        if node.count <= 16:
            return blocks
        # One Newton step back to the nearest unitary undoes the drift of a high power.
        return 1.5 * blocks - 0.5 * blocks @ blocks.conj().swapaxes(1, 2) @ blocks
    controls, targets = roles(node)
    blocks = np.tile(np.eye(dimension(targets), dtype=complex), (dimension(controls), 1, 1))
    apply(node, blocks.reshape(*dims_of(controls + targets), -1), controls + targets)
    return blocks


def is_involution(node: Node) -> bool:
    """Whether a statement is sure to be its own inverse."""
    if (twice := by_formula(node, 2)) is not None and is_skip(twice):
        return True
    if _entries(node) > 256 or node.prepares or node.is_free:
        return False
    blocks = blocks_of(node)
    return bool(np.abs(blocks @ blocks - np.eye(blocks.shape[1])).max() < precision().invisible)


def as_multiplexed(node: Node) -> Gate:
    """A unitary statement as one gate."""
    controls, targets = roles(node)
    operator = ops.Multiplexed(dimension(node.wires), blocks_of(node))
    return Gate(operator, controls + targets, origin=node.origin)
