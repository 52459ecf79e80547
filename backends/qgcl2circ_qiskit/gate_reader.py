"""Any Qiskit gate as unitaries.

Where a gate's `definition` is synthesised numerically, the gate is read from its data instead, or
the definition is checked against that data.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit import circuit as qc
from qiskit.circuit import library
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import PROMISED
from qgcl2circ.circuit import trace
from qgcl2circ.circuit.trace import Instruction, Unitary, UnsupportedError
from qgcl2circ.ir.types import Array
from qgcl2circ_qiskit import unitaries
from qgcl2circ_qiskit.unitaries import BadGateError

# A synthesised gate may use up only a little of a verdict's tolerance.
_SYNTHESIS_ERROR = PROMISED / 100
_ROTATIONS = {"X": library.RXGate, "Y": library.RYGate, "Z": library.RZGate}


class GateReader(ABC):
    """The half of the reader that knows gates. `count` is the instructions read so far."""

    def __init__(self) -> None:
        self.count = 0
        # How many gates were read otherwise than Qiskit synthesises them.
        self.bypassed = 0

    @abstractmethod
    def block(
        self, circuit: QuantumCircuit, qubits: Sequence[int], bits: Sequence[int]
    ) -> Iterator[Instruction]:
        """A circuit's instructions, on these qubits and bits."""

    @abstractmethod
    def _other(
        self, op: Any, qubits: list[int], bits: list[int], bit_of: dict[Any, int]
    ) -> Iterator[Instruction]:
        """Any instruction but a standard gate."""

    def _spend(self, statements: int) -> None:
        self.count += statements
        limits.SIMULATED.check(self.count)

    def _gate(self, op: Any, qubits: list[int], bits: list[int]) -> Sequence[Instruction]:
        if any(getattr(parameter, "parameters", None) for parameter in getattr(op, "params", ())):
            raise UnsupportedError(f"`{op.name}`, whose parameters are not bound; bind them first")
        try:
            if isinstance(op, qc.AnnotatedOperation):
                return self._annotated(op, qubits)
            if isinstance(op, qc.ControlledGate) and _is_its_base_under_control(op):
                return self._controlled(op, qubits)
            if (found := self._from_data(op, qubits)) is not None:
                self.bypassed += 1
                return found
            if not _has_matrix(op) and getattr(op, "definition", None) is not None:
                return list(self.block(op.definition, qubits, bits))
        except (QiskitError, ArithmeticError) as error:
            raise BadGateError(op.name, getattr(error, "message", str(error))) from None
        try:
            if bits or not (_has_matrix(op) or len(qubits) <= unitaries.LARGEST_MATRIX):
                raise QiskitError("no matrix")
            matrix = np.asarray(op.to_matrix() if _has_matrix(op) else Operator(op).data, complex)
        except (QiskitError, TypeError):
            raise UnsupportedError(f"the instruction `{op.name}`") from None
        if not np.allclose(matrix.conj().T @ matrix, np.eye(len(matrix)), atol=PROMISED):
            raise BadGateError(op.name, "its matrix is not unitary")
        self.bypassed += getattr(op, "_standard_gate", None) is None
        return [Unitary(matrix, tuple(qubits[::-1]))]

    def _unitaries(self, op: Any, qubits: list[int]) -> list[Unitary]:
        return _only_gates(op, self._other(op, qubits, [], {}))

    def _defined(self, op: Any, qubits: list[int]) -> list[Unitary]:
        return _only_gates(op, self.block(op.definition, qubits, []))

    def _controlled(self, op: Any, qubits: list[int]) -> list[Unitary]:
        base, before = op.base_gate, self.bypassed
        coins, targets = qubits[: op.num_ctrl_qubits], qubits[op.num_ctrl_qubits :]
        if isinstance(op, library.MCMTGate):
            gates = [gate for target in targets for gate in self._unitaries(base, [target])]
        elif isinstance(base, library.UGate) and len(op.params) == 4:
            # `cu` has a phase that its base gate lacks.
            *angles, phase = map(float, op.params)
            gates = [unitaries.phase(phase), *self._unitaries(library.UGate(*angles), targets)]
        else:
            gates = self._unitaries(_with_bound_definition(base), targets)
        gates = unitaries.under(coins, op.ctrl_state, gates)
        # Such a gate can be built by hand, with any definition.
        is_plain = type(op) is qc.ControlledGate and self.bypassed == before
        if is_plain and len(qubits) <= 3 and op.definition is not None:
            own, defined = (
                unitaries.columns_of(parts, qubits) for parts in (gates, self._defined(op, qubits))
            )
            if not _agree(own, defined):
                raise UnsupportedError(f"`{op.name}`, whose definition and base gate disagree")
        return gates

    def _annotated(self, op: Any, qubits: list[int]) -> list[Unitary]:
        first = len(qubits) - op.base_op.num_qubits
        gates = self._unitaries(op.base_op, qubits[first:])
        for modifier in op.modifiers:
            if isinstance(modifier, qc.ControlModifier):
                first -= modifier.num_ctrl_qubits
                coins = qubits[first : first + modifier.num_ctrl_qubits]
                gates = unitaries.under(coins, modifier.ctrl_state, gates)
            elif isinstance(modifier, qc.PowerModifier):
                gates = self._power(gates, qubits[first:], float(modifier.power))
            # `DiagonalGate.inverse` gives the class, not an instance.
            elif isinstance(modifier, qc.InverseModifier) or modifier is qc.InverseModifier:
                gates = unitaries.inverse(gates)
            else:
                raise UnsupportedError(f"the modifier `{type(modifier).__name__}`")
        return gates

    def _power(self, gates: list[Unitary], qubits: list[int], power: float) -> list[Unitary]:
        if power.is_integer() and (abs(power) <= 2 or len(qubits) > unitaries.LARGEST_MATRIX):
            self._spend(abs(int(power)) * max(1, len(gates)))
            return (gates if power > 0 else unitaries.inverse(gates)) * abs(int(power))
        if len(qubits) > unitaries.LARGEST_MATRIX or not np.isfinite(power):
            raise UnsupportedError(f"the power {power} of a gate on {len(qubits)} qubits")
        self.bypassed += 1
        exponent = int(power) if power.is_integer() else power
        matrix = (
            Operator(unitaries.columns_of(gates, qubits)).power(exponent, assume_unitary=True).data
        )
        return [Unitary(matrix, tuple(qubits[::-1]))]

    def _from_data(self, op: Any, qubits: list[int]) -> Sequence[Instruction] | None:
        """The gates whose definitions Qiskit approximates, or can get wholly wrong."""
        match op:
            case library.PauliEvolutionGate():
                return list(unitaries.evolution(op, qubits))
            case library.DiagonalGate():
                pairs = np.reshape(np.array(op.params, complex), (-1, 2))
                if len(qubits) > unitaries.LARGEST_MATRIX:
                    return unitaries.multiplexed(map(np.diag, pairs), qubits[0], qubits[1:])
                return [Unitary(np.diag(pairs.ravel()), tuple(qubits[::-1]))]
            case library.UCPauliRotGate():
                blocks = (_ROTATIONS[op.rot_axes](float(a)).to_matrix() for a in op.params)
                return unitaries.multiplexed(blocks, qubits[0], qubits[1:])
            case library.UCGate():
                return self._multiplexer(op, qubits)
            case library.Isometry():
                return self._completed(op, qubits, op.params[0])
            case library.StatePreparation() if len(op.params) == 2 ** len(qubits):
                is_inverse = op.name.endswith("_dg")
                return self._completed(op, qubits, np.array(op.params)[:, None], is_inverse)
            case library.Initialize() if len(op.params) == 2 ** len(qubits):
                return [
                    *map(trace.Clear, qubits),
                    *unitaries.preparation(np.array(op.params), qubits),
                ]
        return None

    def _multiplexer(self, op: Any, qubits: list[int]) -> list[Unitary]:
        # Qiskit drops the controls that make no difference, and counts the rest from the end.
        is_simplified, kept = op.simp_contr
        coins = [qubits[-k] for k in sorted(kept, reverse=True)] if is_simplified else qubits[1:]
        gates = unitaries.multiplexed(op.params, qubits[0], coins)
        if not op.up_to_diagonal:
            return gates
        # Only the definition says which diagonal. It is one if it takes every basis state's
        # amplitude, in a state where all differ, to one of the same size.
        defined, used = self._defined(op, qubits), [qubits[0], *coins]
        limits.MEMORY.check(2 ** len(used))
        sizes = np.linspace(1, 2, 2 ** len(used), dtype=complex)[:, None]
        if not _agree(
            np.abs(unitaries.applied([*unitaries.inverse(gates), *defined], used, sizes)), sizes
        ):
            raise _wrongly_synthesised(op)
        return defined

    def _completed(
        self, op: Any, qubits: list[int], wanted: Array, is_inverse: bool = False
    ) -> list[Unitary]:
        """A gate of which only the first columns are given. Its definition supplies the others."""
        rows, count = wanted.shape
        used = qubits[: rows.bit_length() - 1]
        if rows == count:
            return [Unitary(wanted, tuple(used[::-1]))]
        gates = self._defined(op, qubits)
        found = unitaries.columns_of(unitaries.inverse(gates) if is_inverse else gates, used, count)
        angle = float(np.angle(np.vdot(found, wanted)))
        if not _agree(found * np.exp(1j * angle), wanted):
            raise _wrongly_synthesised(op)
        if _agree(found, wanted):
            return gates
        return [unitaries.phase(-angle if is_inverse else angle), *gates]


def _has_matrix(op: Any) -> bool:
    if isinstance(op, library.UnitaryGate | library.HamiltonianGate):
        return True
    # A gate from OpenQASM 2 computes its matrix from its definition, with no limit.
    if op.num_qubits > unitaries.LARGEST_MATRIX or type(op).__name__ == "_DefinedGate":
        return False
    own = getattr(type(op), "to_matrix", qc.Gate.to_matrix) is not qc.Gate.to_matrix
    return own or hasattr(op, "__array__")


def _is_its_base_under_control(op: Any) -> bool:
    """Not so for a gate with ancillas, or of a class that is not Qiskit's."""
    if not op.base_class.__module__.startswith("qiskit."):
        return False
    if isinstance(op, library.MCMTGate):
        return True
    return bool(op.base_gate.num_qubits + op.num_ctrl_qubits == op.num_qubits)


def _with_bound_definition(base: Any) -> Any:
    """Binding a controlled gate gives its base gate values, but not the base's definition."""
    if type(base) is not qc.Gate or base.definition is None or not base.definition.parameters:
        return base
    if len(base.params) != base.definition.num_parameters:
        return base
    bound = base.copy()
    bound.definition = base.definition.assign_parameters(base.params)
    return bound


def _only_gates(op: Any, instructions: Iterable[Instruction]) -> list[Unitary]:
    found = list(instructions)
    gates = [item for item in found if isinstance(item, Unitary)]
    if len(gates) < len(found):
        raise UnsupportedError(f"a control, inverse or power of `{op.name}`, which is not unitary")
    return gates


def _wrongly_synthesised(op: Any) -> UnsupportedError:
    return UnsupportedError(f"this `{op.name}`, which Qiskit does not synthesise accurately")


def _agree(first: Array, second: Array) -> bool:
    return bool(np.linalg.norm(first - second, axis=0).max() <= _SYNTHESIS_ERROR)
