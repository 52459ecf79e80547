"""One record for each built-in gate. A gate that has a matrix needs no code anywhere else."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qgcl2circ.ir import matrices as m
from qgcl2circ.ir.derived_operators import Hermitian
from qgcl2circ.ir.types import Array


@dataclass(frozen=True, eq=False)
class BuiltinGate:
    """`form` gives the name and the arguments. With `meaning`, it is the editor's help.

    `matrix` is the definition: an array, or a function of the angles. A gate with none keeps its
    structure, as an `Operator` that the front end builds. A function of one angle also takes the
    library to compute with, as those in `matrices` do.

    With a `generator` G, the gate of a is exp(-i a G), and a may be a formula or free. A gate of
    several angles has `factors` instead: such gates, or `Phase`, with their angles, in the order
    they act. The checker reads neither, so `verify` finds a fault in them.

    If circuits name the gate, `qasm` is that name in OpenQASM and Qiskit, `inverse` that of its
    inverse where it has another, and `cirq` Cirq's.
    """

    form: str
    meaning: str
    matrix: Any = None
    generator: Hermitian | None = None
    factors: Callable[..., list[tuple[str, Any]]] | None = None
    qasm: str = ""
    inverse: str = ""
    cirq: str = ""

    @cached_property
    def name(self) -> str:
        return re.split(r"\W", self.form)[0]

    @cached_property
    def arity(self) -> int:
        return self.form.partition(")")[0].count(",") + 1 if "(" in self.form else 0

    @cached_property
    def _sample(self) -> Array | None:
        return self.matrix(*[1.0] * self.arity) if callable(self.matrix) else self.matrix

    @property
    def dim(self) -> int:
        """0 if it has no matrix."""
        return 0 if self._sample is None else len(self._sample)

    @cached_property
    def is_diagonal(self) -> bool:
        sample = self._sample
        return sample is not None and np.array_equal(sample, np.diag(sample.diagonal()))


_XX, _YY, _ZZ = (np.kron(pauli, pauli) for pauli in (m.X, m.Y, m.Z))
_BASIC = (
    BuiltinGate("X", "The Pauli X gate, or NOT: `[[0, 1], [1, 0]]`.", m.X, qasm="x", cirq="X"),
    BuiltinGate("Y", "The Pauli Y gate: `[[0, -1j], [1j, 0]]`.", m.Y, qasm="y", cirq="Y"),
    BuiltinGate("Z", "The Pauli Z gate: `diag([1, -1])`.", m.Z, qasm="z", cirq="Z"),
    BuiltinGate("H", "The Hadamard gate: `[[1, 1], [1, -1]] / sqrt(2)`.", m.H, qasm="h", cirq="H"),
    BuiltinGate(
        "S", "The square root of Z: `diag([1, 1j])`.", m.S, qasm="s", inverse="sdg", cirq="S"
    ),
    BuiltinGate(
        "T",
        "The square root of S: `diag([1, exp(1j * pi / 4)])`.",
        m.T,
        qasm="t",
        inverse="tdg",
        cirq="T",
    ),
    BuiltinGate(
        "SX", "The square root of X: `[[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]] / 2`.", m.SX, qasm="sx"
    ),
    BuiltinGate(
        "Rx(a)",
        "A rotation about X: `expm(-1j * a / 2 * X)`.",
        m.rx,
        Hermitian.of(m.X / 2),
        qasm="rx",
        cirq="rx",
    ),
    BuiltinGate(
        "Ry(a)",
        "A rotation about Y: `expm(-1j * a / 2 * Y)`.",
        m.ry,
        Hermitian.of(m.Y / 2),
        qasm="ry",
        cirq="ry",
    ),
    BuiltinGate(
        "Rz(a)",
        "A rotation about Z: `expm(-1j * a / 2 * Z)`.",
        m.rz,
        Hermitian.of(m.Z / 2),
        qasm="rz",
        cirq="rz",
    ),
    BuiltinGate(
        "P(a)",
        "A phase on the second basis state: `diag([1, exp(1j * a)])`.",
        m.phase,
        Hermitian.of(np.diag([0j, -1])),
    ),
    BuiltinGate(
        "U(a, b, c)",
        "Any one-qubit gate, with Qiskit's phase: `P(b) * Ry(a) * P(c)`.",
        m.u,
        factors=lambda a, b, c: [("Phase", (b + c) / 2), ("Rz", c), ("Ry", a), ("Rz", b)],
    ),
    BuiltinGate("CX[control, target]", "Controlled X, or CNOT.", m.CX, qasm="cx", cirq="CX"),
    BuiltinGate(
        "CZ[control, target]", "Controlled Z: `diag([1, 1, 1, -1])`.", m.CZ, qasm="cz", cirq="CZ"
    ),
    BuiltinGate(
        "CCX[control, control, target]", "The Toffoli gate: X if both controls are 1.", m.CCX
    ),
    BuiltinGate("SWAP[a, b]", "Exchanges two variables of the same finite size.", m.SWAP),
    BuiltinGate("I", "The identity, of any size."),
    BuiltinGate(
        "Phase(a)",
        "Multiplies by e^(ia), which a `qif` around it makes visible. It needs no operand.",
    ),
    BuiltinGate("Grover", "The Grover coin on d values: (2/d) J - I, where J is all ones."),
    BuiltinGate("QFT", "The Fourier transform on d values, with entries e^(2πi jk/d) / sqrt(d)."),
    BuiltinGate("TL", "Shifts left: n to n - 1, modulo the size of a finite type."),
    BuiltinGate("TR", "Shifts right: n to n + 1, modulo the size of a finite type."),
    BuiltinGate("Add(k)", "Shifts n to n + k, modulo the size of a finite type."),
    BuiltinGate("Perm(list)", "Takes n to `list[n]`."),
)
# A label of the same name hides each of these, so a new one breaks no program.
_DERIVED = (
    BuiltinGate("CY[control, target]", "Controlled Y.", m.controlled(m.Y)),
    BuiltinGate("CH[control, target]", "Controlled Hadamard.", m.controlled(m.H)),
    BuiltinGate(
        "CP(a)[control, target]",
        "Controlled phase: `diag([1, 1, 1, exp(1j * a)])`.",
        m.phase_on_last(4),
        Hermitian.of(np.diag([0j, 0, 0, -1])),
    ),
    BuiltinGate(
        "CSWAP[control, a, b]",
        "The Fredkin gate: exchanges two qubits if the control is 1.",
        m.CSWAP,
    ),
    BuiltinGate(
        "Rxx(a)",
        "A rotation of two qubits: `expm(-1j * a / 2 * kron(X, X))`.",
        m.about(_XX),
        Hermitian.of(_XX / 2),
    ),
    BuiltinGate(
        "Ryy(a)",
        "A rotation of two qubits: `expm(-1j * a / 2 * kron(Y, Y))`.",
        m.about(_YY),
        Hermitian.of(_YY / 2),
    ),
    BuiltinGate(
        "Rzz(a)",
        "A rotation of two qubits: `expm(-1j * a / 2 * kron(Z, Z))`.",
        m.about(_ZZ),
        Hermitian.of(_ZZ / 2),
    ),
    BuiltinGate("Xor(k)", "Takes n to n xor k, on a size that is a power of 2."),
    BuiltinGate("Mul(a)", "Takes n to a n modulo the size, to which a is coprime."),
    BuiltinGate("Reflect(v)", "The reflection about a vector: 2 v v† / (v† v) - I."),
    BuiltinGate(
        "Prepare(v)", "Turns the first basis state to v, normalised, in the plane of the two."
    ),
    BuiltinGate("Evolve(A, t)", "e^(-itA), for a Hermitian matrix or a graph A."),
)
GATES = {gate.name: gate for gate in (*_BASIC, *_DERIVED)}
BASIC = tuple(gate.name for gate in _BASIC)
HIDDEN_BY_LABELS = tuple(gate.name for gate in _DERIVED)
# The gates of one angle.
ROTATIONS = {name: gate for name, gate in GATES.items() if gate.generator is not None}
