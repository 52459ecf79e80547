"""Statements with free angles that are diagonal, once each qubit's basis has been changed.

Their phases are a table of linear forms, whose Walsh transform gives a parity network.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.tolerances import DRIFT, ROUNDING, precision
from qgcl2circ.circuit.fragment import Fragment, conjugate, join
from qgcl2circ.compiler.synthesis import blocks, spectra, tables
from qgcl2circ.compiler.synthesis.rotations import parity_network, to_z
from qgcl2circ.compiler.synthesis.task import Task
from qgcl2circ.ir import evaluation
from qgcl2circ.ir.free_rotations import PAULIS, free_rotation
from qgcl2circ.ir.linear import Monomial, linear, terms_of
from qgcl2circ.ir.nodes import Gate, Node, Power, Qif, Repeat, rounds
from qgcl2circ.ir.placement import qubits_of, used_codes
from qgcl2circ.ir.types import Wire, Wires, dimension, dims_of

# For each wire, the Pauli matrix that a statement commutes with.
Axes = dict[Wire, str]
# For each monomial, its factor in each basis state.
Columns = dict[Monomial, np.ndarray]

_MOST_ENTRIES = 2**22


def joined(first: Axes, second: Axes | None) -> Axes | None:
    """The axes of two statements together, if they agree."""
    if second is None or any(first.get(wire, axis) != axis for wire, axis in second.items()):
        return None
    return first | second


@recursive
def axes_of(node: Node) -> Axes | None:
    """None if some wire is turned about two axes, or moved in any other way."""
    if found := free_rotation(node):
        return {w: axis for w, axis in zip(node.wires, found.axes, strict=True) if axis != "I"}
    if isinstance(node, Gate):
        return _fixed_axes(node)
    axes: Axes | None = dict.fromkeys(node.operands, "Z")
    for child in node.children:
        if axes is not None:
            axes = joined(axes, axes_of(child))
    return axes


def _fixed_axes(node: Gate) -> Axes | None:
    if node.operator.is_diagonal:
        return dict.fromkeys(node.wires, "Z")
    if node.operator.dim != 2 or node.prepares:
        return None
    matrix = node.operator.matrix
    for axis in "XY":
        if np.abs(matrix @ PAULIS[axis] - PAULIS[axis] @ matrix).max() < precision().invisible:
            return {node.wires[0]: axis}
    return None


def is_table(task: Task) -> bool:
    """Whether a free statement is diagonal in some basis, and small enough to list."""
    node = task.node
    if not node.is_free or task.operator or (node.has_loop and not task.synthesiser.fuse_loops):
        return False
    # One case on k controls has 2^k terms, so it is not worth listing for many.
    if task.controls > 6 and task.case and len(task.case.cube) > 6:
        return False
    count = len(qubits_of(node.wires))
    if count > tables.MOST_QUBITS or axes_of(node) is None:
        return False
    rotations = filter(None, map(free_rotation, node.walk()))
    return len({s for r in rotations for s, _ in r.angle.terms}) << count <= _MOST_ENTRIES


def from_table(task: Task, bound: float) -> Fragment | None:
    """A rotation under k controls takes at most 2^k CX, and a phase that is linear in them none."""
    node, axes = task.node, axes_of(task.node) or {}
    wires = sum(blocks.roles(node), ())
    table = _Table(wires, axes)
    table.add(node, np.arange(dimension(wires)), np.ones(dimension(wires)))
    qubits, codes = qubits_of(wires), used_codes(wires)
    care = np.zeros(2 ** len(qubits), bool)
    care[codes] = node.selector[table.index(node.coins)] >= 0 if isinstance(node, Qif) else True
    terms: dict[int, list[tuple[Monomial, float]]] = defaultdict(list)
    constants = np.zeros(len(care))
    for symbol in [*sorted(filter(None, table.columns)), ()]:
        values = np.zeros(len(care))
        values[codes] = table.columns[symbol]
        spectrum = _spectrum(values, care)
        if not symbol:
            constants = spectrum
            continue
        for mask in np.flatnonzero(spectrum).tolist():
            terms[mask].append((symbol, spectrum[mask]))
    masks = sorted({*terms, *np.flatnonzero(constants).tolist()})
    if sum(mask.bit_count() > 1 for mask in masks) > bound:
        return None
    network = parity_network({mask: linear(terms[mask], constants[mask]) for mask in masks}, qubits)
    change = join(*(to_z(wire.qubits[0], axis) for wire, axis in axes.items() if axis != "Z"))
    return conjugate(change, network)


class _Table:
    def __init__(self, wires: Wires, axes: Axes) -> None:
        self.axes, self.size = axes, dimension(wires)
        each = np.indices(dims_of(wires)).reshape(len(wires), self.size)
        self.digits = dict(zip(wires, each, strict=True))
        self.columns: Columns = defaultdict(lambda: np.zeros(self.size))

    def index(self, wires: Wires, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The joint value of some wires, in these basis states."""
        index = np.zeros(self.size, int)[rows] if isinstance(rows, slice) else 0 * rows
        for wire in wires:
            index = index * wire.dim + self.digits[wire][rows]
        return index

    @recursive
    def add(self, node: Node, rows: np.ndarray, times: np.ndarray) -> None:
        """The statement's phases, so many times over in each of these basis states."""
        if found := free_rotation(node):
            for wire in (w for w, axis in zip(node.wires, found.axes, strict=True) if axis != "I"):
                times = times * (1 - 2 * self.digits[wire][rows])
            for symbol, factor in terms_of(found.angle):
                self.columns[symbol][rows] -= times * (factor / 2)
        elif isinstance(node, Gate):
            self.columns[()][rows] += times * self._angles(node)[self.index(node.wires, rows)]
        elif isinstance(node, Qif):
            chosen = node.selector[self.index(node.coins, rows)]
            for k, body in enumerate(node.children):
                self.add(body, rows[chosen == k], times[chosen == k])
        elif isinstance(node, Power):
            table = evaluation.table(node.formula, node.operands)
            counts = np.broadcast_to(table, dims_of(node.operands)).ravel().astype(float)
            counts = counts[self.index(node.operands, rows)]
            self.add(node.body, rows, times * counts)
            self.add(node.otherwise, rows, times * (counts == 0))
        else:
            for child in node.children if isinstance(node, Repeat) else rounds(node):
                self.add(child, rows, times * (node.count if isinstance(node, Repeat) else 1))

    def _angles(self, node: Gate) -> np.ndarray:
        if node.operator.is_diagonal:
            ones = np.ones((node.operator.dim, 1), complex)
            return np.angle(blocks.times(node.operator, ones))[:, 0]
        change = np.reshape(to_z(0, self.axes[node.wires[0]]).matrix, (2, 2))
        return np.angle((change @ node.operator.matrix @ change.conj().T).diagonal())


def _spectrum(values: np.ndarray, care: np.ndarray) -> np.ndarray:
    """The Walsh coefficients, without those that only rounding has left."""
    noise = 4 * ROUNDING * np.abs(values).max()
    spectrum = spectra.walsh(spectra.extend(values, care))
    spectrum[np.abs(spectrum) <= noise] = 0
    count = len(values).bit_length() - 1
    if care.all() or np.count_nonzero(spectrum) <= 2:
        return spectrum
    # Values that cannot occur may hide that it is linear in the bits, perhaps times the last's Z.
    for last in (0, 1):
        masks = np.array([last, *(1 << k | last for k in range(last, count))])
        signs = 1.0 - 2 * (np.bitwise_count(np.flatnonzero(care)[:, None] & masks) & 1)
        fit = np.linalg.lstsq(signs, values[care])[0]
        fit[np.abs(fit) <= noise] = 0
        if np.abs(signs @ fit - values[care]).max() <= DRIFT * np.abs(values).max():
            spectrum = np.zeros(len(values))
            spectrum[masks] = fit
            break
    return spectrum
