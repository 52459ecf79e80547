"""OpenQASM 3 as a trace: blocks, control flow and calls.

Qiskit's own importer refuses classical expressions and `switch`, so it is not used.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from openqasm3 import ast

from qgcl2circ import limits
from qgcl2circ.circuit import trace
from qgcl2circ.circuit.trace import Instruction, Trace, Unitary, UnsupportedError
from qgcl2circ_openqasm import expressions3, gates3, statements3
from qgcl2circ_openqasm.expressions3 import check_duration, real, value
from qgcl2circ_openqasm.faults import BadValueError, InvalidError, UnknownError, placed
from qgcl2circ_openqasm.memory3 import Memory
from qgcl2circ_openqasm.parsing3 import parse
from qgcl2circ_openqasm.scope3 import Definition, Scope
from qgcl2circ_openqasm.statements3 import at_run_time, promoted
from qgcl2circ_openqasm.values3 import FLOAT, INT, QUBIT, Storage, Value

_GLOBAL = ast.QubitDeclaration | ast.QuantumGateDefinition | ast.Include | ast.IODeclaration
# After this many rounds, or much work, a loop that is heading past the limit is given up.
_SAMPLED_ROUNDS = 64


def read(text: str) -> Trace:
    """With calls and `for` loops written out. Code that cannot run is only checked."""
    reader = _Reader(text)
    try:
        instructions = reader.statements(parse(text), Scope.outermost())
    except RecursionError:
        raise UnsupportedError("OpenQASM that is nested so deeply") from None
    memory = reader.memory
    return Trace(memory.num_qubits, memory.num_bits, instructions, registers=memory.registers)


class _Reader:
    def __init__(self, text: str) -> None:
        self.lines = text.split("\n")
        self.memory = Memory()
        self.includes: set[str] = set()
        self.count = 0
        # Code that does not run is only checked: loops go round once, and calls are not followed.
        self.is_checking = False

    def statements(self, nodes: Sequence[Any], scope: Scope) -> list[Instruction]:
        found: list[Instruction] = []
        for position, node in enumerate(nodes):
            self._spend(1)
            try:
                found += self._statement(node, scope)
            except (InvalidError, UnknownError) as fault:
                if self.is_checking and isinstance(fault, BadValueError | UnknownError):
                    # The rest of the block may use a name that this statement would declare.
                    break
                raise placed(node.span.start_line, fault) from None
            if found and isinstance(found[-1], trace.Jump) and not self.is_checking:
                self._check(nodes[position + 1 :], scope)
                break
        return found

    def _block(self, nodes: Sequence[Any], scope: Scope) -> list[Instruction]:
        """Statements in a scope of their own, whose variables' bits are then free again."""
        before = self.memory.num_hidden
        found = self.statements(nodes, scope)
        self.memory.num_hidden = before
        return found

    def _check(self, nodes: Sequence[Any], scope: Scope) -> None:
        before, unset, self.is_checking = self.is_checking, set(scope.unset), True
        self._block(nodes, scope)
        self.is_checking = before
        scope.unset |= unset

    def _spend(self, statements: int) -> None:
        self.count += statements
        if not self.is_checking:
            limits.SIMULATED.check(self.count)

    def _qubits(self, nodes: Iterable[Any], scope: Scope) -> list[Storage]:
        return [statements3.qubits(node, scope, self.memory) for node in nodes]

    def _statement(self, node: Any, scope: Scope) -> Sequence[Instruction]:
        for annotation in getattr(node, "annotations", ()):
            raise UnknownError(f"the annotation `@{annotation.keyword}`")
        if scope.outer is not None and isinstance(node, _GLOBAL):
            raise InvalidError("this statement must stand outside every block")
        match node:
            case ast.QuantumGate() | ast.QuantumPhase():
                return self._call(node, scope)
            case ast.QuantumMeasurementStatement():
                return statements3.measurement(node, scope, self.memory)
            case ast.QuantumReset():
                return list(map(trace.Clear, self._qubits([node.qubits], scope)[0].places))
            case ast.ClassicalAssignment():
                return statements3.assignment(node, scope)
            case ast.ClassicalDeclaration() | ast.IODeclaration(io_identifier=ast.IOKeyword.output):
                return statements3.declare_variable(node, scope, self.memory)
            case ast.ConstantDeclaration():
                statements3.declare_constant(node, scope)
            case ast.QubitDeclaration():
                statements3.declare_qubits(node, scope, self.memory)
            case ast.AliasStatement():
                scope.declare(node.target.name, expressions3.storage(node.value, scope))
            case ast.QuantumGateDefinition():
                self._define(node, scope)
            case ast.Include(filename="stdgates.inc" | "qelib1.inc"):
                self.includes.add(node.filename)
            case ast.Pragma():
                statements3.check_pragma(node)
            case ast.QuantumBarrier() | ast.DelayInstruction():
                check_duration(getattr(node, "duration", None), scope)
                self._qubits(node.qubits, scope)
            case _:
                return self._control_flow(node, scope)
        return []

    def _control_flow(self, node: Any, scope: Scope) -> Sequence[Instruction]:
        match node:
            case ast.BranchingStatement():
                return self._if(node, scope)
            case ast.SwitchStatement():
                return self._switch(node, scope)
            case ast.WhileLoop():
                test = value(node.while_condition, scope)
                taken = 1 if test.is_known and not test.known() else None
                body, _ = self._arms([node.block, []], taken, scope)
                return [] if taken else [trace.while_loop(at_run_time(test, node), body)]
            case ast.ForInLoop():
                return self._for(node, scope)
            case ast.BreakStatement() | ast.ContinueStatement():
                return [trace.Jump("break" if isinstance(node, ast.BreakStatement) else "continue")]
            case ast.Box():
                check_duration(node.duration, scope)
                return self._block(node.body, scope.inner())
            case ast.CompoundStatement():
                return self._block(node.statements, scope.inner())
        text = self.lines[node.span.start_line - 1][node.span.start_column :]
        raise UnknownError(f"the statement `{text.partition(';')[0].strip()[:60]}`")

    def _arms(
        self, blocks: Sequence[Sequence[Any]], taken: int | None, scope: Scope
    ) -> list[list[Instruction]]:
        """Blocks of which just one runs. `taken` says which, if that is known."""
        before, after = set(scope.unset), set[int]()
        arms: list[list[Instruction]] = []
        for position, nodes in enumerate(blocks):
            scope.unset.clear()
            scope.unset |= before
            if taken in (None, position):
                arms.append(self._block(nodes, scope.inner()))
                after |= scope.unset
            else:
                arms.append([])
                self._check(nodes, scope.inner())
        scope.unset.clear()
        scope.unset |= after
        return arms

    def _if(self, node: Any, scope: Scope) -> list[Instruction]:
        """An `if` with all the `else if` that follow it."""
        tests, blocks, rest = [], [], [node]
        while len(rest) == 1 and isinstance(link := rest[0], ast.BranchingStatement):
            if link is not node and link.annotations:
                break
            try:
                test = value(link.condition, scope)
            except (InvalidError, UnknownError):
                if link is node:
                    raise
                # Read as a statement of its own, it is reported on its own line.
                break
            if not test.is_known:
                tests.append(at_run_time(test, link))
                blocks.append(link.if_block)
            elif test.known():
                self._check(link.else_block, scope.inner())
                rest = link.if_block
                break
            else:
                self._check(link.if_block, scope.inner())
            rest = link.else_block
        *arms, found = self._arms([*blocks, rest], None, scope)
        for condition, arm in zip(tests[::-1], arms[::-1], strict=True):
            found = [trace.If(condition, arm, found)]
        return found

    def _switch(self, node: Any, scope: Scope) -> Sequence[Instruction]:
        target = value(node.target, scope)
        values = [[expressions3.constant(item, scope) for item in row] for row, _ in node.cases]
        if not values:
            raise InvalidError("a `switch` needs a `case`")
        if any(found.type.kind == "float" for row in ([target], *values) for found in row):
            raise InvalidError("a `switch` takes integers, not a `float`")
        labels = [[found.known() for found in row] for row in values]
        case_of = {label: position for position, row in enumerate(labels) for label in row}
        if len(case_of) < sum(map(len, labels)):
            raise BadValueError("a `switch` has the same label twice")
        blocks = [body.statements for _, body in node.cases]
        taken = case_of.get(target.known(), len(blocks)) if target.is_known else None
        arms = self._arms([*blocks, node.default.statements if node.default else []], taken, scope)
        if taken is not None:
            return arms[taken]
        cases = list(zip(labels, arms[:-1], strict=True))
        return trace.switch(at_run_time(target, node), cases, arms[-1])

    def _for(self, node: Any, scope: Scope) -> list[Instruction]:
        kind = expressions3.type_of(node.type, scope)
        total, values = self._rounds(node.set_declaration, scope)

        def holding(found: Value) -> Scope:
            inner = scope.inner()
            inner.declare(node.identifier.name, promoted(found, kind))
            return inner

        if self.is_checking or not total:
            self._check(node.block, holding(next(iter(values), Value.constant(INT, 0))))
            return []
        rounds: list[list[Instruction]] = []
        start, unset = self.count, set(scope.unset)
        for found in values:
            self._spend(1)
            body = self._block(node.block, holding(found))
            # A jump that is sure to happen is made now, so that a gate's body may have one.
            jump = body.pop() if body and isinstance(body[-1], trace.Jump) else None
            rounds.append(body)
            if unset and any(isinstance(inner, trace.Jump) for inner in trace.walk(body)):
                scope.unset |= unset
            if jump == trace.Jump("break"):
                break
            if len(rounds) == _SAMPLED_ROUNDS or self.count - start > limits.UNROLLED.most:
                limits.SIMULATED.check(start + (self.count - start) * total // len(rounds))
        return trace.for_loop(rounds)

    def _rounds(self, node: Any, scope: Scope) -> tuple[int, Iterable[Value]]:
        """How many values a loop's variable takes, and those values."""
        if isinstance(node, ast.DiscreteSet):
            return len(node.values), [value(item, scope) for item in node.values]
        if not isinstance(node, ast.RangeDefinition):
            raise UnknownError("a loop over a register or an array")
        start, end, step = expressions3.bounds(node, scope)
        if start is None or end is None:
            raise InvalidError("a loop's range needs a start and an end")
        numbers = expressions3.inclusive(start, end, step)
        return max(0, (end - start) // step + 1), (Value.constant(INT, k) for k in numbers)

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
        values, power = gates3.modifiers(node, scope)
        if values and self.includes == {"qelib1.inc"}:
            raise UnknownError("a control beside `qelib1.inc`, which leaves phases open")
        if isinstance(node, ast.QuantumPhase) and any(
            operand.type.size != 1 for operand in operands[len(values) :]
        ):
            raise UnknownError("`gphase` on a register, which may apply once or to each qubit")
        found: list[Unitary] = []
        for row in gates3.broadcast(operands):
            gates = self._plain(node, row[len(values) :], scope)
            if not self.is_checking:
                self._spend(bool(found) + max(abs(power) - 1, 0) * len(gates))
                found += gates3.modified(gates, tuple(zip(row, values, strict=False)), power)
        return found

    def _plain(self, node: Any, qubits: list[int], scope: Scope) -> list[Unitary]:
        if isinstance(node, ast.QuantumPhase):
            return [gates3.phase(real(node.argument, scope))]
        name, angles = node.name.name, [real(item, scope) for item in node.arguments]
        definition = scope.gate(name)
        if definition is None:
            if gates3.is_standard(name):
                return [gates3.standard(name, angles, qubits)]
            if "qelib1.inc" in self.includes:
                raise UnknownError(f"the gate `{name}`, which `stdgates.inc` does not have")
            raise InvalidError(f"the gate `{name}` is not defined")
        gate = definition.node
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
