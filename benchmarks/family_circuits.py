"""Qiskit circuits for the programs in `families/`, written gate by gate with known techniques.

Qubits are laid out as the compiler lays them out, and listed least significant first.
"""

from itertools import pairwise
from math import pi

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import UCGate
from qiskit.quantum_info import Operator
from qiskit.synthesis import qs_decomposition
from scipy.linalg import hadamard, schur

H = hadamard(2) / np.sqrt(2)


def rotations(turn, flip, angles, controls, target, is_fresh=False):
    """A multiplexed rotation in Gray order. On a fresh target its first flip does nothing."""
    spectrum = hadamard(len(angles)) @ angles / len(angles)
    codes = [k ^ k >> 1 for k in reversed(range(len(angles)))]
    for before, code in pairwise([codes[0] * is_fresh, *codes]):
        if before != code:
            flip(controls[(before ^ code).bit_length() - 1], target)
        turn(spectrum[code], target)


def diagonal(circuit, phases, qubits):
    """2^n - 2 CX."""
    for k, target in enumerate(qubits):
        low, high = np.reshape(phases, (-1, 2)).T
        rotations(circuit.rz, circuit.cx, high - low, qubits[k + 1 :], target)
        phases = (low + high) / 2


def phase_on_zero(circuit, angle, qubits, ancillas=()):
    """Relative-phase Toffolis onto the ancillas, while that pays, and then a diagonal."""
    ands, qubits = QuantumCircuit(circuit.num_qubits), list(qubits)
    ands.x(qubits)
    for ancilla in ancillas[: max(0, len(qubits) - 3)]:
        ands.rccx(*qubits[:2], ancilla)
        qubits = [*qubits[2:], ancilla]
    circuit.compose(ands, inplace=True)
    diagonal(circuit, angle * np.eye(2 ** len(qubits))[-1], qubits)
    circuit.compose(ands.inverse(), inplace=True)


def gray_fourier(n):
    """The Fourier transform as a parity network, n(n - 1) / 2 CX. It lacks phases at its end, and
    leaves the Gray code of the bit-reversed momentum."""
    circuit = QuantumCircuit(n)
    for k in range(n):
        circuit.p(pi - pi / 2 ** (n - k), k)
    for pivot in reversed(range(n)):
        circuit.rx(pi / 2, pivot)
        for other in reversed(range(pivot)):
            circuit.cx(pivot, other)
            circuit.rz(-pi / 2 ** (pivot - other + 1), other)
    return circuit


def step(circuit, coin, bits):
    """Between those transforms, the coin gathers each parity that has a phase, and goes back."""
    n, transform = len(bits), gray_fourier(len(bits))
    circuit.h(coin)
    circuit.compose(transform, bits, inplace=True)
    for k in range(n - 1, 0, -1):
        circuit.cx(bits[k], coin)
        circuit.rz(-2 * pi / 2 ** (k + 1), coin)
    circuit.cx(bits[1:], coin)
    circuit.rz(pi - 2 * pi / 2**n, coin)
    circuit.z(bits)
    circuit.compose(transform.inverse(), bits, inplace=True)


def electric(n, steps, field, is_field_first=False):
    circuit, bits = QuantumCircuit(n + 1), list(range(1, n + 1))
    for _ in range(steps):
        for is_field in (is_field_first, not is_field_first):
            for k in range(n) if is_field else ():
                circuit.p(field * 2**k, bits[k])
            if not is_field:
                step(circuit, 0, bits)
    return circuit


def _momenta(n):
    """For each output of `gray_fourier`, the angle by which a shift by 1 turns it."""
    transform = Operator(gray_fourier(n)).data
    return np.angle(np.diagonal(transform @ np.roll(np.eye(2**n), 1, 0) @ transform.conj().T))


def _multiplexor(circuit, blocks, coin, controls):
    """Blocks of determinant 1: a chain up to a diagonal, and a multiplexed Rz."""
    chain = UCGate(list(blocks), up_to_diagonal=True, mux_simp=False).definition
    built = np.einsum("kikj->kij", Operator(chain).data.reshape((len(blocks), 2) * 2))
    lacking = np.diagonal(blocks @ built.conj().mT, axis1=1, axis2=2)
    # The chain's determinant depends on its top control alone.
    ratio = np.angle(lacking[-1].prod() / lacking[0].prod()) / 2
    common = np.sqrt(lacking[0].prod()) * np.exp(1j * ratio * np.repeat([0, 1], len(blocks) // 2))
    circuit.compose(chain, [coin, *controls], inplace=True)
    circuit.p(ratio, controls[-1])
    rotations(circuit.rz, circuit.cx, 2 * np.angle(lacking[:, 1] / common), controls, coin)


def _fused(angles):
    """The product of the steps for each momentum. `angles` has a row for each step."""
    blocks = np.eye(2)
    for row in angles:
        blocks = np.exp(1j * np.multiply.outer(row, [-1, 1]))[:, :, None] * (1j * H) @ blocks
    return blocks


def electric_gauged(n, steps, field):
    """A field that fits the cycle moves behind the walk, which is then one multiplexor. The steps
    are even in number, so the last bit of the momentum does not matter."""
    circuit, bits, transform = QuantumCircuit(n + 1), list(range(1, n + 1)), gray_fourier(n)
    circuit.compose(transform, bits, inplace=True)
    angles = _momenta(n)[::2] - field * np.arange(1, steps + 1)[:, None]
    _multiplexor(circuit, _fused(angles), 0, bits[1:])
    circuit.compose(transform.inverse(), bits, inplace=True)
    for k in range(n):
        circuit.p(field * steps * 2**k, bits[k])
    return circuit


def electric_line(steps, field):
    """The same from one site, with p / 2 in a register. The first transform takes no CX."""
    n = steps.bit_length()
    circuit, bits, momenta = QuantumCircuit(n + 1), list(range(1, n + 1)), _momenta(n)
    blocks = _fused(momenta / 2 - field * np.arange(steps)[:, None])
    start = Operator(gray_fourier(n)).data[:, 0] * np.exp(0.5j * steps * momenta)
    circuit.h(bits)
    turns = np.exp(1j * np.multiply.outer(np.angle(start), [1, -1]))
    _multiplexor(circuit, blocks * turns[:, None, :], 0, bits)
    circuit.compose(gray_fourier(n).inverse(), bits, inplace=True)
    for k in range(n):
        circuit.p(2 * field * steps * 2**k, bits[k])
    return circuit


def meeting(n, steps, ancillas=0):
    """Each walker steps; then one register is added to the other bitwise, and tested for zero."""
    circuit = QuantumCircuit(2 * n + 2 + ancillas)
    x, y, spare = (list(range(2 + k * n, circuit.num_qubits))[:n] for k in range(3))
    for _ in range(steps):
        step(circuit, 0, x)
        step(circuit, 1, y)
        circuit.cx(x, y)
        phase_on_zero(circuit, 0.9, y, spare)
        circuit.cx(x, y)
    return circuit


def pagerank(matrix, steps):
    """Multiplexed Ry without their first CZ, around a sign on zero. The registers change roles in
    place of a swap, but for one swap after an odd number of steps."""
    n = len(matrix).bit_length() - 1
    prepare, circuit = QuantumCircuit(2 * n), QuantumCircuit(2 * n)
    u, v = list(range(n)), list(range(n, 2 * n))
    for k in range(n):
        low, high = np.sqrt(matrix.reshape(-1, 2, 2 ** (n - 1 - k)).sum(axis=2)).T
        angles, controls = 2 * np.arctan2(high, low), v[n - k :] + u
        rotations(prepare.ry, prepare.cz, angles, controls, v[-1 - k], is_fresh=True)
    for _ in range(steps):
        circuit.compose(prepare.inverse(), u + v, inplace=True)
        phase_on_zero(circuit, pi, v)
        circuit.compose(prepare, u + v, inplace=True)
        u, v = v, u
    for a, b in ((u, v), (v, u), (u, v)) * (steps % 2):
        circuit.cx(a, b)
    return circuit


def _saving(gate):
    """A diagonal whose product with a two-qubit gate takes two CX."""
    zz, yy = np.array([1, -1, -1, 1]), np.fliplr(np.diag([-1, 1, 1, -1]))
    invariant = np.diagonal(gate @ yy @ gate.T @ yy) / np.sqrt(np.linalg.det(gate))
    return np.exp(0.5j * np.arctan2(-invariant.sum().imag, (invariant @ zz).real) * zz)


def powers(gate, bits, is_estimation=False):
    """In the gate's eigenbasis, a multiplexed Rz on each bit. For phase estimation each bit is a
    fresh |+>, and the bits are taken in the order that spares the transform its swaps."""
    n = len(gate).bit_length() - 1
    circuit, targets = QuantumCircuit(bits + n), list(range(bits, bits + n))
    triangle, basis = schur(gate, output="complex")
    angles = np.angle(triangle.diagonal())
    if n == 2:
        basis = basis * _saving(basis.conj().T).conj()
    circuit.compose(qs_decomposition(basis.conj().T), targets, inplace=True)
    for k in range(bits):
        bit = bits - 1 - k if is_estimation else k
        if is_estimation:
            circuit.h(bit)
        rotations(circuit.rz, circuit.cx, 2**k * angles, targets, bit, is_estimation)
    left = np.exp(0.5j * (2**bits - 1) * angles)
    circuit.compose(qs_decomposition(basis * left), targets, inplace=True)
    if is_estimation:
        for k in range(bits):
            circuit.p(pi / 2 ** (k + 1) - pi, k)
        for k in range(1, bits):
            circuit.cx(k, k - 1)
        circuit.compose(gray_fourier(bits).inverse(), range(bits), inplace=True)
    return circuit
