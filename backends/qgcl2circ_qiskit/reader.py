"""Any Qiskit circuit as a trace, with Qiskit's own gate matrices."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from io import BytesIO
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, qpy
from qiskit import circuit as qc
from qiskit.circuit.classical import expr, types
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from qgcl2circ import limits
from qgcl2circ.circuit import trace
from qgcl2circ.circuit.layout import METADATA_KEY
from qgcl2circ.circuit.trace import Classical, Instruction, Trace, Unitary, UnsupportedError
from qgcl2circ.errors import QGCLError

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
    "SHIFT_LEFT": operator.lshift,
    "SHIFT_RIGHT": operator.rshift,
    "ADD": operator.add,
    "SUB": operator.sub,
    "MUL": operator.mul,
}
_LARGEST_MATRIX = 10


def load_qpy(content: bytes) -> QuantumCircuit:
    try:
        circuits = qpy.load(BytesIO(content))
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # Damaged input can make the Rust reader panic.
        raise QGCLError(f"this QPY file is damaged: {error}") from None
    if len(circuits) != 1:
        raise QGCLError(f"this QPY file holds {len(circuits)} circuits, not one")
    return circuits[0]


def read(circuit: QuantumCircuit) -> Trace:
    reader = _Reader(circuit.num_clbits)
    instructions = list(reader.block(circuit, range(circuit.num_qubits), range(circuit.num_clbits)))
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

    def block(
        self, circuit: QuantumCircuit, qubits: Sequence[int], bits: Sequence[int]
    ) -> Iterator[Instruction]:
        qubit_of = dict(zip(circuit.qubits, qubits, strict=True))
        bit_of = dict(zip(circuit.clbits, bits, strict=True))
        for variable in circuit.iter_input_vars():
            raise UnsupportedError(f"the input variable `{variable.name}`")
        if circuit.global_phase and not isinstance(circuit.global_phase, qc.ParameterExpression):
            yield Unitary(np.array([[np.exp(1j * circuit.global_phase)]]), ())
        for item in circuit.data:
            self.count += 1
            limits.SIMULATED.check(self.count)
            places = [qubit_of[qubit] for qubit in item.qubits]
            if item.is_standard_gate() and (matrix := item.matrix) is not None:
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
                bound = counter is not None and counter in inner.parameters
                rounds = (inner.assign_parameters({counter: v}) if bound else inner for v in values)
                yield from trace.for_loop(map(body, rounds))
            case qc.SwitchCaseOp():
                cases = [(values, body(inner)) for values, inner in op.cases_specifier()]
                default = next((inner for values, inner in cases if qc.CASE_DEFAULT in values), [])
                yield from trace.switch(self._value(op.target, bit_of), cases, default)
            case qc.BoxOp():
                yield from body(op.blocks[0])
            case qc.BreakLoopOp() | qc.ContinueLoopOp():
                yield trace.Jump("break" if isinstance(op, qc.BreakLoopOp) else "continue")
            case qc.Store():
                yield trace.Assign(
                    self._location(op.lvalue, bit_of), self._value(op.rvalue, bit_of)
                )
            case _:
                yield from self._gate(op, qubits, bits)

    def _gate(self, op: Any, qubits: list[int], bits: list[int]) -> Iterator[Instruction]:
        if any(getattr(parameter, "parameters", None) for parameter in getattr(op, "params", ())):
            raise UnsupportedError(f"`{op.name}`, whose parameters are not bound")
        if (
            isinstance(op, qc.ControlledGate)
            and op.base_gate.num_qubits == len(qubits) - op.num_ctrl_qubits
        ):
            if len(qubits) > 3 and op.base_gate.name != "u" and not op.name.startswith("r"):
                controls = tuple(
                    (q, op.ctrl_state >> k & 1) for k, q in enumerate(qubits[: op.num_ctrl_qubits])
                )
                for gate in self._gate(op.base_gate, qubits[op.num_ctrl_qubits :], []):
                    assert isinstance(gate, Unitary)
                    yield replace(gate, controls=controls + gate.controls)
                return
        has_matrix = hasattr(op, "__array__") and len(qubits) <= _LARGEST_MATRIX
        if not has_matrix and getattr(op, "definition", None) is not None:
            yield from self.block(op.definition, qubits, bits)
            return
        try:
            if bits or len(qubits) > _LARGEST_MATRIX:
                raise QiskitError("no matrix")
            yield Unitary(op.to_matrix() if has_matrix else Operator(op).data, tuple(qubits[::-1]))
        except (QiskitError, TypeError):
            raise UnsupportedError(f"the instruction `{op.name}`") from None

    def _location(self, node: Any, bit_of: dict[Any, int]) -> tuple[int, ...]:
        if isinstance(node, qc.Clbit | qc.ClassicalRegister):
            return tuple(bit_of[bit] for bit in ([node] if isinstance(node, qc.Clbit) else node))
        if isinstance(node, expr.Index) and isinstance(node.index, expr.Value):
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
            value = Classical.combine(function, *(self._value(o, bit_of) for o in operands))
            if isinstance(node.type, types.Uint):
                return Classical.combine(lambda number: int(number) % 2**node.type.width, value)
            if not isinstance(node.type, types.Bool):
                raise UnsupportedError(f"a classical value of type {node.type}")
            return Classical.combine(bool, value)

        match node:
            case tuple((target, wanted)):
                return self._value(target, bit_of).equals(int(wanted))
            case expr.Value():
                return Classical.constant(node.value)
            case expr.Cast():
                return of(lambda value: value, node.operand)
            case expr.Index():
                return of(lambda value, index: int(value) >> index & 1, node.target, node.index)
            case expr.Unary() if node.op.name in ("BIT_NOT", "LOGIC_NOT"):
                return of(
                    operator.invert if isinstance(node.type, types.Uint) else operator.not_,
                    node.operand,
                )
            case expr.Binary() if node.op.name in _BINARY:
                return of(_BINARY[node.op.name], node.left, node.right)
        return Classical.register(self._location(node, bit_of))
