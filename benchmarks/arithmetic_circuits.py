"""Qiskit circuits for the arithmetic programs in `families/`, laid out as the compiler's are."""

from math import pi

from qiskit import QuantumCircuit
from qiskit.synthesis import synth_mcx_1_clean_kg24

from family_circuits import gray_fourier


def fourier_sum(n, amount):
    """A constant added between parity-network transforms: (n + 2)(n - 1) CX."""
    change, circuit = gray_fourier(n), QuantumCircuit(n)
    for k in reversed(range(1, n)):
        change.cx(k, k - 1)
    circuit.compose(change, inplace=True)
    for k in range(n):
        circuit.p(pi * (amount % 2 ** (k + 1)) / 2**k, k)
    return circuit.compose(change.inverse())


def below(n, limit, ancillas):
    """For an odd limit: a chain of carries, or a flip for each 1 of the limit, or a subtraction."""
    circuit = QuantumCircuit(n + 1 + ancillas)
    if not ancillas:
        circuit.compose(fourier_sum(n + 1, -limit), range(n + 1), inplace=True)
        return circuit.compose(fourier_sum(n, limit), range(n))
    if ancillas < n - 2:
        for k in (k for k in range(n) if limit >> k & 1):
            zeros = [j for j in range(k, n) if j == k or not limit >> j & 1]
            circuit.x(zeros)
            if n - k < 3:
                circuit.mcx(list(range(k, n)), n)
            else:
                circuit.compose(synth_mcx_1_clean_kg24(n - k), range(k, n + 2), inplace=True)
            circuit.x(zeros)
        return circuit
    # Each wire says that the bits so far are below the limit's: an AND, or for a 1 an OR.
    chain, wires = QuantumCircuit(circuit.num_qubits), [0, *range(n + 1, 2 * n - 1), n]
    chain.x(0)
    for k in range(1, n):
        is_or = limit >> k & 1
        chain.x(wires[k - 1] if is_or else k)
        if k < n - 1:
            chain.rccx(k, wires[k - 1], wires[k])
        if is_or:
            (chain if k < n - 1 else circuit).x(wires[k])
    circuit.compose(chain, inplace=True)
    circuit.ccx(n - 1, wires[-2], n)
    return circuit.compose(chain.inverse())


def subtract(n, longer):
    """Cuccaro's adder with relative-phase carries, backwards. Only the sums take the control."""
    circuit = QuantumCircuit(2 * n + longer + 2)
    x, y, ancilla = range(1, n + 1), range(n + 1, 2 * n + longer + 1), 2 * n + longer + 1
    carries, middle = [None, ancilla, *x[1:]], range(1, n - 1 + longer)
    circuit.rccx(x[0], y[0], ancilla)
    for k in middle:
        circuit.cx(x[k], [y[k], carries[k]])
        circuit.rccx(carries[k], y[k], x[k])
    top = carries[n - 1 + longer]
    for step in ("mix", "sum", "mix")[longer : 3 - longer]:
        circuit.cx(x[-1], top) if step == "mix" else circuit.ccx(0, top, y[-1])
    for k in reversed(middle):
        circuit.rccx(carries[k], y[k], x[k])
        circuit.ccx(0, carries[k], y[k])
        circuit.cx(x[k], [y[k], carries[k]])
    circuit.rccx(x[0], y[0], ancilla)
    circuit.ccx(0, x[0], y[0])
    return circuit.inverse()


def subtract_constant(n, amount):
    """For an odd amount: an AND for each carry, and the control added where the amount has a 1."""
    circuit, steps = QuantumCircuit(2 * n), []
    wires = [0, *range(n + 1, 2 * n)]
    for k in range(n - 1):
        step = QuantumCircuit(2 * n)
        if k and amount >> k & 1:
            step.cx(0, wires[k])
        step.rccx(k + 1, wires[k], wires[k + 1])
        if k and amount >> k & 1:
            step.cx([0, wires[k]], wires[k + 1])
        circuit.compose(step, inplace=True)
        steps.append(step)
    circuit.cx([wires[-1], *[0] * (amount >> n - 1)], n)
    for k in reversed(range(n - 1)):
        circuit.compose(steps[k].inverse(), inplace=True)
        circuit.cx([wires[k], *[0] * (k > 0 and amount >> k & 1)], k + 1)
    return circuit.inverse()
