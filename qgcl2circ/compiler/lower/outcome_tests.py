"""Tests of records, as conditions on the bits that hold them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial, reduce

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.circuit.operations import Register
from qgcl2circ.compiler.algebra import forms
from qgcl2circ.compiler.algebra.forms import applied, combined
from qgcl2circ.compiler.lower.conditions import (
    FALSE,
    TRUE,
    Flags,
    Formula,
    either,
    equals,
    negation,
)
from qgcl2circ.ir import evaluation, formulas
from qgcl2circ.ir.analysis.bounds import bounds, is_boolean
from qgcl2circ.ir.formulas import Record, Sum, is_applied
from qgcl2circ.ir.types import Value, Values

Test = formulas.Formula
# The labels that one measurement can give, and when it gave one at any of these positions.
Writer = tuple[Values, Callable[[list[int]], Formula]]


class OutcomeTests:
    """Knows where each record is kept."""

    def __init__(self, flags: Flags) -> None:
        self.flags = flags
        self._writers: dict[str, list[Writer]] = {}
        # The records that have a register for each bit, as formulas of those bits.
        self._in_bits: dict[str, Test] = {}
        self._bits: dict[str, list[Record]] = {}
        self._when = TRUE

    def written(self, name: str, writer: Writer, is_only: bool = False) -> None:
        """Other measurements write the record on other paths, unless this `is_only` one."""
        self._writers[name] = [*([] if is_only else self._writers.get(name, [])), writer]

    def written_in_bits(self, name: str, labels: range, registers: Sequence[Register]) -> None:
        """The outcome's position is in one-bit registers, least significant first."""
        bits = [Record(f"{name}#{k}", range(2)) for k in range(len(registers))]
        for record, register in zip(bits, registers, strict=True):
            self._writers[record.name] = [(range(2), partial(_holds_one_of, register))]
        terms = [(labels.step << k, record) for k, record in enumerate(bits)]
        self._in_bits[name] = combined(terms[::-1], labels.start)
        self._bits[name] = bits if (labels.start, labels.step) == (0, 1) else []

    def holds(self, test: Test, when: Formula) -> Formula:
        """When a test's value is 1, in the runs that get to it."""
        self._when = when
        return self._holds(test, {})

    @recursive
    def _holds(self, test: Test, known: dict[bytes, Formula]) -> Formula:
        if test.key not in known:
            limits.TABLE.check(len(known))
            known[test.key] = self._worked_out(test, known)
        return known[test.key]

    def _worked_out(self, test: Test, known: dict[bytes, Formula]) -> Formula:
        if (constant := _decided(test)) is not None:
            return TRUE if constant else FALSE
        records, place = test.records, forms.bit_position(test)
        if len(records) == 1 and records[0].name not in self._in_bits:
            return self._where(
                records[0], lambda v: evaluation.evaluate(test, {records[0].name: v})
            )
        if place and isinstance(place[0], Record) and (bits := self._bits.get(place[0].name)):
            return self._holds(bits[place[1]], known) if place[1] < len(bits) else FALSE
        if place and not place[1] and isinstance(whole := place[0], Sum):
            odd = [forms.bit(term, 0) for factor, term in whole.terms if factor % 2]
            return self._holds(applied("xor", Sum(int(whole.constant) % 2), *odd), known)
        if is_applied(test, "and", "or", "xor", "not") and all(is_boolean(p) for p in test.parts):
            parts = [self._holds(part, known) for part in test.parts]
            if is_applied(test, "and"):
                return reduce(self.flags.both, parts)
            if is_applied(test, "or"):
                return negation(reduce(self.flags.both, map(negation, parts)))
            return either(parts) if is_applied(test, "xor") else negation(parts[0])
        if any(record.name in self._in_bits for record in records):
            spread = forms.rewritten(test, lambda leaf: self._in_bits.get(leaf.name, leaf))
            return self._holds(spread, known)
        if is_applied(test, "<", "==") and (normal := _against_zero(test)).key != test.key:
            return self._holds(normal, known)
        return self._split(test, known)

    def _split(self, test: Test, known: dict[bytes, Formula]) -> Formula:
        """One record at a time. Values that leave the same test share it, so a sum stays small."""
        first = test.records[0]
        groups: dict[Formula, set[Value]] = {}
        for labels in (*(own for own, _ in self._writers.get(first.name, [])), _stand_in(first)):
            limits.TABLE.check(len(labels[: limits.TABLE.most + 1]))
            for value in labels:
                rest = self._holds(forms.given(test, {first.name: value}), known)
                groups.setdefault(rest, set()).add(value)
        if len(groups) == 1:
            return next(iter(groups))
        pairs = ((self._where(first, values.__contains__), rest) for rest, values in groups.items())
        return either(self.flags.both(*pair) for pair in pairs)

    def _where(self, record: Record, accepts: Callable[[Value], object]) -> Formula:
        found = []
        for labels, gave in self._writers.get(record.name, []):
            limits.TABLE.check(len(labels[: limits.TABLE.most + 1]))
            found.append(gave([m for m, label in enumerate(labels) if accepts(label)]))
        if any(map(accepts, _stand_in(record))):
            writers = self._writers.get(record.name, [])
            written = either(gave(list(range(len(labels)))) for labels, gave in writers)
            found += [] if written == self._when else [negation(written)]
        return either(found)


def _stand_in(record: Record) -> Values:
    """A record that a run has not written is not needed there, but the terms of a formula cancel
    only if they all take it to have the same value."""
    return () if record.is_sure else record.values[:1] or (0,)


def _holds_one_of(register: Register, values: list[int]) -> Formula:
    return equals(register, *values)


def _against_zero(test: Test) -> Test:
    """A comparison with all its terms on the left, the largest first, which decide it soonest."""
    assert isinstance(test, formulas.Applied)
    whole = forms.as_sum(combined([(1, test.parts[0]), (-1, test.parts[1])]))
    terms = sorted(whole.terms, key=lambda pair: -abs(pair[0]))
    return applied(test.operation, Sum(whole.constant, tuple(terms)), Sum(0))


def _decided(test: Test) -> bool | None:
    """A test's value, if the bounds of its sides leave no doubt."""
    if is_applied(test, "<", "==") and all(isinstance(part, Sum) for part in test.parts):
        least, most = bounds(forms.minus(*test.parts))
        if least > 0 or most < 0 or (least == 0 and is_applied(test, "<")):
            return most < 0 and is_applied(test, "<")
    return None if test.records else bool(evaluation.evaluate(test, {}))
