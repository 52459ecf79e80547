"""OpenQASM 3 as a trace, from the reference parser's syntax tree and Qiskit's gate matrices.

Qiskit's own importer refuses classical expressions and `switch`, so it is not used.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import openqasm3
from openqasm3 import ast
from qiskit.circuit.library import get_standard_gate_name_mapping

from qgcl2circ import limits
from qgcl2circ.circuit import trace
from qgcl2circ.circuit.trace import Classical, Instruction, Trace, Unitary, UnsupportedError
from qgcl2circ.errors import QGCLError
from qgcl2circ_openqasm.expressions3 import (
    CONSTANTS,
    Names,
    Storage,
    binary,
    constant,
    indices,
    storage,
    typed_constant,
    value,
)
from qgcl2circ_openqasm.parsing3 import parse

_GATES = get_standard_gate_name_mapping()
_STANDARD = (
    "p x y z h s sdg t tdg sx rx ry rz cx cy cz cp crx cry crz ch swap ccx cswap cu id u1 u2 u3"
)
_NAMES = {
    **{name: name for name in _STANDARD.split()},
    "U": "u",
    "CX": "cx",
    "phase": "p",
    "cphase": "cp",
}


def read(text: str) -> Trace:
    reader = _Reader()
    instructions = reader.block(parse(text).statements, dict(CONSTANTS))
    return Trace(reader.num_qubits, reader.num_bits, instructions, registers=reader.registers)


class _Reader:
    def __init__(self) -> None:
        self.num_qubits = self.num_bits = self.count = 0
        # Integer and Boolean variables get bits of their own, far above the circuit's.
        self.next_hidden = 2**14
        self.registers: dict[str, list[int]] = {}

    def block(self, statements: Iterable[Any], outer: Names) -> list[Instruction]:
        names = dict(outer)
        found: list[Instruction] = []
        for statement in statements:
            self.count += 1
            limits.SIMULATED.check(self.count)
            place = f"line {statement.span.start_line}" if statement.span else "the text"
            try:
                found += self._statement(statement, names)
            except (IndexError, ValueError, TypeError, ArithmeticError) as error:
                raise QGCLError(f"{place} of the OpenQASM is not valid: {error}") from None
            except QGCLError as error:
                if type(error) is QGCLError and "OpenQASM" not in error.message:
                    raise QGCLError(
                        f"{place} of the OpenQASM is not valid: {error.message}"
                    ) from None
                raise
        return found

    def _statement(self, node: Any, names: Names) -> Iterator[Instruction]:
        match node:
            case ast.QuantumGate() | ast.QuantumPhase():
                operands = [self._qubits(operand, names) for operand in node.qubits]
                for k in range(max(map(len, operands), default=1)):
                    yield from self._modified(
                        node, [q[k if len(q) > 1 else 0] for q in operands], names
                    )
            case ast.Include(filename="stdgates.inc" | "qelib1.inc") | ast.Pragma():
                pass
            case ast.QuantumBarrier() | ast.DelayInstruction():
                pass
            case ast.QuantumGateDefinition():
                # A gate sees only what stands before it, and so never itself.
                names[f"gate {node.name.name}"] = node, dict(names)
            case ast.QubitDeclaration():
                size = int(constant(node.size, names)) if node.size else 1
                limits.QUBITS.check(self.num_qubits + size)
                names[node.qubit.name] = Storage(
                    tuple(range(self.num_qubits, self.num_qubits + size)), True
                )
                self.num_qubits += size
            case ast.ConstantDeclaration():
                names[node.identifier.name] = typed_constant(node.type, node.init_expression, names)
            case ast.ClassicalDeclaration() | ast.IODeclaration(io_identifier=ast.IOKeyword.output):
                yield from self._declaration(node, names)
            case ast.AliasStatement():
                names[node.target.name] = storage(node.value, names)
            case ast.QuantumMeasurementStatement():
                yield from self._measure(node.measure, node.target, names)
            case ast.QuantumReset():
                yield from map(trace.Clear, self._qubits(node.qubits, names))
            case ast.ClassicalAssignment():
                result = value(node.rvalue, names)
                if node.op.name != "=":
                    result = binary(node.op.name[:-1], value(node.lvalue, names), result)
                yield trace.Assign(storage(node.lvalue, names).places, result)
            case _:
                yield from self._control_flow(node, names)

    def _control_flow(self, node: Any, names: Names) -> Iterator[Instruction]:
        match node:
            case ast.BranchingStatement():
                blocks = (self.block(block, names) for block in (node.if_block, node.else_block))
                yield trace.If(value(node.condition, names), *blocks)
            case ast.WhileLoop():
                yield trace.while_loop(
                    value(node.while_condition, names), self.block(node.block, names)
                )
            case ast.ForInLoop(set_declaration=ast.RangeDefinition() | ast.DiscreteSet() as values):
                rounds = indices(values, names)
                limits.UNROLLED.check(len(rounds))
                scopes = ({**names, node.identifier.name: k} for k in rounds)
                yield from trace.for_loop(self.block(node.block, scope) for scope in scopes)
            case ast.SwitchStatement():
                cases = [
                    (
                        [int(constant(label, names)) for label in labels],
                        self.block(body.statements, names),
                    )
                    for labels, body in node.cases
                ]
                default = self.block(node.default.statements if node.default else (), names)
                yield from trace.switch(value(node.target, names), cases, default)
            case ast.BreakStatement() | ast.ContinueStatement():
                yield trace.Jump("break" if isinstance(node, ast.BreakStatement) else "continue")
            case ast.Box() | ast.CompoundStatement():
                yield from self.block(
                    node.body if isinstance(node, ast.Box) else node.statements, names
                )
            case _:
                text = openqasm3.dumps(node).strip().partition("\n")[0]
                raise UnsupportedError(f"the statement `{text}`")

    def _hidden(self, size: int) -> tuple[int, ...]:
        self.next_hidden = max(self.next_hidden, 4 * self.num_bits) + size
        return tuple(range(self.next_hidden - size, self.next_hidden))

    def _declaration(self, node: Any, names: Names) -> Iterator[Instruction]:
        kind, name = node.type, node.identifier.name
        if not isinstance(kind, ast.BitType | ast.BoolType | ast.IntType | ast.UintType):
            if getattr(node, "init_expression", None) is None:
                raise UnsupportedError(f"the variable `{name}`, which is not a bit or an integer")
            names[name] = typed_constant(kind, node.init_expression, names)
            return
        usual = 1 if isinstance(kind, ast.BitType | ast.BoolType) else 64
        size = int(constant(kind.size, names)) if getattr(kind, "size", None) else usual
        limits.LIST.check(size)
        if isinstance(kind, ast.BitType):
            if self.next_hidden > 2**14 and self.num_bits + size > 2**14:
                raise UnsupportedError("so many bits beside integer variables")
            self.registers[name] = list(range(self.num_bits, self.num_bits + size))
            self.num_bits += size
        places = (
            tuple(self.registers[name]) if isinstance(kind, ast.BitType) else self._hidden(size)
        )
        start = getattr(node, "init_expression", None)
        initial = (
            None
            if start is None or isinstance(start, ast.QuantumMeasurement)
            else value(start, names)
        )
        names[name] = Storage(places, is_signed=isinstance(kind, ast.IntType))
        if isinstance(start, ast.QuantumMeasurement):
            yield from self._measure(start, node.identifier, names)
        elif initial:
            yield trace.Assign(
                places,
                Classical.combine(bool, initial) if isinstance(kind, ast.BoolType) else initial,
            )

    def _qubits(self, node: Any, names: Names) -> tuple[int, ...]:
        if isinstance(node, ast.Identifier) and node.name.startswith("$"):
            self.num_qubits = max(self.num_qubits, int(node.name[1:]) + 1)
            return (int(node.name[1:]),)
        stored = storage(node, names)
        if not stored.is_quantum:
            raise QGCLError("a classical register is used as qubits")
        return stored.places

    def _measure(self, node: Any, target: Any, names: Names) -> Iterator[Instruction]:
        qubits = self._qubits(node.qubit, names)
        bits = storage(target, names).places if target else self._hidden(len(qubits))
        return (trace.Read(qubit, bit) for qubit, bit in zip(qubits, bits, strict=True))

    def _modified(self, node: Any, qubits: list[int], names: Names) -> Iterator[Instruction]:
        if len(set(qubits)) < len(qubits):
            raise QGCLError("a gate lists a qubit twice")
        controls: list[tuple[int, int]] = []
        power = 1
        for modifier in node.modifiers:
            kind = modifier.modifier.name
            amount = constant(modifier.argument, names) if modifier.argument else 1
            if amount != int(amount):
                raise UnsupportedError("a fractional power of a gate")
            if kind in ("ctrl", "negctrl"):
                controls += [(qubits.pop(0), int(kind == "ctrl")) for _ in range(int(amount))]
            else:
                power *= -1 if kind == "inv" else int(amount)
        gates = self._plain(node, qubits, {**names, "@controlled": True} if controls else names)
        limits.SIMULATED.check(abs(power) * len(gates))
        if power < 0:
            gates = [replace(gate, matrix=gate.matrix.conj().T) for gate in reversed(gates)]
        for gate in gates * abs(power):
            yield replace(gate, controls=(*controls, *gate.controls)) if controls else gate

    def _plain(self, node: Any, qubits: list[int], names: Names) -> list[Unitary]:
        if isinstance(node, ast.QuantumPhase):
            return [Unitary(np.array([[np.exp(1j * constant(node.argument, names))]]), ())]
        name, angles = node.name.name, [float(constant(item, names)) for item in node.arguments]
        if f"gate {name}" in names:
            definition, visible = names[f"gate {name}"]
            inner = {**visible, "@controlled": names.get("@controlled")}
            inner.update(zip((item.name for item in definition.arguments), angles, strict=True))
            operands = (Storage((qubit,), True) for qubit in qubits)
            inner.update(zip((item.name for item in definition.qubits), operands, strict=True))
            return [
                gate for gate in self.block(definition.body, inner) if isinstance(gate, Unitary)
            ]
        if name not in _NAMES:
            raise QGCLError(f"the gate `{name}` is not defined")
        if name in ("U", "u2", "u3") and names.get("@controlled"):
            raise UnsupportedError(
                f"`ctrl @ {name}`, whose phase OpenQASM and Qiskit define differently"
            )
        gate = _GATES[_NAMES[name]]
        if len(angles) != len(gate.params) or len(qubits) != gate.num_qubits:
            raise QGCLError(f"`{name}` has the wrong number of angles or qubits")
        return [Unitary(gate.base_class(*angles).to_matrix(), tuple(qubits[::-1]))]
