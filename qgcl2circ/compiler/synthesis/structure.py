"""Structure in a matrix, however it was typed, as V; D; V† or as a low-rank gate."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from qgcl2circ.base.tolerances import Precision, precision
from qgcl2circ.compiler.synthesis import fourier_basis, spectra
from qgcl2circ.compiler.synthesis.modular import around, flip
from qgcl2circ.ir import matrices
from qgcl2circ.ir.derived_operators import LowRank
from qgcl2circ.ir.nodes import Gate, Node, controlled, gate, phase, sequence
from qgcl2circ.ir.operators import GrayFourier, diagonal
from qgcl2circ.ir.placement import is_binary
from qgcl2circ.ir.states import sparse
from qgcl2circ.ir.types import Array, Wires

_LARGEST_REFLECTION = 256
# Takes Y's eigenstates to Z's.
_FROM_Y = matrices.H @ matrices.dagger(matrices.S)


def found_in(node: Gate) -> Node | None:
    """A rotation about a Pauli string, a circulant, or a phase on all but two directions."""
    return _found_in(node, precision()) if node.operator.dim >= 4 else None


@lru_cache(maxsize=16)
def _found_in(node: Gate, _: Precision) -> Node | None:
    matrix, wires = node.operator.matrix, node.targets
    column, steps = matrix[:, 0], np.arange(len(matrix))
    if is_binary(wires) and (rotation := _pauli_rotation(matrix, wires)):
        return rotation
    if len(matrix) == 4:
        return None
    if low := _low_rank(matrix, wires):
        return low
    if is_binary(wires) and _is_close(matrix, column[steps[:, None] ^ steps]):
        eigenvalues = spectra.walsh(column.real) + 1j * spectra.walsh(column.imag)
        return in_hadamard_basis(wires, eigenvalues * len(matrix))
    if _is_close(matrix, column[steps[:, None] - steps]):
        return in_fourier_basis(wires, np.fft.ifft(column, norm="forward"))
    return None


def _is_close(first: Array, second: Array) -> bool:
    return bool(np.linalg.norm(first - second) < precision().alike)


def in_hadamard_basis(wires: Wires, eigenvalues: Array) -> Node:
    """The gate with these eigenvalues on products of |+> and |->."""
    change = sequence(*(gate(matrices.H, wire) for wire in wires))
    return around(change, gate(diagonal(eigenvalues / np.abs(eigenvalues)), *wires))


def in_fourier_basis(wires: Wires, eigenvalues: Array) -> Node:
    """The gate with eigenvalue k where a shift by 1 has the eigenvalue e^(2 pi i k / d)."""
    entries = eigenvalues / np.abs(eigenvalues)
    if not is_binary(wires):
        return around(fourier_basis.transform(wires), gate(diagonal(entries), *wires[::-1]))
    codes = np.arange(len(entries))
    by_code = entries.reshape((2,) * len(wires)).T.ravel()[np.argsort(codes ^ codes >> 1)]
    return around(Gate(GrayFourier(len(entries)), wires), gate(diagonal(by_code), *wires))


def on_parity(wires: Wires, even_and_odd: Iterable[complex]) -> Node:
    """One phase for each parity of some qubits, in 2(n - 1) CX."""
    ladder = sequence(*(controlled((wire,), [1], flip(wires[0])) for wire in wires[1:]))
    entries = np.array(list(even_and_odd))
    return around(ladder, gate(diagonal(entries / np.abs(entries)), wires[0]))


def _pauli_rotation(matrix: Array, wires: Wires) -> Node | None:
    steps, mean = np.arange(len(matrix)), np.trace(matrix) / len(matrix)
    rest = matrix - mean * np.eye(len(matrix))
    flips = int(np.abs(rest[:, 0]).argmax())
    entries = rest[steps ^ flips, steps]
    signs = sum(1 << k for k in range(len(wires)) if (entries[1 << k] * entries[0].conj()).real < 0)
    wanted = np.zeros_like(rest)
    wanted[steps ^ flips, steps] = entries[0] * (-1.0) ** np.bitwise_count(steps & signs)
    if not flips or not _is_close(rest, wanted):
        return None
    factor = entries[0] / 1j ** (flips & signs).bit_count()
    places = list(enumerate(wires[::-1]))
    changes = (
        gate(_FROM_Y if signs >> k & 1 else matrices.H, w) for k, w in places if flips >> k & 1
    )
    used = tuple(wire for k, wire in places if (flips | signs) >> k & 1)
    return around(sequence(*changes), on_parity(used, (mean + factor, mean - factor)))


def as_reflection(node: Node) -> Gate | None:
    """A gate that is 1 or -1 but for one direction, as a low-rank gate."""
    if not isinstance(node, Gate) or node.is_free or node.prepares:
        return None
    if not 4 <= node.operator.dim <= _LARGEST_REFLECTION:
        return None
    matrix = node.operator.matrix
    sign = 1 if np.trace(matrix).real > 0 else -1
    change = sign * matrix - np.eye(len(matrix))
    k = int(np.abs(change.diagonal()).argmax())
    if not change[k, k]:
        return None
    support, amplitudes = zip(*sparse(change[:, k] / change[k, k]), strict=True)
    vector = np.array(amplitudes)[:, None] / np.linalg.norm(amplitudes)
    turn = np.exp(1j * np.angle(1 + np.trace(change)))
    operator = LowRank(len(matrix), support, vector, np.array([[turn]]), sign)
    return replace(node, operator=operator) if _is_close(operator.matrix, matrix) else None


def _low_rank(matrix: Array, wires: Wires) -> Node | None:
    # Any four directions include two that the matrix only multiplies by its common phase.
    start = np.random.default_rng(0).standard_normal((len(matrix), 4)) + 0j
    basis = np.linalg.qr(start)[0]
    values = np.linalg.eigvals(matrices.dagger(basis) @ matrix @ basis)
    common = min(values, key=lambda value: np.sort(np.abs(values - value))[1])
    if abs(common) < 0.5:
        return None
    common /= abs(common)
    vectors, sizes, _ = np.linalg.svd((matrix / common) @ start - start, full_matrices=False)
    vectors = vectors[:, :2][:, sizes[:2] > precision().alike]
    block = matrices.dagger(vectors) @ (matrix / common) @ vectors
    operator = LowRank(len(matrix), tuple(range(len(matrix))), vectors, block)
    if not vectors.size or not _is_close(common * operator.matrix, matrix):
        return None
    return sequence(phase(float(np.angle(common))), Gate(operator, wires))
