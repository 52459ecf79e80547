"""A statement as a table of blocks: one unitary on the targets for each value of the controls."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from qgcl2circ.base.tolerances import precision
from qgcl2circ.compiler.synthesis.blocks import MOST_ENTRIES, blocks_of, roles
from qgcl2circ.ir.nodes import Node, Qif
from qgcl2circ.ir.placement import Qubits, qubits_of, used_codes
from qgcl2circ.ir.types import Array, Wires, dimension

MOST_QUBITS = 16


@dataclass(frozen=True, eq=False)
class Table:
    """`care` marks the controls' values that can occur, and `used` the targets' codes."""

    controls: Qubits
    targets: Qubits
    blocks: Array
    care: np.ndarray
    used: np.ndarray

    @property
    def qubits(self) -> Qubits:
        return self.controls + self.targets

    @property
    def matters(self) -> np.ndarray:
        """Which joint states can occur, with a row for each value of the controls."""
        return np.outer(self.care, self.used)


def qubit_counts(node: Node) -> tuple[int, int]:
    targets = len(qubits_of(node.moved))
    return len(qubits_of(node.wires)) - targets, targets


def fits(node: Node) -> bool:
    controls, targets = qubit_counts(node)
    is_small = controls + targets <= MOST_QUBITS and 2 ** (controls + 2 * targets) <= MOST_ENTRIES
    return is_small and not node.is_free


def tabulate(node: Node) -> Table:
    controls, targets = roles(node)
    rows, codes = used_codes(controls), used_codes(targets)
    count, size = 2 ** len(qubits_of(controls)), 2 ** len(qubits_of(targets))
    blocks = np.tile(np.eye(size, dtype=complex), (count, 1, 1))
    blocks[np.ix_(rows, codes, codes)] = blocks_of(node)
    care, used = np.zeros(count, bool), np.zeros(size, bool)
    used[codes] = True
    care[rows] = _possible(node, controls)
    return Table(qubits_of(controls), qubits_of(targets), blocks, care, used)


def _possible(node: Node, controls: Wires) -> np.ndarray:
    """An alternation's coins come first among its controls; what it does not cover cannot occur."""
    if not isinstance(node, Qif) or not (node.selector >= 0).any():
        return np.ones(dimension(controls), bool)
    return np.repeat(node.selector >= 0, dimension(controls) // dimension(node.coins))


def with_hidden_controls(table: Table) -> Table:
    """Targets on which every block is diagonal are really controls."""
    for position, qubit in reversed(list(enumerate(table.targets))):
        above, below = 2**position, 2 ** (len(table.targets) - 1 - position)
        split = table.blocks.reshape(-1, above, 2, below, above, 2, below)
        if np.abs(split[table.care][:, :, 0, :, :, 1]).max() > precision().negligible:
            continue
        halves = np.stack([split[:, :, bit, :, :, bit] for bit in (0, 1)], axis=1)
        used = table.used.reshape(above, 2, below)
        table = Table(
            (*table.controls, qubit),
            table.targets[:position] + table.targets[position + 1 :],
            halves.reshape(-1, above * below, above * below),
            np.outer(table.care, used.any(axis=(0, 2))).ravel(),
            used.any(axis=1).ravel(),
        )
    return table


def without_idle_controls(table: Table) -> Table:
    """Drop each control that changes the blocks by no more than a phase."""
    for position in reversed(range(len(table.controls))):
        shape = (2**position, 2, -1)
        care = table.care.reshape(shape)
        blocks = table.blocks.reshape(*care.shape, *table.blocks.shape[1:])
        both = care[:, 0] & care[:, 1]
        low, high = blocks[:, 0][both], blocks[:, 1][both]
        aligned = low * relative_phases(low, high)[:, None, None]
        if np.abs(aligned - high).max(initial=0) < precision().alike:
            merged = np.where(care[:, 0, :, None, None], blocks[:, 0], blocks[:, 1])
            table = replace(
                table,
                controls=table.controls[:position] + table.controls[position + 1 :],
                blocks=merged.reshape(-1, *merged.shape[2:]),
                care=care.any(axis=1).ravel(),
            )
    return table


def relative_phases(built: Array, wanted: Array) -> Array:
    return np.exp(1j * np.angle((built.conj() * wanted).sum(axis=(1, 2))))


def spread(values: np.ndarray, qubits: Qubits, onto: Qubits) -> np.ndarray:
    """A table over some qubits as a table over more, or in another order."""
    if qubits == onto:
        return values
    index, source = np.arange(2 ** len(onto)), np.zeros(2 ** len(onto), int)
    for qubit in qubits:
        source = source << 1 | index >> (len(onto) - 1 - onto.index(qubit)) & 1
    return values[source]
