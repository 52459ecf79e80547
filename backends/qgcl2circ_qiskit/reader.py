"""Any Qiskit circuit as a trace, with Qiskit's own gate matrices."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from io import BytesIO
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, qpy
from qiskit import circuit as qc
from qiskit.circuit.classical import expr, types

from qgcl2circ.base import limits
from qgcl2circ.circuit import trace
from qgcl2circ.circuit.layout import METADATA_KEY
from qgcl2circ.circuit.trace import Classical, Instruction, Trace, Unitary, UnsupportedError
from qgcl2circ.errors import QGCLError
from qgcl2circ_qiskit import unitaries
from qgcl2circ_qiskit.gate_reader import GateReader
from qgcl2circ_qiskit.unitaries import BadGateError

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


def load_qpy(content: bytes) -> QuantumCircuit:
    """The one circuit in a QPY file."""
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


def read(circuit: QuantumCircuit, name: Callable[[int], str] | None = None) -> Trace:
    """With the routing of a transpiled circuit, and our layout if the metadata has one.

    `name` describes an item of the circuit's data, by its index.
    """
    reader = _Reader(circuit.num_clbits)
    qubits, bits = range(circuit.num_qubits), range(circuit.num_clbits)
    instructions, origins, reached = [], [], [0]
    try:
        for instruction in reader.block(circuit, qubits, bits, reached):
            instructions.append(instruction)
            origins.append(reached[0])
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
        name_of=lambda position: (name or partial(_name, circuit))(origins[position]),
        angles=reader.angles,
    )


def read_operation(operation: Any) -> Trace:
    """A gate or an instruction, as a circuit that has only it."""
    circuit = QuantumCircuit(operation.num_qubits, operation.num_clbits)
    circuit.append(operation, circuit.qubits, circuit.clbits)
    return read(circuit)


def _name(circuit: QuantumCircuit, index: int) -> str:
    if not circuit.data:
        return "the global phase"
    item = circuit.data[index]
    qubits = [circuit.find_bit(qubit).index for qubit in item.qubits]
    return f"`{item.name}` on qubits {qubits} (`data[{index}]`)"


class _Reader(GateReader):
    def __init__(self, num_bits: int) -> None:
        super().__init__()
        self.next_bit = num_bits
        self.angles: list[float] = []
        self.variables: dict[Any, list[int]] = {}

    def block(
        self,
        circuit: QuantumCircuit,
        qubits: Sequence[int],
        bits: Sequence[int],
        reached: list[int] | None = None,
    ) -> Iterator[Instruction]:
        """`reached` is kept at the index of the item that is being read."""
        qubit_of = dict(zip(circuit.qubits, qubits, strict=True))
        bit_of = dict(zip(circuit.clbits, bits, strict=True))
        for variable in circuit.iter_input_vars():
            raise UnsupportedError(f"the input variable `{variable.name}`")
        if getattr(circuit.global_phase, "parameters", None):
            raise UnsupportedError("a global phase whose parameters are not bound; bind them first")
        if circuit.global_phase:
            yield unitaries.phase(float(circuit.global_phase))
        for index, item in enumerate(circuit.data):
            self._spend(1)
            if reached:
                reached[0] = index
            self.angles += [angle for angle in item.params if isinstance(angle, float)]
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
