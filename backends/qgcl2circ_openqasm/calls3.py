"""OpenQASM 3's gate definitions and gate calls."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

from openqasm3 import ast

from qgcl2circ.base import limits
from qgcl2circ.circuit.trace import Instruction, Unitary
from qgcl2circ_openqasm import braket3, gates3, statements3
from qgcl2circ_openqasm.expressions3 import check_duration, real
from qgcl2circ_openqasm.faults import InvalidError, UnknownError
from qgcl2circ_openqasm.memory3 import Memory
from qgcl2circ_openqasm.scope3 import Definition, Scope
from qgcl2circ_openqasm.text import Text
from qgcl2circ_openqasm.values3 import FLOAT, QUBIT, Storage, Value


class GateReader(ABC):
    """The part of the reader that knows gates. `count` is the statements read so far."""

    def __init__(self, text: Text) -> None:
        self.memory = Memory()
        self.dialect = braket3.dialect(text.code)
        self.includes: set[str] = set()
        self.angles: list[float] = []
        self.count = 0
        # Code that does not run is only checked: loops go round once, and calls are not followed.
        self.is_checking = False
        # How many calls of `U` there have been whose phase depends on the dialect.
        self._doubtful = 0

    @abstractmethod
    def statements(self, nodes: Sequence[Any], scope: Scope) -> list[Instruction]:
        """The instructions of some statements, which declare their names in this scope."""

    @abstractmethod
    def _check(self, nodes: Sequence[Any], scope: Scope) -> None:
        """Look for faults in statements that do not run."""

    def _spend(self, statements: int) -> None:
        self.count += statements
        if not self.is_checking:
            limits.SIMULATED.check(self.count)

    def _qubits(self, nodes: Iterable[Any], scope: Scope) -> list[Storage]:
        return [statements3.qubits(node, scope, self.memory) for node in nodes]

    def _define(self, node: Any, scope: Scope) -> None:
        if node.name.name == "U":
            raise InvalidError("`U` is already declared")
        visible, before = scope.for_gate(), self.count
        inner = _bound(node, visible, [1.0] * len(node.arguments), range(len(node.qubits)))
        self._check(node.body, inner)
        size, self.count = self.count - before, before
        scope.declare(node.name.name, Definition(node, visible, size), is_lasting=True)

    def _call(self, node: Any, scope: Scope) -> list[Unitary]:
        operands = self._qubits(node.qubits, scope)
        check_duration(getattr(node, "duration", None), scope)
        values, powers = gates3.modifiers(node, scope)
        shows_phase = values or not all(power.is_integer() for power in powers)
        if shows_phase and self.includes == {"qelib1.inc"}:
            raise UnknownError("a control or root beside `qelib1.inc`, which leaves phases open")
        if isinstance(node, ast.QuantumPhase) and any(
            operand.type.size != 1 for operand in operands[len(values) :]
        ):
            raise UnknownError("`gphase` on a register, which may apply once or to each qubit")
        found: list[Unitary] = []
        for row in gates3.broadcast(operands):
            doubtful = self._doubtful
            gates = self._plain(node, row[len(values) :], scope)
            if self.is_checking:
                continue
            if shows_phase and self._doubtful > doubtful:
                raise UnknownError(
                    "the phase of `U` in text that may be Braket's; include `stdgates.inc` if not"
                )
            self._spend(bool(found))
            gates = self._raised(gates, powers, node, scope)
            found += gates3.controlled(gates, tuple(zip(row, values, strict=False)))
        return found

    def _raised(
        self, gates: list[Unitary], powers: list[float], node: Any, scope: Scope
    ) -> list[Unitary]:
        for position, power in enumerate(powers):
            if power.is_integer():
                self._spend(max(int(abs(power)) - 1, 0) * len(gates))
            elif self.dialect == "braket":
                # Braket multiplies exponents, and hands them down to the parts of a gate.
                if position or isinstance(node, ast.QuantumPhase) or scope.gate(node.name.name):
                    raise UnknownError("a fractional power of more than one gate, in Braket's text")
                # Where angles give an eigenvalue of -1, its rounding picks the root.
                gates = gates3.raised(gates, power, takes_minus_one=not node.arguments)
                continue
            gates = gates3.raised(gates, power)
        return gates

    def _plain(self, node: Any, qubits: list[int], scope: Scope) -> list[Unitary]:
        if isinstance(node, ast.QuantumPhase):
            return [gates3.phase(real(node.argument, scope))]
        name, angles = node.name.name, [real(item, scope) for item in node.arguments]
        self.angles += [] if self.is_checking else angles
        definition = scope.gate(name)
        if definition is None:
            if found := gates3.built_in(name, angles, qubits, self.dialect == "braket"):
                self._doubtful += name == "U" and self.dialect == "either" and bool(angles[0])
                return [found]
            if "qelib1.inc" in self.includes:
                raise UnknownError(f"the gate `{name}`, which `stdgates.inc` does not have")
            raise InvalidError(f"the gate `{name}` is not defined")
        gate = definition.node
        if isinstance(gate, ast.SubroutineDefinition):
            raise UnknownError(f"the subroutine `{name}`, called as if it were a gate")
        wanted = len(gate.arguments), len(gate.qubits)
        gates3.require_arity(name, wanted, (len(angles), len(qubits)))
        if self.is_checking:
            self._spend(definition.size)
            return []
        limits.SIMULATED.check(self.count + definition.size)
        body = self.statements(gate.body, _bound(gate, definition.scope, angles, qubits))
        gates = [item for item in body if isinstance(item, Unitary)]
        if len(gates) < len(body):
            raise UnknownError(f"the gate `{name}`, whose body is not a fixed list of gates")
        return gates


def _bound(gate: Any, visible: Scope, angles: Iterable[float], qubits: Iterable[int]) -> Scope:
    """The scope of a gate's body in one call."""
    scope = visible.inner()
    for parameter, angle in zip(gate.arguments, angles, strict=True):
        scope.declare(parameter.name, Value.constant(FLOAT, angle))
    for operand, qubit in zip(gate.qubits, qubits, strict=True):
        scope.declare(operand.name, Storage(QUBIT, (qubit,)))
    return scope
