"""Lowering each kind of statement to a flat circuit."""

from __future__ import annotations

from collections import defaultdict
from itertools import islice
from math import asin, sqrt

from qgcl2circ.circuit.draft import FENCE, Looping
from qgcl2circ.circuit.layout import BitsEqual, Encoding, Reading
from qgcl2circ.circuit.operations import Condition, Register
from qgcl2circ.errors import QGCLError
from qgcl2circ.lower import writing
from qgcl2circ.lower.cursors import Cursors, joined, moved
from qgcl2circ.lower.guard import Cursor, Guard, Level, under
from qgcl2circ.lower.machine import DeferringMachine, Machine
from qgcl2circ.lower.observing import Observed, observe
from qgcl2circ.lower.placing import preparation
from qgcl2circ.lower.predicates import FALSE, TRUE, Flags, Predicate, either, negation
from qgcl2circ.program.instruments import Chance
from qgcl2circ.program.nodes import (
    SKIP,
    Abort,
    Local,
    Measure,
    Node,
    Qif,
    While,
    is_loop,
    is_skip,
    may_abort,
    rounds,
    sequence,
)
from qgcl2circ.program.placement import qubit_wires, qubits_of
from qgcl2circ.program.weights import Scripted

# Some outcomes that run the same arm; None stands for all those not listed elsewhere.
Group = tuple[list[int] | None, Node]


class Lowering:
    """Each method takes the cursors of the guard's bystanders, and returns them moved on."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.flags = Flags(machine)
        self.records: dict[str, list[Reading]] = defaultdict(list)
        self.aborts: list[Predicate] = []
        self._in_loop = False

    def statement(self, node: Node, guard: Guard, cursors: Cursors) -> Cursors:
        machine, outer = self.machine, self.machine.origin
        machine.origin = node.origin or outer
        try:
            return self._statement(node, guard, cursors)
        except QGCLError as error:
            raise error.at(machine.origin) from None
        finally:
            machine.origin = outer

    def _statement(self, node: Node, guard: Guard, cursors: Cursors) -> Cursors:
        if guard.when == FALSE:
            return cursors
        if node.is_unitary:
            self._gates(under(guard.path, node), guard.when)
        elif isinstance(node, Abort):
            self._abort(guard, 1.0)
        elif isinstance(node, Measure):
            return self._measure(node, guard, cursors)
        elif isinstance(node, While):
            return self._loop(node, guard, cursors)
        elif isinstance(node, Qif):
            return self._alternate(node, guard, cursors)
        elif isinstance(node, Local):
            with self.machine.holding(qubits_of(node.state.wires)):
                self.statement(preparation(node.state, self.machine.top), Guard(), ())
                return self.statement(node.body, guard, cursors)
        else:
            for item in rounds(node):
                cursors = self.statement(item, guard, cursors)
                self.machine.steps += [FENCE] * is_loop(node)
        return cursors

    def _gates(self, node: Node, when: Predicate) -> None:
        if is_skip(node):
            return
        values = [term[0] for term in when if len(term) == 1]
        one_register = len(values) == len(when) and len({value.register for value in values}) == 1
        if one_register and len(values) <= 8 and self.machine.synthesiser.fragment(node).cx == 0:
            # Repeating a few one-qubit gates is cheaper than computing a flag.
            for value in values:
                self.machine.apply(node, value)
        else:
            self.machine.apply(node, self.flags.condition(when))

    def _abort(self, guard: Guard, chance: float) -> None:
        machine = self.machine
        if chance == 1 and not guard.path and guard.when != TRUE and not self._in_loop:
            self.aborts.append(guard.when)
            return
        if chance == 1 and not guard.path:
            herald = self.flags.write(guard.when, machine.register(1, "abort"))
        else:
            condition, herald = (
                self.flags.condition(guard.when),
                Condition(machine.register(1, "abort"), 1),
            )
            with machine.scratch(1) as qubits:
                scratch = qubit_wires(qubits)
                raising = under(guard.path, writing.turn(2 * asin(sqrt(chance)), scratch))
                machine.apply(raising, condition, scratch[0])
                machine.measure(qubits, herald.register, last_use=True)
        self.aborts.append(((herald,),))

    def abort_tests(self) -> tuple[tuple[BitsEqual, ...], ...]:
        """The aborts as alternatives of conjunctions, which is what a layout can state."""
        found: list[tuple[BitsEqual, ...]] = []
        for predicate in self.aborts:
            registers = {tuple(condition.register for condition in term) for term in predicate}
            # Terms on the same registers exclude each other, so their exclusive or is an or.
            terms = predicate if len(registers) == 1 else [(self.flags.condition(predicate),)]
            found += [_bits_equal(*term) for term in terms]
        return tuple(found)

    def _alternate(self, node: Qif, guard: Guard, cursors: Cursors) -> Cursors:
        weights, base = node.weights, len(cursors)
        assert isinstance(weights, Scripted)
        own: list[Cursor] = [{script: TRUE} for script in weights.scripts]
        for index, body in enumerate(node.children):
            others = [k for k in range(len(own)) if (k != index) == weights.joint and body.forks]
            inner = guard.enter(node, index, [Level(node, k, weights.joint) for k in others])
            after = self.statement(body, inner, (*cursors, *(own[k] for k in others)))
            cursors = after[:base]
            for k, cursor in zip(others, after[base:], strict=True):
                own[k] = cursor
        return cursors

    def _measure(self, node: Measure, guard: Guard, cursors: Cursors) -> Cursors:
        instrument = node.instrument
        if isinstance(instrument, Chance) and instrument.lost:
            self._abort(guard, instrument.lost)
        if instrument.count == 1 and isinstance(instrument, Chance) and not cursors:
            return self.statement(node.arm(0), guard, cursors)
        unlisted = (m for m in range(instrument.count) if m not in node.arms)
        candidates = [*node.arms, *islice(unlisted, 1)]
        idle = next((m for m in candidates if is_skip(node.arm(m))), 0)
        seen = observe(self.flags, node, guard, cursors, idle)
        if node.record:
            when = _bits_equal(self.flags.condition(guard.when))
            self.records[node.record].append(
                Reading(seen.register.bits, seen.encoding(instrument), when)
            )
        return self._arms(_groups(node, seen, bool(cursors)), seen, guard, cursors)

    def _arms(self, groups: list[Group], seen: Observed, guard: Guard, cursors: Cursors) -> Cursors:
        listed = [outcome for outcomes, _ in groups for outcome in outcomes or ()]
        results = []
        for outcomes, body in groups:
            if is_skip(body) and not cursors:
                continue
            taken = negation(seen.one_of(listed)) if outcomes is None else seen.one_of(outcomes)
            taken = TRUE if len(groups) == 1 else taken
            inside = tuple(moved(self.flags, cursor, seen, outcomes or []) for cursor in cursors)
            when = self._within(guard, taken) if not is_skip(body) else FALSE
            results.append((taken, self.statement(body, guard.given(when), inside)))
        return joined(self.flags, results, len(cursors))

    def _within(self, guard: Guard, taken: Predicate) -> Predicate:
        """A register is 0 wherever the guard is false, so any other value implies the guard."""
        implied = [term for term in taken if term and term[0].value != 0]
        doubtful = tuple(term for term in taken if term not in implied)
        condition = self.flags.condition(guard.when)
        return either(
            [tuple(implied), self.flags.both(((condition,),) if condition else TRUE, doubtful)]
        )

    def _round(
        self, node: While, guard: Guard, cursors: Cursors, register: Register | None = None
    ) -> tuple[Observed, Predicate, Cursors, tuple[Predicate, Cursors]]:
        """One test of a loop: when it goes on and with what cursors, and the same for leaving."""
        leaving = [m for m in range(min(node.instrument.count, 2**12)) if m != node.again]
        seen = observe(self.flags, node, guard, cursors, leaving[0] if leaving else 0, register)
        for outcome, completion in enumerate(seen.plan.after):
            if not is_skip(completion):
                when = self._within(guard, seen.one_of([outcome]))
                self._gates(under(guard.path, completion), when)
        again = seen.one_of([node.again]) if node.again >= 0 else FALSE
        going_on, left = (
            tuple(moved(self.flags, c, seen, ms) for c in cursors) for ms in ([node.again], leaving)
        )
        when = self._within(guard, again)
        return seen, when, going_on, (either([guard.when, when]), left)

    def _loop(self, node: While, guard: Guard, cursors: Cursors) -> Cursors:
        if node.limit is None:
            self._unbounded(node, guard)
            return cursors
        results = []
        for count in range(node.limit + 1):
            if node.record:
                when = _bits_equal(self.flags.condition(guard.when))
                self.records[node.record].append(Reading((), Encoding([count]), when))
            _, again, cursors, leaving = self._round(node, guard, cursors)
            results.append(leaving)
            guard = guard.given(again)
            cursors = self.statement(Abort() if count == node.limit else node.body, guard, cursors)
            self.machine.steps.append(FENCE)
            if again == FALSE:
                break
        return joined(self.flags, [*results, (guard.when, cursors)], len(cursors))

    def _unbounded(self, node: While, guard: Guard) -> None:
        machine, flags = self.machine, self.flags
        if isinstance(machine, DeferringMachine):
            raise QGCLError("a `while` with no bound cannot be deferred", hint="add `max`")
        # A run that has aborted must not go on looping, perhaps for ever.
        plain = guard.when == TRUE and not self.aborts and not may_abort(node.body)
        seen, again, _, _ = self._round(node, guard, ())
        if again == FALSE:
            return
        flag = None if plain else machine.register(1, "flag")
        condition = flags.write(self._alive(again, 0), flag) if flag else again[0][0]
        outer = machine.steps, dict(flags.known), self._in_loop
        machine.steps, self._in_loop, earlier = [], True, len(self.aborts)
        self.statement(node.body, Guard(), ())
        _, again, _, _ = self._round(node, Guard(), (), seen.register if plain else None)
        if flag:
            flags.write(self._alive(again, earlier), flag)
        body = tuple(machine.steps)
        machine.steps, flags.known, self._in_loop = outer
        machine.steps.append(Looping(condition, body, node.origin))

    def _alive(self, when: Predicate, first: int) -> Predicate:
        for aborted in self.aborts[first:]:
            when = self.flags.both(when, negation(aborted))
        return when


def _bits_equal(*conditions: Condition | None) -> tuple[BitsEqual, ...]:
    return tuple(BitsEqual(c.register.bits, c.value) for c in conditions if c is not None)


def _groups(node: Measure, seen: Observed, explicit: bool) -> list[Group]:
    """The arms, equal ones together. Few outcomes, or scripts, call for listing them all."""
    count, after = node.instrument.count, seen.plan.after
    listing = explicit or bool(after) or count <= max(8, 2 * len(node.arms))
    groups: dict[bytes, Group] = {}
    for outcome in range(count) if listing else node.arms:
        body = sequence(after[outcome] if after else SKIP, node.arm(outcome))
        outcomes = groups.setdefault(body.key, ([], body))[0]
        assert outcomes is not None
        outcomes.append(outcome)
    return [*groups.values(), *([] if listing else [(None, node.otherwise or SKIP)])]
