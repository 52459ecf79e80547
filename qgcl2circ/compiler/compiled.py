"""The result of `compile`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from qgcl2circ import plugins
from qgcl2circ.base.boundary import guarded
from qgcl2circ.base.displayable import Displayable
from qgcl2circ.circuit.binding import bound
from qgcl2circ.circuit.circuit import Circuit, Cost
from qgcl2circ.circuit.layout import Encoding, Invalid, Layout
from qgcl2circ.compiler.dumps import dump
from qgcl2circ.compiler.explanation import Explanation, explain
from qgcl2circ.compiler.search import Derivation
from qgcl2circ.errors import QGCLError, counted
from qgcl2circ.frontend.elaborate.freeing import symbol_values
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.types import Value

if TYPE_CHECKING:
    import cirq
    import qiskit


def qasm3_form(portable: bool, physical: bool) -> str:
    """The name of the format that writes OpenQASM 3 in this way."""
    if portable and physical:
        raise QGCLError("portable text cannot name physical qubits", hint="ask for one of the two")
    return "qasm3-portable" if portable else "qasm3-physical" if physical else "qasm3"


class Count(NamedTuple):
    """What a circuit takes. `cx` counts every two-qubit gate."""

    qubits: int
    cx: int
    t_count: int
    rotations: int

    def __str__(self) -> str:
        return ", ".join(map(counted, self, ("qubit", "two-qubit gate", "T gate", "rotation")))


@dataclass(frozen=True, eq=False, repr=False)
class Compiled(Displayable):
    """A circuit and its layout. `error` bounds the operator norm of what `approximate` dropped.

    For a device, `fidelity` is the estimated chance that a shot meets no fault. `draft` holds
    the result of each pass. With `is_spelled`, every gate is a Clifford gate, a T gate or `rz`.
    """

    program: Program
    circuit: Circuit
    draft: Derivation
    error: float = 0.0
    device: str | None = None
    fidelity: float | None = None
    is_spelled: bool = False

    @property
    def layout(self) -> Layout:
        return self.circuit.layout

    @property
    def qubits(self) -> dict[str, list[int]]:
        """Each variable's qubits at the end of the circuit, least significant first."""
        return self.layout.qubits

    @property
    def encoding(self) -> dict[str, Encoding]:
        """For each variable, code to value."""
        return self.layout.encoding

    @property
    def free(self) -> dict[str, tuple[int, ...]]:
        """The shape of each parameter that is still a symbol. A number's is ()."""
        return dict(self.circuit.free)

    def bind(self, /, **values: Any) -> Compiled:
        """The same gates on the same qubits, with a value for every free parameter."""
        circuit = bound(self.circuit, symbol_values(self.free, values))
        program = self.program.with_params(**values) if values else self.program
        return replace(self, program=program, circuit=circuit)

    @property
    def cost(self) -> Cost:
        return self.circuit.cost

    @property
    def t_count(self) -> int:
        """The T and T† gates, those under conditions included."""
        return self.circuit.t_count

    @property
    def rotations(self) -> int:
        """The other gates that are not Clifford gates."""
        return self.circuit.rotations

    @property
    def count(self) -> Count:
        return Count(*self.cost[:2], self.t_count, self.rotations)

    def decode(self, bits: str | Sequence[int]) -> dict[str, Value | Invalid] | None:
        """The values of one run, or None if it aborted. Absent records are left out."""
        return self.layout.decode(bits)

    def summary(self) -> str:
        cost = self.cost
        parts = [counted(cost.qubits, "qubit"), counted(cost.two_qubit_gates, "two-qubit gate")]
        parts.append(f"depth {cost.depth}")
        if self.is_spelled:
            parts += [counted(self.t_count, "T gate"), counted(self.rotations, "rotation")]
        parts += [f"error at most {self.error:.2g}"] if self.error else []
        parts += [] if self.fidelity is None else [f"estimated fidelity {self.fidelity:.2g}"]
        return ", ".join(parts) + (f" on {self.device}" if self.device else "")

    def dump(self, name: str = "all") -> str:
        """The program or circuit after a pass, on the way that led to this circuit."""
        with guarded():
            return dump(self.draft, name)

    def explain(self) -> Explanation:
        """The rules that were used, and what each statement costs."""
        with guarded():
            return explain(self.draft, self.is_spelled)

    @guarded()
    def to(self, form: str) -> Any:
        """The circuit in any format that a back end offers, such as `qpy` or `cirq-json`."""
        return plugins.writer(form)(self.circuit)

    def to_qiskit(self) -> qiskit.QuantumCircuit:
        return self.to("qiskit")

    def to_cirq(self) -> cirq.Circuit:
        return self.to("cirq")

    def to_qasm3(self, portable: bool = False, physical: bool = False) -> str:
        """`portable` text is what both Qiskit's and Cirq's importers read. With `physical`, a
        routed circuit names the device's qubits, as in `$3`."""
        return self.to(qasm3_form(portable, physical))

    def to_qasm2(self) -> str:
        return self.to("qasm2")

    def __repr__(self) -> str:
        return f"<Compiled {self.program.name}: {self.summary()}>"
