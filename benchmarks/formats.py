"""What other SDKs' importers make of some examples, in each kind of OpenQASM.

It needs amazon-braket-sdk, pennylane, pytket, ply and qiskit-qasm3-import.
"""

import re
import shutil
import warnings
from collections import Counter
from contextlib import chdir, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import cirq
import pennylane
import qiskit
from braket.circuits import Circuit as BraketCircuit
from cirq.contrib.qasm_import import circuit_from_qasm
from pytket.qasm import circuit_from_qasm_str
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Operator

import qgcl2circ as qg

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
KINDS = ("gates only", "final measurements", "dynamic")
UNITARY = ("cycle_walk", "oracle", "phase_estimation", "short_walk")
DYNAMIC = ("guarded_measurements", "random_basis", "teleportation", "worked_example")

# Each importer loads a text, and returns a function from its qubits to its matrix. Those are pairs
# of a register and an index, the first most significant.


def by_qiskit(text):
    circuit = (qasm2 if text.startswith("OPENQASM 2") else qasm3).loads(text)
    return lambda qubits: Operator(circuit.reverse_bits()).data


def by_cirq(text):
    circuit = circuit_from_qasm(text)
    return lambda qubits: circuit.unitary([cirq.NamedQubit(f"{name}_{k}") for name, k in qubits])


def by_braket(text):
    circuit = BraketCircuit.from_ir(text)
    return lambda qubits: circuit.i(range(len(qubits))).to_unitary()


def by_braket_with_library(text):
    library = Path(qiskit.__file__).parent / "qasm" / "libs"
    with TemporaryDirectory() as folder, chdir(folder):
        for name in ("stdgates.inc", "qelib1.inc"):
            shutil.copy(library / name, name)
        return by_braket(text)


def by_pennylane(text):
    tape = pennylane.tape.make_qscript(pennylane.from_qasm3(text))()
    return lambda qubits: pennylane.matrix(tape, [f"{name}[{k}]" for name, k in qubits])


def by_pennylane_without_include(text):
    return by_pennylane(re.sub("(?m)^include .*", "", text))


def by_pytket(text):
    circuit = circuit_from_qasm_str(text)

    def matrix(qubits):
        # pytket sorts qubits by name.
        names = [(qubit.reg_name, qubit.index[0]) for qubit in circuit.qubits]
        order = [names.index(qubit) for qubit in qubits]
        tensor = circuit.get_unitary().reshape((2,) * 2 * len(order))
        return tensor.transpose(order + [len(order) + k for k in order]).reshape(
            2 ** len(order), -1
        )

    return matrix


IMPORTERS = {
    "Qiskit": by_qiskit,
    "Cirq": by_cirq,
    "Braket": by_braket,
    "Braket, with the library's file": by_braket_with_library,
    "PennyLane": by_pennylane,
    "PennyLane, with no `include`": by_pennylane_without_include,
    "pytket": by_pytket,
}


def cases(form):
    """Each circuit with its kind. Portable text is compiled as `--portable` does it."""
    options = {"feed_forward": form != "qasm3-portable"}
    for name in UNITARY:
        program = qg.load(EXAMPLES / f"{name}.qgcl")
        yield KINDS[0], qg.compile(program, **options)
        names = [variable.name for variable in program.variables]
        yield KINDS[1], qg.compile(program, names, feed_forward=False)
    for name in DYNAMIC:
        yield KINDS[2], qg.compile(qg.load(EXAMPLES / f"{name}.qgcl"), **options)


def is_read(importer, form, kind, compiled):
    """Whether it loads and, if it has only gates, gives the matrix up to a global phase."""
    with suppress(Exception):
        matrix = importer(compiled.to(form))
        if kind != KINDS[0]:
            return True
        qubits = [(name, k) for name, size in compiled.circuit.quantum for k in range(size)]
        wanted = Operator(compiled.to_qiskit().reverse_bits())
        if wanted.equiv(matrix(qubits), atol=1e-7):
            return True
        print(f"WRONG: {importer.__name__} on {form} of {compiled.program.name}")
    return False


def main():
    warnings.simplefilter("ignore")
    forms = {form: list(cases(form)) for form in ("qasm3", "qasm3-portable", "qasm2")}
    print("| Importer |", " | ".join(forms), "|\n|" + " --- |" * (len(forms) + 1))
    for name, importer in {"Circuits tried": None, **IMPORTERS}.items():
        cells = []
        for form, found in forms.items():
            read = Counter(k for k, c in found if not importer or is_read(importer, form, k, c))
            cells.append(" / ".join(str(read[kind]) for kind in KINDS))
        print(f"| {name} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
