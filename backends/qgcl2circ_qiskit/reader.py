"""Any Qiskit circuit as a trace, with Qiskit's own gate matrices.

Where a gate's `definition` is synthesised numerically, the gate is read from its data instead, or
the definition is checked against that data.
"""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from io import BytesIO
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, qpy
from qiskit import circuit as qc
from qiskit.circuit import library
from qiskit.circuit.classical import expr, types
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator, SparseObservable, SparsePauliOp
from scipy.sparse.csgraph import connected_components

from qgcl2circ import limits
from qgcl2circ.circuit import trace
from qgcl2circ.circuit.layout import METADATA_KEY
from qgcl2circ.circuit.trace import Classical, Instruction, Trace, Unitary, UnsupportedError
from qgcl2circ.errors import QGCLError
from qgcl2circ.program import matrices
from qgcl2circ.program.types import Array
from qgcl2circ.reasoning.verdict import TOLERANCE

_BINARY: dict[str, Callable[..., Any]] = {
    "BIT_AND": operator.and_,
    "BIT_OR": operator.or_,
    "BIT_XOR": operator.xor,
    "LOGIC_AND": lambda a, b: bool(a) and bool(b),
    "LOGIC_OR": lambda a, b: bool(a) or bool(b),
    "EQUAL": operator.eq,
    "NOT_EQUAL": operator.ne,
    "LESS": operator.lt,
    "LESS_EQUAL": operator.le,
    "GREATER": operator.gt,
    "GREATER_EQUAL": operator.ge,
    "SHIFT_LEFT": lambda value, count: value << min(count, limits.LIST.most),
    "SHIFT_RIGHT": operator.rshift,
    "ADD": operator.add,
    "SUB": operator.sub,
    "MUL": operator.mul,
}
_LARGEST_MATRIX = 10
# A synthesised gate may use up only a little of a verdict's tolerance.
_SYNTHESIS_ERROR = TOLERANCE / 100
_ROTATIONS = {"X": library.RXGate, "Y": library.RYGate, "Z": library.RZGate}


class BadGateError(QGCLError):
    """A gate that has no matrix with these parameters."""

    def __init__(self, gate: str, cause: str) -> None:
        super().__init__(f"the gate `{gate}` cannot be computed: {cause}")
        self.gate = gate


def load_qpy(content: bytes) -> QuantumCircuit:
    try:
        circuits = qpy.load(BytesIO(content))
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # Damaged input can make the Rust reader panic.
        raise QGCLError(f"this QPY file is damaged: {error}") from None
    if len(circuits) != 1:
        raise QGCLError(f"this QPY file holds {len(circuits)} circuits, not one")
    # Only the label tells the inverse from the gate, and Qiskit drops it on loading.
    if re.search(rb"StatePreparation[^\0]{0,256} Dg", content):
        raise UnsupportedError("an inverted `StatePreparation`, which QPY loads uninverted")
    return circuits[0]


def read(circuit: QuantumCircuit) -> Trace:
    reader = _Reader(circuit.num_clbits)
    qubits, bits = range(circuit.num_qubits), range(circuit.num_clbits)
    try:
        instructions = list(reader.block(circuit, qubits, bits))
    except RecursionError:
        raise UnsupportedError("a circuit that is nested so deeply") from None
    routing = circuit.layout
    return Trace(
        circuit.num_qubits,
        circuit.num_clbits,
        instructions,
        (circuit.metadata or {}).get(METADATA_KEY),
        {r.name: [circuit.find_bit(bit).index for bit in r] for r in circuit.cregs},
        routing and routing.initial_index_layout(filter_ancillas=True),
        routing and routing.final_index_layout(),
    )


class _Reader:
    def __init__(self, num_bits: int) -> None:
        self.next_bit = num_bits
        self.variables: dict[Any, list[int]] = {}
        self.count = 0
        # How many gates were read otherwise than Qiskit synthesises them.
        self.bypassed = 0

    def _spend(self, statements: int) -> None:
        self.count += statements
        limits.SIMULATED.check(self.count)

    def block(
        self, circuit: QuantumCircuit, qubits: Sequence[int], bits: Sequence[int]
    ) -> Iterator[Instruction]:
        qubit_of = dict(zip(circuit.qubits, qubits, strict=True))
        bit_of = dict(zip(circuit.clbits, bits, strict=True))
        for variable in circuit.iter_input_vars():
            raise UnsupportedError(f"the input variable `{variable.name}`")
        if getattr(circuit.global_phase, "parameters", None):
            raise UnsupportedError("a global phase whose parameters are not bound")
        if circuit.global_phase:
            yield _phase(float(circuit.global_phase))
        for item in circuit.data:
            self._spend(1)
            places = [qubit_of[qubit] for qubit in item.qubits]
            if item.is_standard_gate() and (matrix := item.matrix) is not None:
                if item.params and not np.isfinite(matrix).all():
                    raise BadGateError(item.name, "an angle is not finite")
                yield Unitary(matrix, tuple(places[::-1]))
            else:
                yield from self._other(
                    item.operation, places, [bit_of[b] for b in item.clbits], bit_of
                )

    def _other(
        self, op: Any, qubits: list[int], bits: list[int], bit_of: dict[Any, int]
    ) -> Iterator[Instruction]:
        def body(circuit: QuantumCircuit | None) -> list[Instruction]:
            return [] if circuit is None else list(self.block(circuit, qubits, bits))

        match op:
            case qc.Barrier() | qc.Delay():
                pass
            case _ if isinstance(op, qc.Measure) or type(op).__name__ == "MidCircuitMeasure":
                yield trace.Read(qubits[0], bits[0])
            case _ if isinstance(op, qc.Reset) or type(op).__name__ == "MidCircuitReset":
                yield trace.Clear(qubits[0])
            case qc.IfElseOp():
                yield trace.If(self._value(op.condition, bit_of), *map(body, op.params))
            case qc.WhileLoopOp():
                yield trace.while_loop(self._value(op.condition, bit_of), body(op.blocks[0]))
            case qc.ForLoopOp():
                values, counter, inner = op.params
                if not isinstance(values, range | tuple | list) or not isinstance(
                    counter, qc.Parameter | None
                ):
                    raise UnsupportedError("a `for_loop` over a run-time range or variable")
                self._spend(len(values))
                bound = counter is not None and counter in inner.parameters
                rounds = (inner.assign_parameters({counter: v}) if bound else inner for v in values)
                yield from trace.for_loop(map(body, rounds))
            case qc.SwitchCaseOp():
                cases = [(values, body(inner)) for values, inner in op.cases_specifier()]
                default = next((inner for values, inner in cases if qc.CASE_DEFAULT in values), [])
                yield from trace.switch(self._value(op.target, bit_of), cases, default)
            case qc.BoxOp():
                for annotation in op.annotations:
                    raise UnsupportedError(f"the annotation `{annotation.namespace}`")
                yield from body(op.blocks[0])
            case qc.BreakLoopOp() | qc.ContinueLoopOp():
                yield trace.Jump("break" if isinstance(op, qc.BreakLoopOp) else "continue")
            case qc.Store():
                yield trace.Assign(
                    self._location(op.lvalue, bit_of), self._value(op.rvalue, bit_of)
                )
            case _:
                yield from self._gate(op, qubits, bits)

    def _gate(self, op: Any, qubits: list[int], bits: list[int]) -> Sequence[Instruction]:
        if any(getattr(parameter, "parameters", None) for parameter in getattr(op, "params", ())):
            raise UnsupportedError(f"`{op.name}`, whose parameters are not bound")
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
            if bits or not (_has_matrix(op) or len(qubits) <= _LARGEST_MATRIX):
                raise QiskitError("no matrix")
            matrix = np.asarray(op.to_matrix() if _has_matrix(op) else Operator(op).data, complex)
        except (QiskitError, TypeError):
            raise UnsupportedError(f"the instruction `{op.name}`") from None
        if not np.allclose(matrix.conj().T @ matrix, np.eye(len(matrix)), atol=TOLERANCE):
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
            gates = [_phase(phase), *self._unitaries(library.UGate(*angles), targets)]
        else:
            gates = self._unitaries(_with_bound_definition(base), targets)
        gates = _under(coins, op.ctrl_state, gates)
        # Such a gate can be built by hand, with any definition.
        is_plain = type(op) is qc.ControlledGate and self.bypassed == before
        if is_plain and len(qubits) <= 3 and op.definition is not None:
            own, defined = (_columns(parts, qubits) for parts in (gates, self._defined(op, qubits)))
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
                gates = _under(coins, modifier.ctrl_state, gates)
            elif isinstance(modifier, qc.PowerModifier):
                gates = self._power(gates, qubits[first:], float(modifier.power))
            # `DiagonalGate.inverse` gives the class, not an instance.
            elif isinstance(modifier, qc.InverseModifier) or modifier is qc.InverseModifier:
                gates = _inverse(gates)
            else:
                raise UnsupportedError(f"the modifier `{type(modifier).__name__}`")
        return gates

    def _power(self, gates: list[Unitary], qubits: list[int], power: float) -> list[Unitary]:
        if power.is_integer() and (abs(power) <= 2 or len(qubits) > _LARGEST_MATRIX):
            self._spend(abs(int(power)) * max(1, len(gates)))
            return (gates if power > 0 else _inverse(gates)) * abs(int(power))
        if len(qubits) > _LARGEST_MATRIX or not np.isfinite(power):
            raise UnsupportedError(f"the power {power} of a gate on {len(qubits)} qubits")
        self.bypassed += 1
        exponent = int(power) if power.is_integer() else power
        matrix = Operator(_columns(gates, qubits)).power(exponent, assume_unitary=True).data
        return [Unitary(matrix, tuple(qubits[::-1]))]

    def _from_data(self, op: Any, qubits: list[int]) -> Sequence[Instruction] | None:
        """The gates whose definitions Qiskit approximates, or can get wholly wrong."""
        match op:
            case library.PauliEvolutionGate():
                return list(_evolution(op, qubits))
            case library.DiagonalGate():
                pairs = np.reshape(np.array(op.params, complex), (-1, 2))
                if len(qubits) > _LARGEST_MATRIX:
                    return _multiplexed(map(np.diag, pairs), qubits[0], qubits[1:])
                return [Unitary(np.diag(pairs.ravel()), tuple(qubits[::-1]))]
            case library.UCPauliRotGate():
                blocks = (_ROTATIONS[op.rot_axes](float(a)).to_matrix() for a in op.params)
                return _multiplexed(blocks, qubits[0], qubits[1:])
            case library.UCGate():
                return self._multiplexer(op, qubits)
            case library.Isometry():
                return self._completed(op, qubits, op.params[0])
            case library.StatePreparation() if len(op.params) == 2 ** len(qubits):
                is_inverse = op.name.endswith("_dg")
                return self._completed(op, qubits, np.array(op.params)[:, None], is_inverse)
            case library.Initialize() if len(op.params) == 2 ** len(qubits):
                return [*map(trace.Clear, qubits), *_preparation(np.array(op.params), qubits)]
        return None

    def _multiplexer(self, op: Any, qubits: list[int]) -> list[Unitary]:
        # Qiskit drops the controls that make no difference, and counts the rest from the end.
        is_simplified, kept = op.simp_contr
        coins = [qubits[-k] for k in sorted(kept, reverse=True)] if is_simplified else qubits[1:]
        gates = _multiplexed(op.params, qubits[0], coins)
        if not op.up_to_diagonal:
            return gates
        # Only the definition says which diagonal. It is one if it takes every basis state's
        # amplitude, in a state where all differ, to one of the same size.
        defined, used = self._defined(op, qubits), [qubits[0], *coins]
        limits.MEMORY.check(2 ** len(used))
        sizes = np.linspace(1, 2, 2 ** len(used), dtype=complex)[:, None]
        if not _agree(np.abs(_applied([*_inverse(gates), *defined], used, sizes)), sizes):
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
        found = _columns(_inverse(gates) if is_inverse else gates, used, count)
        angle = float(np.angle(np.vdot(found, wanted)))
        if not _agree(found * np.exp(1j * angle), wanted):
            raise _wrongly_synthesised(op)
        if _agree(found, wanted):
            return gates
        return [_phase(-angle if is_inverse else angle), *gates]

    def _location(self, node: Any, bit_of: dict[Any, int]) -> tuple[int, ...]:
        if isinstance(node, qc.Clbit | qc.ClassicalRegister):
            return tuple(bit_of[bit] for bit in ([node] if isinstance(node, qc.Clbit) else node))
        if isinstance(node, expr.Index) and isinstance(node.index, expr.Value):
            if node.index.value < node.target.type.width:
                return (self._location(node.target, bit_of)[node.index.value],)
        if not isinstance(node, expr.Var) or not isinstance(node.type, types.Bool | types.Uint):
            raise UnsupportedError(f"the classical value {node}")
        if not node.standalone:
            return self._location(node.var, bit_of)
        if node not in self.variables:
            size = getattr(node.type, "width", 1)
            self.variables[node] = list(range(self.next_bit, self.next_bit + size))
            self.next_bit += size
        return tuple(self.variables[node])

    def _value(self, node: Any, bit_of: dict[Any, int]) -> Classical:
        def of(function: Callable[..., Any], *operands: Any) -> Classical:
            values = (self._value(operand, bit_of) for operand in operands)
            return Classical.combine(_typed(function, node.type), *values)

        match node:
            case tuple((target, wanted)):
                return self._value(target, bit_of).equals(int(wanted))
            case expr.Value():
                return Classical.constant(node.value)
            case expr.Cast():
                return of(lambda value: value, node.operand)
            case expr.Index():
                return of(partial(_bit, node.target.type.width), node.target, node.index)
            case expr.Unary() if node.op.name in ("BIT_NOT", "LOGIC_NOT"):
                return of(
                    operator.invert if isinstance(node.type, types.Uint) else operator.not_,
                    node.operand,
                )
            case expr.Binary() if node.op.name in _BINARY:
                return self._row(node, bit_of)
        return Classical.register(self._location(node, bit_of))

    def _row(self, node: Any, bit_of: dict[Any, int]) -> Classical:
        """Operators in a row, which are read and later computed without recursion."""
        steps = []
        while isinstance(node, expr.Binary) and node.op.name in _BINARY:
            function = _typed(_BINARY[node.op.name], node.type)
            steps.append((function, self._value(node.right, bit_of)))
            node = node.left
        steps.reverse()

        def compute(number: float, *others: float) -> float:
            for (function, _), other in zip(steps, others, strict=True):
                number = function(number, other)
            return number

        return Classical.combine(compute, self._value(node, bit_of), *(o for _, o in steps))


def _typed(function: Callable[..., Any], kind: Any) -> Callable[..., Any]:
    if isinstance(kind, types.Uint):
        return lambda *operands: int(function(*operands)) % 2**kind.width
    if not isinstance(kind, types.Bool):
        raise UnsupportedError(f"a classical value of type {kind}")
    return lambda *operands: bool(function(*operands))


def _bit(width: int, value: int, index: int) -> int:
    if index >= width:
        raise UnsupportedError(f"bit {index} of a value that has {width}")
    return value >> index & 1


def _has_matrix(op: Any) -> bool:
    if isinstance(op, library.UnitaryGate | library.HamiltonianGate):
        return True
    # A gate from OpenQASM 2 computes its matrix from its definition, with no limit.
    if op.num_qubits > _LARGEST_MATRIX or type(op).__name__ == "_DefinedGate":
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


def _phase(angle: float) -> Unitary:
    return Unitary(np.array([[np.exp(1j * angle)]]), ())


def _inverse(gates: Sequence[Unitary]) -> list[Unitary]:
    return [replace(gate, matrix=gate.matrix.conj().T) for gate in reversed(gates)]


def _under(coins: Sequence[int], state: int, gates: Iterable[Unitary]) -> list[Unitary]:
    controls = tuple((qubit, state >> k & 1) for k, qubit in enumerate(coins))
    return [replace(gate, controls=controls + gate.controls) for gate in gates]


def _multiplexed(blocks: Iterable[Array], target: int, coins: Sequence[int]) -> list[Unitary]:
    return [
        gate
        for state, block in enumerate(blocks)
        for gate in _under(coins, state, [Unitary(np.asarray(block, complex), (target,))])
    ]


def _preparation(state: Array, qubits: Sequence[int]) -> list[Unitary]:
    """Gates that take |0...0> to a state."""
    gates: list[Unitary] = []
    for position, qubit in enumerate(qubits):
        pairs = state.reshape(-1, 2)
        state = np.linalg.norm(pairs, axis=1)
        units = (pair / size if size else (1, 0) for pair, size in zip(pairs, state, strict=True))
        blocks = (np.array([[a, -np.conj(b)], [b, np.conj(a)]]) for a, b in units)
        gates[:0] = _multiplexed(blocks, qubit, qubits[position + 1 :])
    return gates


def _columns(gates: Iterable[Unitary], qubits: Sequence[int], count: int | None = None) -> Array:
    """The matrix of some gates in Qiskit's order, or its first columns."""
    size = 2 ** len(qubits)
    limits.MEMORY.check(size * (count or size))
    return _applied(gates, qubits, np.eye(size, count, dtype=complex))


def _applied(gates: Iterable[Unitary], qubits: Sequence[int], columns: Array) -> Array:
    axis = {qubit: k for k, qubit in enumerate(qubits[::-1])}
    array = np.array(columns, complex).reshape(*[2] * len(qubits), -1)
    for gate in gates:
        place = [slice(None)] * array.ndim
        for qubit, value in gate.controls:
            place[axis[qubit]] = slice(value, value + 1)
        axes = [axis[qubit] for qubit in gate.targets]
        part = np.moveaxis(array[tuple(place)], axes, range(len(axes)))
        part[...] = (gate.matrix @ part.reshape(len(gate.matrix), -1)).reshape(part.shape)
    return array.reshape(columns.shape)


def _evolution(op: Any, qubits: list[int]) -> Iterator[Unitary]:
    """exp(-itH), as a product over groups of terms that commute with all other groups."""
    parts = op.operator if isinstance(op.operator, list) else [op.operator]
    terms = SparsePauliOp.sum([_as_paulis(part) for part in parts]).simplify(atol=0, rtol=0)
    x, z, time = terms.paulis.x, terms.paulis.z, float(op.time)
    if not np.isfinite(time * terms.coeffs).all():
        raise BadGateError(op.name, "its time or a coefficient is not finite")
    groups = np.zeros(len(terms), int)
    if len(terms) <= limits.MATRIX.most:
        overlaps = x.astype(int) @ z.T
        groups = connected_components((overlaps + overlaps.T) % 2)[1]
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        support = np.flatnonzero((x[members] | z[members]).any(axis=0))[::-1]
        targets = tuple(qubits[k] for k in support)
        letters = np.array(list("IXZY"))[(x[members] + 2 * z[members])[:, support]]
        angles = time * terms.coeffs[members].real
        if len(members) == 1:
            yield from _pauli_rotation(letters[0], targets, angles[0])
        elif len(targets) <= _LARGEST_MATRIX:
            hamiltonian = SparsePauliOp(list(map("".join, letters)), angles).to_matrix()
            values, vectors = np.linalg.eigh(hamiltonian)
            yield Unitary(vectors * np.exp(-1j * values) @ vectors.conj().T, targets)
        else:
            raise UnsupportedError(
                f"an evolution whose terms do not commute on {len(targets)} qubits"
            )


def _as_paulis(part: Any) -> SparsePauliOp:
    if not isinstance(part, SparseObservable):
        return part
    # Each projector doubles its term.
    projectors = (sum(letter not in "XYZ" for letter in term.bit_labels()) for term in part)
    if sum(2**count for count in projectors) > limits.LIST.most:
        raise UnsupportedError("an evolution with so many projectors")
    return SparsePauliOp.from_sparse_observable(part)


def _pauli_rotation(letters: Sequence[str], qubits: Sequence[int], angle: float) -> list[Unitary]:
    """exp(-i angle P), by gathering the parity of P's factors on one qubit."""
    if not qubits:
        return [_phase(-angle)]
    bases = {"X": matrices.H, "Y": matrices.H @ matrices.S.conj()}
    gather = [Unitary(bases[p], (q,)) for p, q in zip(letters, qubits, strict=True) if p != "Z"]
    gather += [Unitary(matrices.X, (qubits[0],), ((qubit, 1),)) for qubit in qubits[1:]]
    return [*gather, Unitary(matrices.rz(2 * angle), (qubits[0],)), *_inverse(gather)]
