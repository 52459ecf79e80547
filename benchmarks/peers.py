"""The benchmark walks as Qiskit's and PennyLane's users write them, and by hand.

Every circuit has our layout (variables in order, little-endian), so `verify` can check it.
"""

from math import pi, sin

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import UCRYGate, UnitaryGate
from scipy.linalg import block_diag


def optimised(circuit):
    return transpile(
        circuit,
        basis_gates=["cx", "u"],
        optimization_level=3,
        seed_transpiler=1,
        qubits_initially_zero=False,
    )


def grover(dim):
    padding = np.eye(2 ** (dim - 1).bit_length() - dim)
    return block_diag(np.full((dim, dim), 2 / dim) - np.eye(dim), padding)


def _ladder(circuit, coins, value, register, step):
    for top in reversed(range(len(register))) if step > 0 else range(len(register)):
        state = value | (2**top - 1) << len(coins)
        circuit.mcx([*coins, *register[:top]], register[top], ctrl_state=state)


def _blocks(circuit, coins, blocks, targets):
    size = len(blocks[0])
    spare = np.eye(2 ** len(coins) * size - len(blocks) * size)
    circuit.append(UnitaryGate(block_diag(*blocks, spare)), [*targets, *coins])


def _permutation(images, size):
    return np.eye(size)[[*images, *range(len(images), size)]].T


def shape(name, params):
    """A walk on cycles: its coin, its registers, and each coin value's register and step."""
    n = (params["N"] - 1).bit_length()
    if name == "torus":
        return (
            grover(4),
            [range(2, 2 + n), range(2 + n, 2 + 2 * n)],
            {0: (0, -1), 1: (0, 1), 2: (1, -1), 3: (1, 1)},
        )
    if name == "three_state":
        return grover(3), [range(2, 2 + n)], {0: (0, -1), 2: (0, 1)}
    return np.array([[1, 1], [1, -1]]) / 2**0.5, [range(1, 1 + n)], {0: (0, -1), 1: (0, 1)}


def varying_angles(size, time):
    return [0.3 + 0.7 * sin(1.3 * site + time) for site in range(size)]


def qiskit_usual(name, params, ancillas=0):
    """Multi-controlled X ladders, or one block matrix where there is no ladder."""
    if name in ("hypercube", "search"):
        return _qiskit_cube(name, params, ancillas)
    if name == "graph":
        circuit = QuantumCircuit(8)
        for _ in range(params["steps"]):
            circuit.unitary(grover(3), [0, 1])
            _blocks(
                circuit, [0, 1], [_permutation(row, 64) for row in params["edges"]], range(2, 8)
            )
        return circuit
    coin, registers, moves = shape(name, params)
    coins, size = range(registers[0][0]), params["N"]
    circuit = QuantumCircuit(registers[-1][-1] + 1 + ancillas)
    for time in range(1, params["steps"] + 1):
        if name == "varying_coin":
            circuit.append(UCRYGate(varying_angles(size, time)), [0, *registers[0]])
        else:
            circuit.unitary(coin, coins)
        if size & size - 1:
            shifts = [[(site + step) % size for site in range(size)] for step in (-1, 1)]
            _blocks(
                circuit,
                coins,
                [_permutation(s, 2 ** len(registers[0])) for s in shifts],
                registers[0],
            )
            continue
        for value, (which, step) in moves.items():
            _ladder(circuit, coins, value, registers[which], step)
    return circuit


def _qiskit_cube(name, params, ancillas):
    degree = params["D"]
    coins = list(range((degree - 1).bit_length()))
    sites = list(range(len(coins), len(coins) + degree))
    circuit = QuantumCircuit(len(coins) + degree + ancillas)
    for _ in range(params["steps"]):
        if name == "search":
            # -Grover differs from I on the uniform state alone.
            uniform = np.linalg.eigh(
                grover(degree) * np.outer(*[np.arange(2 ** len(coins)) < degree] * 2)
            )[1]
            circuit.unitary(uniform.T, coins)
            circuit.h(coins[0])
            circuit.mcx([*coins[1:], *sites], coins[0], ctrl_state=2 ** (len(coins) - 1) - 1)
            circuit.h(coins[0])
            circuit.unitary(uniform, coins)
        circuit.unitary(grover(degree), coins)
        for value, site in enumerate(sites):
            circuit.mcx(coins, site, ctrl_state=value)
    return circuit


def by_hand(name, params):
    """The Fourier circuit: a pair of transforms, and phases for each step. For 2^n sites."""
    coin, registers, _ = shape(name, params)
    coins = range(registers[0][0])
    change = QuantumCircuit(registers[-1][-1] + 1)
    for register in registers:
        for top in reversed(range(len(register))):
            change.h(register[top])
            for lower in reversed(range(top)):
                change.cp(pi / 2 ** (top - lower), register[lower], register[top])
    circuit = QuantumCircuit(change.num_qubits)
    per_step = name == "varying_coin"
    circuit.compose(circuit.copy_empty_like() if per_step else change, inplace=True)
    for time in range(1, params["steps"] + 1):
        if per_step:
            circuit.append(UCRYGate(varying_angles(params["N"], time)), [0, *registers[0]])
            circuit.compose(change, inplace=True)
        else:
            circuit.unitary(coin, coins)
        _phases(circuit, name, registers)
        if per_step:
            circuit.compose(change.inverse(), inplace=True)
    return circuit if per_step else circuit.compose(change.inverse())


def _phases(circuit, name, registers):
    def add(register, constant, controls):
        for position, qubit in enumerate(register):
            circuit.p(constant * pi / 2**position, qubit)
            for control, amount in controls.items():
                turns = amount / 2**position % 2
                if turns == 1:
                    circuit.cz(control, qubit)
                elif turns:
                    circuit.cp(pi * turns, control, qubit)

    if name != "torus":
        add(registers[0], -1, {0: 1, 1: 2} if name == "three_state" else {0: 2})
        return
    # With s = c0 xor c1, the steps are dx = c0 + s - 1 and dy = c0 - s.
    add(registers[0], -1, {0: 1})
    add(registers[1], 0, {0: 1})
    circuit.cx(0, 1)
    add(registers[0], 0, {1: 1})
    add(registers[1], 0, {1: -1})
    circuit.cx(0, 1)


def pennylane_fourier(name, params):
    """A QFT, controlled `PhaseAdder`s and an inverse QFT for each step, then Qiskit's level 3."""
    import pennylane as qml
    from qiskit import qasm2

    coin, registers, moves = shape(name, params)
    coins, width = list(range(registers[0][0]))[::-1], registers[-1][-1] + 1
    registers = [list(register)[::-1] for register in registers]
    with qml.queuing.AnnotatedQueue() as queue:
        for time in range(1, params["steps"] + 1):
            if name == "varying_coin":
                qml.SelectPauliRot(
                    np.array(varying_angles(params["N"], time)), registers[0], 0, "Y"
                )
            else:
                qml.QubitUnitary(coin.astype(complex), coins)
            for which, register in enumerate(registers):
                steps = {value: step for value, (r, step) in moves.items() if r == which}
                qml.QFT(register)
                if len(coins) == 1:
                    qml.PhaseAdder(steps[0], register)
                    steps = {1: steps[1] - steps[0]}
                for value, step in steps.items():
                    bits = [value >> qubit & 1 for qubit in coins]
                    qml.ctrl(qml.PhaseAdder(step, register), coins, bits)
                qml.adjoint(qml.QFT)(register)
    tape = qml.tape.QuantumScript.from_queue(queue)
    text = qml.to_openqasm(tape, wires=qml.wires.Wires(range(width)), measure_all=False)
    lines = (line for line in text.splitlines() if not line.startswith("gphase"))
    return qasm2.loads("\n".join(lines), custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
