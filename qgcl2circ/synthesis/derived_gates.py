"""Gates that have a formula, written with gates that the table knows."""

from __future__ import annotations

import numpy as np

from qgcl2circ.program import matrices
from qgcl2circ.program.derived_operators import Evolution, Exchange, Flips, Relabelling
from qgcl2circ.program.nodes import Gate, Node, controlled, gate, sequence
from qgcl2circ.program.operators import Fourier, diagonal, permutation
from qgcl2circ.program.placement import bits_of, is_binary
from qgcl2circ.program.types import Wire, Wires, dims_of
from qgcl2circ.synthesis import spectra
from qgcl2circ.synthesis.modular import around, flip
from qgcl2circ.synthesis.tables import MOST_QUBITS


def expansion(node: Gate) -> Node | None:
    """`Xor` is flips, `SWAP` swaps of qubits, and another relabelling a permutation."""
    operator, wires = node.operator, node.targets
    if isinstance(operator, Flips):
        return sequence(*(flip(w) for k, w in enumerate(wires[::-1]) if operator.mask >> k & 1))
    first, second = wires[: len(wires) // 2], wires[len(wires) // 2 :]
    if isinstance(operator, Exchange) and dims_of(first) == dims_of(second):
        pairs = zip(bits_of(first), bits_of(second), strict=True)
        return sequence(*(around(_cx(a, b), _cx(b, a)) for a, b in pairs))
    if operator.dim > 2**MOST_QUBITS:
        return None
    if isinstance(operator, Relabelling):
        return gate(permutation(tuple(operator.images().tolist())), *wires)
    return _evolution(operator, wires) if isinstance(operator, Evolution) else None


def _cx(control: Wire, target: Wire) -> Node:
    return controlled((control,), [1], flip(target))


def _evolution(operator: Evolution, wires: Wires) -> Node | None:
    """A graph that looks the same from each vertex is diagonal in a Fourier basis: that of bits
    for a hypercube, and that of the whole register for a cycle."""
    generator, dim = operator.generator, operator.dim
    rows, columns, values = generator.rows, generator.columns, generator.values
    column = np.zeros(dim, complex)
    if operator.is_diagonal:
        column[rows] = values
        return gate(diagonal(np.exp(1j * operator.angles(column.real))), *wires)
    column[rows[columns == 0]] = values[columns == 0]

    def repeats(steps: np.ndarray) -> bool:
        return len(values) == dim * np.count_nonzero(column) and bool(
            (column[steps] == values).all()
        )

    if is_binary(wires) and repeats(rows ^ columns):
        change = sequence(*(gate(matrices.H, wire) for wire in wires))
        terms = []
        for mask in np.flatnonzero(column).tolist():
            bits = [wire for k, wire in enumerate(wires[::-1]) if mask >> k & 1]
            turn = np.exp(1j * operator.angles(column[mask].real * np.array([1.0, -1.0])))
            parity = sequence(*(_cx(bit, bits[0]) for bit in bits[1:]))
            terms.append(around(parity, gate(diagonal(turn if bits else turn[:1]), *bits[:1])))
        if len(terms) * len(wires) < dim:
            return around(change, sequence(*terms))
        eigenvalues = spectra.walsh(column.real) * dim
    elif repeats((rows - columns) % dim):
        change, eigenvalues = Gate(Fourier(dim, inverted=True), wires), np.fft.fft(column).real
    else:
        return None
    return around(change, gate(diagonal(np.exp(1j * operator.angles(eigenvalues))), *wires))
