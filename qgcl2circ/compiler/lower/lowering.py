"""Lowering each kind of statement to a flat circuit."""

from __future__ import annotations

from collections import defaultdict
from itertools import islice
from math import asin, sqrt

from qgcl2circ.base.recursion import recursive
from qgcl2circ.circuit.fragment import BARRIER, WhileBlock, join
from qgcl2circ.circuit.layout import BitsEqual, Encoding, Reading
from qgcl2circ.circuit.operations import Condition, Register
from qgcl2circ.compiler.lower import outcome_qubits
from qgcl2circ.compiler.lower.builder import CircuitBuilder, DeferringBuilder
from qgcl2circ.compiler.lower.conditions import FALSE, TRUE, Flags, Formula, either, negation
from qgcl2circ.compiler.lower.controls import Controls, Level, Tracker, under
from qgcl2circ.compiler.lower.observing import Observed, observe
from qgcl2circ.compiler.lower.outcome_tests import OutcomeTests, Writer
from qgcl2circ.compiler.lower.placing import preparation
from qgcl2circ.compiler.lower.tracking import Trackers, joined, moved
from qgcl2circ.compiler.synthesis.blocks import is_involution
from qgcl2circ.errors import QGCLError
from qgcl2circ.ir.coefficients import Automata
from qgcl2circ.ir.instruments import Chance, Erasure, Readout
from qgcl2circ.ir.nodes import (
    SKIP,
    Abort,
    If,
    Local,
    Measure,
    Node,
    Observation,
    Qif,
    Repeat,
    While,
    gate,
    is_loop,
    is_skip,
    may_abort,
    rounds,
    sequence,
    total,
)
from qgcl2circ.ir.operators import shift
from qgcl2circ.ir.placement import bits_of, is_binary, qubit_wires, qubits_of
from qgcl2circ.ir.types import dimension

# Some outcomes that run the same arm; None stands for all those not listed elsewhere.
Group = tuple[list[int] | None, Node]
# By this round, a loop's rounds are alike.
_TYPICAL_ROUND = 8


class Lowering:
    """Each method takes the trackers of the bystanders, and returns them moved on."""

    def __init__(self, builder: CircuitBuilder, whole: Node = SKIP) -> None:
        self.builder = builder
        self.flags = Flags(builder)
        self.records: dict[str, list[Reading]] = defaultdict(list)
        self.aborts: list[Formula] = []
        self.tests = OutcomeTests(self.flags)
        tests = (node.formula for node in whole.walk() if isinstance(node, If))
        self._read = {record.name for test in tests for record in test.records}
        self._in_loop = False

    @recursive
    def statement(self, node: Node, controls: Controls, trackers: Trackers) -> Trackers:
        """Add a statement to the builder. An error that has no place gets the statement's."""
        builder, outer = self.builder, self.builder.origin
        builder.origin = node.origin or outer
        try:
            return self._statement(node, controls, trackers)
        except QGCLError as error:
            raise error.at(builder.origin) from None
        finally:
            builder.origin = outer

    def _statement(self, node: Node, controls: Controls, trackers: Trackers) -> Trackers:
        if controls.when == FALSE:
            return trackers
        if node.is_unitary:
            self._gates(under(controls.path, node), controls.when)
        elif isinstance(node, Abort):
            self._abort(controls, 1.0)
        elif isinstance(node, Measure):
            return self._measure(node, controls, trackers)
        elif isinstance(node, If):
            self._test(node, controls)
        elif isinstance(node, While):
            return self._loop(node, controls, trackers)
        elif isinstance(node, Qif):
            return self._alternate(node, controls, trackers)
        elif isinstance(node, Local):
            with self.builder.holding(qubits_of(node.state.wires), not node.is_restored):
                self.statement(preparation(node.state, self.builder.top), Controls(), ())
                return self.statement(node.body, controls, trackers)
        else:
            for done, item in enumerate(rounds(node), 1):
                start = len(self.builder.items)
                trackers = self.statement(item, controls, trackers)
                if isinstance(node, Repeat) and done == _TYPICAL_ROUND:
                    self.builder.expect(node.count - done, start)
                self.builder.items += [BARRIER] * is_loop(node)
        return trackers

    def _test(self, node: If, controls: Controls) -> None:
        """Inside `qif` a test holds no measurement, so there are no trackers to move."""
        holds = self.tests.holds(node.formula, controls.when)
        for body, when in ((node.body, holds), (node.otherwise, negation(holds))):
            if not is_skip(body):
                self.statement(body, controls.given(self.flags.both(controls.when, when)), ())

    def _gates(self, node: Node, when: Formula) -> None:
        if is_skip(node):
            return
        values = [term[0] for term in when if len(term) == 1]
        one_register = len(values) == len(when) and len({value.register for value in values}) == 1
        is_parity = len(when) > 1 and all(len(term) < 2 for term in when)
        is_free = (one_register or is_parity) and self.builder.synthesiser.fragment(node).cx == 0
        if is_free and ((one_register and len(values) <= 8) or is_involution(total(node))):
            # Repeating one-qubit gates is cheaper than computing a flag.
            for term in when:
                self.builder.apply(node if one_register else total(node), term[0] if term else None)
        else:
            self.builder.apply(node, self.flags.condition(when))

    def _abort(self, controls: Controls, chance: float) -> None:
        builder = self.builder
        if chance == 1 and not controls.path and controls.when != TRUE and not self._in_loop:
            self.aborts.append(controls.when)
            return
        if chance == 1 and not controls.path:
            herald = self.flags.write(controls.when, builder.register(1, "abort"))
        else:
            condition, herald = (
                self.flags.condition(controls.when),
                Condition(builder.register(1, "abort"), 1),
            )
            with builder.scratch(1) as qubits:
                scratch = qubit_wires(qubits)
                raising = under(controls.path, outcome_qubits.turn(2 * asin(sqrt(chance)), scratch))
                builder.apply(raising, condition, scratch[0])
                builder.measure(qubits, herald.register, last_use=True)
        self.aborts.append(((herald,),))

    def abort_tests(self) -> tuple[tuple[BitsEqual, ...], ...]:
        """The aborts as alternatives of conjunctions, which is what a layout can state."""
        found: list[tuple[BitsEqual, ...]] = []
        for formula in self.aborts:
            registers = {tuple(condition.register for condition in term) for term in formula}
            # Terms on the same registers exclude each other, so their exclusive or is an or.
            terms = formula if len(registers) == 1 else [(self.flags.condition(formula),)]
            found += [_bits_equal(*term) for term in terms]
        return tuple(found)

    def _alternate(self, node: Qif, controls: Controls, trackers: Trackers) -> Trackers:
        weights, base = node.weights, len(trackers)
        assert isinstance(weights, Automata)
        own: list[Tracker] = [{automaton: TRUE} for automaton in weights.automata]
        for index, body in enumerate(node.children):
            others = [k for k in range(len(own)) if (k != index) == weights.joint and body.forks]
            inner = controls.enter(node, index, [Level(node, k, weights.joint) for k in others])
            after = self.statement(body, inner, (*trackers, *(own[k] for k in others)))
            trackers = after[:base]
            for k, tracker in zip(others, after[base:], strict=True):
                own[k] = tracker
        return trackers

    def _measure(self, node: Measure, controls: Controls, trackers: Trackers) -> Trackers:
        instrument = node.instrument
        if isinstance(instrument, Chance) and instrument.lost:
            self._abort(controls, instrument.lost)
        if instrument.count == 1 and isinstance(instrument, Chance) and not trackers:
            self._note(node, controls, (), Encoding(instrument.labels))
            self._readable(node, (instrument.labels, lambda ms: controls.when if ms else FALSE))
            return self.statement(node.arm(0), controls, trackers)
        if isinstance(instrument, Erasure):
            return self._erase(node, controls, trackers)
        if self._wants_bits(node) and controls.is_open:
            return self._in_bits(node, controls)
        unlisted = (m for m in range(instrument.count) if m not in node.arms)
        candidates = [*node.arms, *islice(unlisted, 1)]
        idle = next((m for m in candidates if is_skip(node.arm(m))), 0)
        seen = observe(self.flags, node, controls, trackers, idle)
        if node.record:
            self._note(node, controls, seen.register.bits, seen.encoding(instrument))

        def gave(outcomes: list[int]) -> Formula:
            if 2 * len(outcomes) <= instrument.count:
                return self._within(controls, seen.one_of(outcomes))
            others = sorted(set(range(instrument.count)).difference(outcomes))
            return either([controls.when, gave(others)])

        self._readable(node, (instrument.labels, gave))
        return self._arms(_groups(node, seen, bool(trackers)), seen, controls, trackers)

    def _note(
        self, node: Observation, controls: Controls, bits: tuple[int, ...], encoding: Encoding
    ) -> None:
        if node.record:
            when = _bits_equal(self.flags.condition(controls.when))
            self.records[node.record].append(Reading(bits, encoding, when))

    def _readable(self, node: Observation, writer: Writer) -> None:
        if node.name in self._read:
            self.tests.written(str(node.name), writer, is_only=node.alias is not None)

    def _wants_bits(self, node: Measure) -> bool:
        """A condition tests a whole register, so an outcome that is read has one for each bit."""
        is_plain = isinstance(node.instrument, Readout) and isinstance(
            node.instrument.labels, range
        )
        is_wide = node.instrument.count > 4 and is_binary(node.targets[1:])
        return is_plain and is_wide and node.name in self._read and not node.arms

    def _in_bits(self, node: Measure, controls: Controls) -> Trackers:
        labels, registers = node.instrument.labels, []
        assert isinstance(labels, range)
        for qubit in qubits_of(node.targets)[::-1]:
            registers.append(self.builder.register(1, "m", node.record or ""))
            self.builder.measure((qubit,), registers[-1])
        self._note(node, controls, tuple(r.first for r in registers), Encoding(labels))
        self.tests.written_in_bits(str(node.name), labels, registers)
        return self.statement(node.arm(0), controls, ())

    def _erase(self, node: Measure, controls: Controls, trackers: Trackers) -> Trackers:
        """A plain reset if nothing guards it, and otherwise the measurement that it means."""
        if controls.is_open and not isinstance(self.builder, DeferringBuilder):
            self.builder.reset(qubits_of(node.targets))
            return self.statement(node.arm(0), controls, trackers)
        for wires in [node.targets] if controls.path else zip(bits_of(node.targets)):
            dim = dimension(wires)
            arms = {m: gate(shift(dim, -m), *wires) for m in range(dim)}
            plain = Measure(Readout(dim, range(dim)), wires, None, arms, None)
            trackers = self._measure(plain, controls, trackers)
        return self.statement(node.arm(0), controls, trackers)

    def _arms(
        self, groups: list[Group], seen: Observed, controls: Controls, trackers: Trackers
    ) -> Trackers:
        listed = [outcome for outcomes, _ in groups for outcome in outcomes or ()]
        results = []
        for outcomes, body in groups:
            if is_skip(body) and not trackers:
                continue
            taken = negation(seen.one_of(listed)) if outcomes is None else seen.one_of(outcomes)
            taken = TRUE if len(groups) == 1 else taken
            inside = tuple(moved(self.flags, tracker, seen, outcomes or []) for tracker in trackers)
            when = self._within(controls, taken) if not is_skip(body) else FALSE
            results.append((taken, self.statement(body, controls.given(when), inside)))
        return joined(self.flags, results, len(trackers))

    def _within(self, controls: Controls, taken: Formula) -> Formula:
        """A register is 0 wherever its condition fails, so any other value implies it."""
        implied = [term for term in taken if term and term[0].value != 0]
        doubtful = tuple(term for term in taken if term not in implied)
        condition = self.flags.condition(controls.when)
        return either(
            [tuple(implied), self.flags.both(((condition,),) if condition else TRUE, doubtful)]
        )

    def _round(
        self, node: While, controls: Controls, trackers: Trackers, register: Register | None = None
    ) -> tuple[Observed, Formula, Trackers, tuple[Formula, Trackers]]:
        """One test of a loop: when it goes on and with what trackers, and the same for leaving."""
        leaving = [m for m in range(min(node.instrument.count, 2**12)) if m != node.again]
        seen = observe(self.flags, node, controls, trackers, leaving[0] if leaving else 0, register)
        for outcome, completion in enumerate(seen.plan.after):
            if not is_skip(completion):
                when = self._within(controls, seen.one_of([outcome]))
                self._gates(under(controls.path, completion), when)
        again = seen.one_of([node.again]) if node.again >= 0 else FALSE
        going_on, left = (
            tuple(moved(self.flags, c, seen, ms) for c in trackers)
            for ms in ([node.again], leaving)
        )
        when = self._within(controls, again)
        return seen, when, going_on, (either([controls.when, when]), left)

    def _loop(self, node: While, controls: Controls, trackers: Trackers) -> Trackers:
        if node.limit is None:
            self._unbounded(node, controls)
            return trackers
        results = []
        for count in range(node.limit + 1):
            start = len(self.builder.items)
            self._note(node, controls, (), Encoding([count]))
            _, again, trackers, leaving = self._round(node, controls, trackers)
            results.append(leaving)
            controls = controls.given(again)
            trackers = self.statement(
                Abort() if count == node.limit else node.body, controls, trackers
            )
            self.builder.items.append(BARRIER)
            if again == FALSE:
                break
            if count == _TYPICAL_ROUND:
                self.builder.expect(node.limit - count, start)
        self._readable(node, (range(len(results)), lambda ks: either(results[k][0] for k in ks)))
        return joined(self.flags, [*results, (controls.when, trackers)], len(trackers))

    def _unbounded(self, node: While, controls: Controls) -> None:
        builder, flags = self.builder, self.flags
        if isinstance(builder, DeferringBuilder):
            raise QGCLError("a `while` with no bound cannot be deferred", hint="add `max`")
        # A run that has aborted must not go on looping, perhaps for ever.
        plain = controls.when == TRUE and not self.aborts and not may_abort(node.body)
        seen, again, _, _ = self._round(node, controls, ())
        if again == FALSE:
            return
        flag = None if plain else builder.register(1, "flag")
        condition = flags.write(self._alive(again, 0), flag) if flag else again[0][0]
        outer = builder.items, dict(flags.known), self._in_loop
        builder.items, self._in_loop, earlier = [], True, len(self.aborts)
        self.statement(node.body, Controls(), ())
        _, again, _, _ = self._round(node, Controls(), (), seen.register if plain else None)
        if flag:
            flags.write(self._alive(again, earlier), flag)
        body = join(*builder.items)
        builder.items, flags.known, self._in_loop = outer
        builder.items.append(WhileBlock(condition, body, node.origin))

    def _alive(self, when: Formula, first: int) -> Formula:
        for aborted in self.aborts[first:]:
            when = self.flags.both(when, negation(aborted))
        return when


def _bits_equal(*conditions: Condition | None) -> tuple[BitsEqual, ...]:
    return tuple(BitsEqual(c.register.bits, c.value) for c in conditions if c is not None)


def _groups(node: Measure, seen: Observed, explicit: bool) -> list[Group]:
    """The arms, equal ones together. Few outcomes, or automata, call for listing them all."""
    count, after = node.instrument.count, seen.plan.after
    listing = explicit or bool(after) or count <= max(8, 2 * len(node.arms))
    groups: dict[bytes, Group] = {}
    for outcome in range(count) if listing else node.arms:
        body = sequence(after[outcome] if after else SKIP, node.arm(outcome))
        outcomes = groups.setdefault(body.key, ([], body))[0]
        assert outcomes is not None
        outcomes.append(outcome)
    return [*groups.values(), *([] if listing else [(None, node.otherwise or SKIP)])]
