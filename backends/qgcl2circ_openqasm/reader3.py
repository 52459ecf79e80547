"""OpenQASM 3 as a trace: blocks, control flow and calls.

Qiskit's own importer refuses classical expressions and `switch`, so it is not used.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from openqasm3 import ast

from qgcl2circ.base import limits
from qgcl2circ.circuit import trace
from qgcl2circ.circuit.trace import Instruction, Trace, UnsupportedError
from qgcl2circ_openqasm import expressions3, statements3
from qgcl2circ_openqasm.arrays3 import declare_array
from qgcl2circ_openqasm.exits3 import Exit, exits, landed
from qgcl2circ_openqasm.expressions3 import check_duration, value
from qgcl2circ_openqasm.faults import BadValueError, InvalidError, UnknownError, placed
from qgcl2circ_openqasm.parsing3 import parse
from qgcl2circ_openqasm.scope3 import File, Scope
from qgcl2circ_openqasm.statements3 import at_run_time, promoted
from qgcl2circ_openqasm.subroutines3 import SubroutineReader
from qgcl2circ_openqasm.text import Text, quoted, with_includes
from qgcl2circ_openqasm.values3 import INT, Value

_GLOBAL = ast.QubitDeclaration | ast.QuantumGateDefinition | ast.Include | ast.IODeclaration
# After this many rounds, or much work, a loop that is heading past the limit is given up.
_SAMPLED_ROUNDS = 64


def read(given: str) -> Trace:
    """With calls and `for` loops written out. Code that cannot run is only checked."""
    text = with_includes(given, 3)
    reader = _Reader(text)
    try:
        file = File(text, parse(text))
        instructions = reader.ended(reader.statements(file.statements, Scope.outermost(file)))
    except RecursionError:
        raise UnsupportedError("OpenQASM that is nested so deeply") from None
    memory, origins = reader.memory, reader.origins

    def name(position: int) -> str:
        if id(instructions[position]) not in origins:
            return "the statements from the first `end`"
        place = file.place(origins[id(instructions[position])][1])
        return f"`{quoted(place)}` ({place})"

    return Trace(
        memory.num_qubits,
        memory.num_bits,
        instructions,
        registers=memory.registers,
        omits_idle_qubits=memory.is_physical,
        name_of=name,
        angles=reader.angles,
    )


class _Reader(SubroutineReader):
    def __init__(self, text: Text) -> None:
        super().__init__(text)
        # By an instruction's identity, that instruction and the statement that it came from.
        self.origins: dict[int, tuple[Instruction, Any]] = {}

    def statements(self, nodes: Sequence[Any], scope: Scope) -> list[Instruction]:
        found: list[Instruction] = []
        for position, node in enumerate(nodes):
            self._spend(1)
            try:
                made = [*self._calls_ahead(node, scope), *self._statement(node, scope)]
            except (InvalidError, UnknownError) as fault:
                if self.is_checking and isinstance(fault, BadValueError | UnknownError):
                    # The rest of the block may use a name that this statement would declare.
                    break
                raise placed(scope.file.place(node), fault) from None
            found += made
            if not scope.in_gate and not isinstance(node, ast.ForInLoop | ast.Box):
                self.origins.update({id(item): (item, node) for item in made})
            elif not scope.in_gate:
                self.origins |= {id(i): (i, node) for i in made if id(i) not in self.origins}
            if found and isinstance(found[-1], trace.Jump) and not self.is_checking:
                self._check(nodes[position + 1 :], scope)
                break
        return found

    def ended(self, instructions: list[Instruction]) -> list[Instruction]:
        """A whole program's instructions, with somewhere for each `end` to land."""
        sure = (k for k, item in enumerate(instructions) if isinstance(item, Exit))
        instructions = instructions[: next(sure, None)]
        if not exits(instructions, "end"):
            return instructions
        self.memory.num_hidden = self.memory.most_hidden
        return landed(instructions, "end", self.memory.hidden(1)[0])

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
            case ast.ClassicalDeclaration(type=ast.ArrayType()):
                return declare_array(node, scope, self.memory)
            case ast.ClassicalDeclaration() | ast.IODeclaration(io_identifier=ast.IOKeyword.output):
                return statements3.declare_variable(node, scope, self.memory)
            case ast.IODeclaration():
                raise UnknownError(f"the input `{node.identifier.name}`; bind it first")
            case ast.ConstantDeclaration():
                statements3.declare_constant(node, scope)
            case ast.QubitDeclaration():
                statements3.declare_qubits(node, scope, self.memory)
            case ast.AliasStatement():
                scope.declare(node.target.name, expressions3.storage(node.value, scope))
            case ast.QuantumGateDefinition():
                self._define(node, scope)
            case ast.SubroutineDefinition():
                self._define_subroutine(node, scope)
            case ast.ExpressionStatement(expression=ast.FunctionCall()):
                if id(node.expression) not in scope.results:
                    value(node.expression, scope)
            case ast.QuantumNop():
                self._qubits(node.operands, scope)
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
                return [] if taken else [trace.while_loop(at_run_time(test, node, scope), body)]
            case ast.ForInLoop():
                return self._for(node, scope)
            case ast.BreakStatement() | ast.ContinueStatement():
                return [trace.Jump("break" if isinstance(node, ast.BreakStatement) else "continue")]
            case ast.ReturnStatement():
                return self._return(node, scope)
            case ast.EndStatement():
                return [Exit("break", "end")]
            case ast.Box():
                check_duration(node.duration, scope)
                return self._block(node.body, scope.inner())
            case ast.CompoundStatement():
                return self._block(node.statements, scope.inner())
        raise UnknownError(f"the statement `{quoted(scope.file.place(node))}`")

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
                tests.append(at_run_time(test, link, scope))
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
        if any(
            found.type.kind in ("float", "angle") for row in ([target], *values) for found in row
        ):
            raise InvalidError("a `switch` takes integers")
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
        return trace.switch(at_run_time(target, node, scope), cases, arms[-1])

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
            is_sure = body and isinstance(body[-1], trace.Jump) and not _may_jump(body[:-1])
            jump = body.pop() if is_sure else None
            rounds.append(body)
            if unset and _may_jump(body):
                scope.unset |= unset
            if isinstance(jump, Exit):
                # An earlier round may have left the loop, and so miss the exit.
                if not any(map(_may_jump, rounds)):
                    return [*trace.for_loop(rounds), jump]
                body.append(jump)
            if jump is not None and jump != trace.Jump("continue"):
                break
            if len(rounds) == _SAMPLED_ROUNDS or self.count - start > limits.UNROLLED.most:
                limits.SIMULATED.check(start + (self.count - start) * total // len(rounds))
        return trace.for_loop(rounds)

    def _rounds(self, node: Any, scope: Scope) -> tuple[int, Iterable[Value]]:
        """How many values a loop's variable takes, and those values."""
        if isinstance(node, ast.DiscreteSet):
            return len(node.values), [value(item, scope) for item in node.values]
        if not isinstance(node, ast.RangeDefinition):
            table = expressions3.array(node, scope)
            items = [item for item in table.items if isinstance(item, Value)]
            if len(table.shape) > 1 or not items:
                raise UnknownError("a loop over an array that changes, or has several dimensions")
            return len(items), items
        start, end, step = expressions3.bounds(node, scope)
        if start is None or end is None:
            raise InvalidError("a loop's range needs a start and an end")
        numbers = expressions3.inclusive(start, end, step)
        return max(0, (end - start) // step + 1), (Value.constant(INT, k) for k in numbers)


def _may_jump(instructions: Sequence[Instruction]) -> bool:
    return any(isinstance(inner, trace.Jump) for inner in trace.walk(instructions))
