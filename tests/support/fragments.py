"""Random gates, and what a fragment does, worked out with no help from the compiler."""

from collections import defaultdict

import numpy as np

from qgcl2circ.circuit.fragment import Fragment, IfBlock
from qgcl2circ.circuit.gates import CX, Single, h, p, rz, single, x
from qgcl2circ.circuit.operations import Measurement, Register, Reset
from qgcl2circ.ir.matrices import rx
from support import haar

BIT = Register("m", 0, 1)


def random_gates(seed, qubits=3, count=30):
    """Mostly gates that commute with one end of a CX, so that there is something to gain."""
    rng, gates = np.random.default_rng(seed), []
    for _ in range(count):
        a, b = rng.permutation(qubits)[:2].tolist()
        angle = rng.uniform(-7, 7)
        singles = [h(a), x(a), p(a, angle), rz(a, angle), single(a, rx(angle))]
        options = [*singles, single(a, haar(2, rng)), *[CX(a, b)] * 6]
        gates.append(options[rng.integers(len(options))])
    return tuple(gates)


def _on(matrix, qubit, qubits):
    factor = np.kron(np.eye(2**qubit), np.reshape(matrix, (2, 2)))
    return np.kron(factor, np.eye(2 ** (qubits - 1 - qubit)))


def _step(item, bits, operator, qubits):
    def ket_bra(row, column, qubit):
        return _on(np.outer(np.eye(2)[row], np.eye(2)[column]), qubit, qubits)

    if isinstance(item, Single):
        return [(bits, _on(item.matrix, item.qubit, qubits) @ operator)]
    if isinstance(item, CX):
        flip = ket_bra(1, 1, item.control) @ _on((0, 1, 1, 0), item.target, qubits)
        return [(bits, (ket_bra(0, 0, item.control) + flip) @ operator)]
    if isinstance(item, Reset):
        return [(bits, ket_bra(0, k, item.qubit) @ operator) for k in (0, 1)]
    if isinstance(item, Measurement):
        (qubit,) = item.qubits
        return [(bits | {item.register: k}, ket_bra(k, k, qubit) @ operator) for k in (0, 1)]
    if isinstance(item, IfBlock):
        holds = bits.get(item.condition.register, 0) == item.condition.value
        return _step(item.body, bits, operator, qubits) if holds else [(bits, operator)]
    assert isinstance(item, Fragment)
    paths = [(bits, operator * np.exp(1j * item.phase * item.times))]
    for inner in item.items * item.times:
        paths = [after for path in paths for after in _step(inner, *path, qubits)]
    return paths


def paths_of(fragment, qubits=3):
    """The bits and the Kraus operator of each path. Qubit 0 is the most significant."""
    return _step(fragment, {}, np.eye(2**qubits), qubits)


def unitary_of(fragment, qubits=3):
    ((_, found),) = paths_of(fragment, qubits)
    return found


def assert_same_unitary(found, expected, qubits=3):
    """Global phase included."""
    np.testing.assert_allclose(unitary_of(found, qubits), unitary_of(expected, qubits), atol=1e-10)


def assert_same_instrument(found, expected, qubits=3):
    """One Choi matrix for each value of the bits. Only a path's own phase is not compared."""
    gaps = defaultdict(int)
    for sign, fragment in ((1, found), (-1, expected)):
        for bits, operator in paths_of(fragment, qubits):
            gaps[frozenset(bits.items())] += sign * np.outer(operator, operator.conj())
    for gap in gaps.values():
        np.testing.assert_allclose(gap, 0, atol=1e-10)
