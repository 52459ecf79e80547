"""Two-qubit gates after routing on a heavy-hex device, and fidelity under its noise."""

import sys
import warnings
from itertools import product
from math import prod

from qiskit import ClassicalRegister, transpile
from qiskit.quantum_info import hellinger_fidelity
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeKingston, FakeMarrakesh

import peers
import qgcl2circ as qg
from circuits import ON_CYCLES, cases, load, row

DEVICE, SEEDS, SHOTS = FakeKingston(), range(6), 4000


def routed(circuit, seeds=SEEDS, device=DEVICE):
    """Qiskit's level 3, the best of as many seeds as our own routing tries."""
    options = {"optimization_level": 3, "qubits_initially_zero": False}
    attempts = (transpile(circuit, device, seed_transpiler=seed, **options) for seed in seeds)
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
    row("case", "run", "with no feed-forward", "for any input", "by hand", "Qiskit's usual")
    row(*["---"] * 6)
    noisy = AerSimulator.from_backend(DEVICE, method="density_matrix")
    for params in ({"N": 4, "steps": 3}, {"N": 8, "steps": 4}, {"N": 16, "steps": 6}):
        program = load("cycle", params)
        styles = ({}, {"feed_forward": False}, {"feed_forward": False, "any_input": True})
        runs = (qg.run(program, DEVICE, SHOTS, 1, measure="p", **style) for style in styles)
        found, circuits = [result.hellinger_fidelity() for result in runs], []
        for circuit in (peers.by_hand("cycle", params), peers.qiskit_usual("cycle", params)):
            circuit.add_register(ClassicalRegister(circuit.num_qubits - 1))
            circuit.measure(circuit.qubits[1:], circuit.clbits)
            circuits.append(routed(circuit))
        exact = qg.simulate(program).probabilities("p")
        for counts in noisy.run(circuits, shots=SHOTS, seed_simulator=1).result().get_counts():
            found.append(hellinger_fidelity(exact, {int(key, 2): n for key, n in counts.items()}))
        row(f"cycle N={params['N']} steps={params['steps']}", *(f"{value:.3f}" for value in found))


def one_hot():
    row("steps", "register", "qubits", "CZ", "verified", "distance", "shots kept")
    row(*["---"] * 7)
    for steps, names in product((6, 8, 30), (None, ["p", "c"])):
        program, noise = load("disordered", {"steps": steps}), ["", ""]
        compiled = qg.compile(program, "p", device=DEVICE, one_hot=names)
        if steps < 10:
            result = qg.run(program, DEVICE, SHOTS, 1, measure="p", one_hot=names)
            exact, found = qg.simulate(program).probabilities("p"), result.probabilities("p")
            distance = sum(abs(exact.get(p, 0) - found.get(p, 0)) for p in {*exact, *found}) / 2
            noise = [f"{distance:.3f}", f"{1 - result.invalid / SHOTS:.0%}"]
        kind = "one-hot" if names else "binary"
        row(steps, kind, *compiled.cost[:2], qg.verify(program, compiled).status, *noise)


def wide_circuits():
    device = FakeMarrakesh()
    row("case", "CZ", "gates and readouts", "with idle time", "Qiskit's CZ", "Qiskit's product")
    row(*["---"] * 6)
    for name in ("grid", "chain"):
        program = load(name, {})
        ours = qg.compile(program, "q", device=device)
        theirs = routed(qg.compile(program, "q", optimize=0).to_qiskit(), device=device)
        figures = (f"{success(circuit, device):.3f}" for circuit in (ours.to_qiskit(), theirs))
        cz = ours.cost.two_qubit_gates
        row(name, cz, next(figures), f"{ours.fidelity:.3f}", count(theirs), next(figures))


def success(circuit, device):
    """The product of the success rates of gates and readouts."""
    places = ((i.name, tuple(circuit.find_bit(q).index for q in i.qubits)) for i in circuit.data)
    return prod(1 - device.target[name][qubits].error for name, qubits in places)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (gate_counts, fidelities, one_hot, wide_circuits)}
    warnings.simplefilter("ignore", qg.QGCLWarning)
    for name in sys.argv[1:] or tables:
        tables[name]()
        print()
