"""What lowering makes, and the passes after it work on."""

from __future__ import annotations

from dataclasses import dataclass, replace

from qgcl2circ.circuit.circuit import Circuit, Namer
from qgcl2circ.circuit.counting import CountedCircuit
from qgcl2circ.circuit.emission import Spelling, emit
from qgcl2circ.circuit.fragment import Fragment
from qgcl2circ.circuit.layout import Layout
from qgcl2circ.circuit.naming import plainly
from qgcl2circ.circuit.operations import Register

_WRITTEN_AT_ONCE = 20_000


@dataclass(frozen=True, eq=False)
class Draft:
    """A fragment with its bits and layout.

    The variables are on the first `width` qubits. All qubits but the `inputs` start in |0>.
    `error` bounds the operator norm of what `approximate` has dropped. `is_cancelled` says that
    nothing has changed since gates were last cancelled.
    """

    fragment: Fragment
    registers: tuple[Register, ...]
    layout: Layout
    width: int
    inputs: frozenset[int]
    error: float = 0.0
    is_cancelled: bool = False

    def holding(self, fragment: Fragment) -> Draft:
        """The same draft around another fragment."""
        return replace(self, fragment=fragment, is_cancelled=False)

    @property
    def places(self) -> dict[int, int]:
        """Each qubit's final number. Scratch qubits close ranks behind the variables."""
        scratch = sorted(self.fragment.qubits.difference(range(self.width)))
        return {qubit: place for place, qubit in enumerate([*range(self.width), *scratch])}

    def circuit(self, spell: Spelling = plainly) -> Circuit:
        """The circuit. A long one is only counted, until its operations are asked for."""
        name, places = Namer(), self.places
        quantum = [(name("q", v), len(qubits)) for v, qubits in self.layout.qubits.items()]
        quantum += [("scratch", len(places) - self.width)] * (len(places) > self.width)
        if self.fragment.size > _WRITTEN_AT_ONCE:
            fields = {"quantum": tuple(quantum), "classical": self.registers, "layout": self.layout}
            return CountedCircuit.of(self.fragment, places, spell, **fields)
        operations, phase = emit(self.fragment, places, spell)
        return Circuit(tuple(quantum), self.registers, operations, phase, self.layout)
