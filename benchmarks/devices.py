"""Two-qubit gates after routing on a heavy-hex device, and fidelity under its noise."""

from qiskit import ClassicalRegister, transpile
from qiskit.quantum_info import hellinger_fidelity
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeKingston

import peers
import qgcl2circ as qg
from circuits import ON_CYCLES, cases, load, row

DEVICE, SEEDS, SHOTS = FakeKingston(), range(6), 2000


def routed(circuit, seeds=SEEDS):
    """Qiskit's level 3, the best of as many seeds as our own routing tries."""
    options = {"optimization_level": 3, "qubits_initially_zero": False}
    attempts = (transpile(circuit, DEVICE, seed_transpiler=seed, **options) for seed in seeds)
    return min(attempts, key=count)


def count(circuit):
    return circuit.count_ops().get("cz", 0)


def gate_counts():
    row("case", "qgcl2circ", "verified", "by hand", "Qiskit's usual")
    row(*["---"] * 5)
    for name, params, ancillas, known in cases():
        if name not in ON_CYCLES or ancillas or params.get("N") == 25:
            continue
        program = load(name, params)
        compiled = qg.compile(program, device=DEVICE)
        hand = peers.by_hand(name, program.params)
        assert qg.verify(program, hand).ok
        usual = peers.qiskit_usual(name, program.params)
        # Routing 135,000 gates takes minutes, and settles nothing.
        usual_count = count(routed(usual, [0])) if int(known["qiskit"]) < 20_000 else ""
        status = qg.verify(program, compiled).status
        row(
            f"{name} {known['params']}".strip(),
            compiled.cost.two_qubit_gates,
            status,
            count(routed(hand)),
            usual_count,
        )


def fidelities():
    row("case", "qgcl2circ", "by hand", "Qiskit's usual")
    row(*["---"] * 4)
    noisy = AerSimulator.from_backend(DEVICE, method="density_matrix")
    for params in ({"N": 4, "steps": 3}, {"N": 8, "steps": 4}, {"N": 16, "steps": 6}):
        program, found = load("cycle", params), []
        exact = qg.simulate(program).probabilities("p")
        compiled = qg.compile(program, ["p"], device=DEVICE, feed_forward=False)
        circuits = [compiled.to_qiskit()]
        for circuit in (peers.by_hand("cycle", params), peers.qiskit_usual("cycle", params)):
            circuit.add_register(ClassicalRegister(circuit.num_qubits - 1))
            circuit.measure(circuit.qubits[1:], circuit.clbits)
            circuits.append(routed(circuit))
        for counts in noisy.run(circuits, shots=SHOTS, seed_simulator=1).result().get_counts():
            found.append(hellinger_fidelity(exact, {int(key, 2): n for key, n in counts.items()}))
        row(f"cycle N={params['N']} steps={params['steps']}", *(f"{value:.3f}" for value in found))


if __name__ == "__main__":
    gate_counts()
    print()
    fidelities()
