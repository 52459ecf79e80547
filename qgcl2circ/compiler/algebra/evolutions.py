"""An evolution for a free time, as fixed gates and rotations about Pauli strings."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import ROUNDING
from qgcl2circ.ir import matrices
from qgcl2circ.ir.derived_operators import Evolution, Hermitian
from qgcl2circ.ir.free_rotations import rotated
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.linear import Angle
from qgcl2circ.ir.nodes import SKIP, Gate, Node, Qif, gate, located, sequence
from qgcl2circ.ir.operators import Fourier, GrayFourier, Phase
from qgcl2circ.ir.tables import shared_branches
from qgcl2circ.ir.types import Wires, width


def as_rotations(node: Node) -> Node:
    """For an evolution or a phase that is free. Any other statement stays as it is."""
    if not isinstance(node, Gate) or (time := node.operator.free_angle) is None:
        return node
    if isinstance(node.operator, Phase):
        return located(rotated(-2 * time, "", label=node.label), node.origin)
    if not isinstance(node.operator, Evolution):
        return node
    generator, wires = node.operator.generator, node.targets
    if (terms := _pauli_terms(generator, len(wires) == width(generator.dim))) is not None:
        turns = (_rotation(2 * factor * time, axes, node) for axes, factor in terms)
        return located(sequence(*turns), node.origin)
    change, eigenvalues = _eigenbasis(generator, wires)
    values = _without_noise(eigenvalues).tolist()
    phases = {value: rotated(2 * value * time, "") for value in values}
    table = Qif(wires, shared_branches(enumerate(phases[value] for value in values), len(values)))
    return located(sequence(change, table, inverse(change)), node.origin)


def _rotation(angle: Angle, axes: str, node: Gate) -> Node:
    wires = node.targets
    if len(wires) == len(axes) or not axes.strip("I"):
        wires = tuple(wire for wire, axis in zip(wires, axes, strict=False) if axis != "I")
        axes = axes.replace("I", "")
    return rotated(angle, axes, *wires, label=node.label)


def _without_noise(values: np.ndarray) -> np.ndarray:
    return np.where(np.abs(values) > 4 * ROUNDING * np.abs(values).max(), values, 0)


def _walsh(values: np.ndarray) -> np.ndarray:
    return np.fft.fftn(values.reshape((2,) * width(len(values)))).ravel()


@lru_cache(maxsize=64)
def _pauli_terms(generator: Hermitian, is_on_qubits: bool) -> list[tuple[str, float]] | None:
    """The matrix as multiples of Pauli strings, if they commute and a table would cost no less."""
    dim, count = generator.dim, width(generator.dim)
    moves = generator.rows ^ generator.columns
    # What a parity network costs, with any transforms around it.
    budget = dim + (0 if generator.is_diagonal or is_on_qubits else 2 * count**2)
    if dim != 2**count:
        return None
    terms: dict[tuple[int, int], float] = {}
    for flips in np.unique(moves).tolist():
        entries = np.zeros(dim, complex)
        entries[generator.columns[moves == flips]] = generator.values[moves == flips]
        factors = _without_noise(_walsh(entries) / dim)
        for signs in np.flatnonzero(factors).tolist():
            budget -= 2 * max(0, (flips | signs).bit_count() - 1)
            if budget < 0 or any((flips & s ^ signs & f).bit_count() % 2 for f, s in terms):
                return None
            terms[flips, signs] = float((factors[signs] / 1j ** (flips & signs).bit_count()).real)
    places = range(count - 1, -1, -1)
    return [
        ("".join("IXZY"[(flips >> k & 1) + 2 * (signs >> k & 1)] for k in places), factor)
        for (flips, signs), factor in terms.items()
    ]


def _first_column(generator: Hermitian, steps: np.ndarray) -> np.ndarray | None:
    """None unless every entry of the matrix is the one that this column has at its step."""
    first, is_first = np.zeros(generator.dim, complex), generator.columns == 0
    first[generator.rows[is_first]] = generator.values[is_first]
    is_full = len(steps) == generator.dim * np.count_nonzero(first)
    return first if is_full and (first[steps] == generator.values).all() else None


def _eigenbasis(generator: Hermitian, wires: Wires) -> tuple[Node, np.ndarray]:
    """A gate that makes the matrix diagonal, and that diagonal. A graph that looks the same from
    each vertex needs only a Fourier transform: that of bits, or that of the whole register."""
    dim, rows, columns, values = generator.dim, generator.rows, generator.columns, generator.values
    limits.TABLE.check(dim)
    if generator.is_diagonal:
        return SKIP, np.bincount(rows, values.real, dim)
    if (
        all(wire.dim == 2 for wire in wires)
        and (first := _first_column(generator, rows ^ columns)) is not None
    ):
        return sequence(*(gate(matrices.H, wire) for wire in wires)), _walsh(first).real
    if (first := _first_column(generator, (rows - columns) % dim)) is None:
        limits.MATRIX.check(dim)
        eigenvalues, vectors = generator.spectrum
        return gate(matrices.dagger(vectors), *wires, label="basis"), eigenvalues
    eigenvalues = np.fft.ifft(first, norm="forward").real
    if dim.bit_count() > 1:
        return Gate(Fourier(dim), wires, "QFT"), eigenvalues
    codes = np.arange(dim)
    by_code = eigenvalues.reshape((2,) * width(dim)).T.ravel()[np.argsort(codes ^ codes >> 1)]
    return Gate(GrayFourier(dim), wires, "QFT"), by_code
