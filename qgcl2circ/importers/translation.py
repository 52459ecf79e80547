"""A traced circuit as statements of the core language."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from qgcl2circ.base import limits
from qgcl2circ.circuit import trace
from qgcl2circ.circuit.trace import Classical, Instruction
from qgcl2circ.errors import QGCLError
from qgcl2circ.ir.formulas import Applied, Formula, Record, Sum, constant_of, is_applied
from qgcl2circ.ir.instruments import Erasure, Readout
from qgcl2circ.ir.nodes import SKIP, Measure, Node, controlled, dependent, gate, sequence
from qgcl2circ.ir.outcomes import new_alias, noting
from qgcl2circ.ir.types import Wire, undigits

_READOUT, _RESET = Readout(2, range(2)), Erasure(2, range(2))


def translated(
    instructions: Sequence[Instruction], wires: Mapping[int, Wire], record: Callable[[str], str]
) -> Node:
    """`record` gives the program's name for each bit that `with_records` has marked."""
    return _Translation(wires, record).block(instructions, {})


@dataclass(frozen=True)
class _Recorded(trace.Read):
    name: str


@dataclass(frozen=True)
class _Report(trace.Weigh):
    """Write a bit's value to a record. Like a weight, it reads bits and changes none."""

    name: str


def with_records(
    instructions: Sequence[Instruction], names: Mapping[int, str]
) -> list[Instruction]:
    """Mark where each named bit gets its last value, since a record is written only once."""
    # The measurements that may be a bit's last, each with the position of the outermost
    # instruction that holds it.
    candidates: dict[int, list[tuple[int, Instruction]]] = {}
    for position, item in enumerate(instructions):
        for inner in trace.walk([item]):
            if isinstance(inner, trace.Read) and inner.bit in names:
                if inner is item:
                    candidates[inner.bit] = []
                candidates.setdefault(inner.bit, []).append((position, inner))
            elif isinstance(inner, trace.Assign):
                for bit in names.keys() & inner.bits:
                    candidates.setdefault(bit, []).append((position, inner))
    marked = [[item] for item in instructions]
    for bit, reads in candidates.items():
        position = reads[-1][0]
        if len(reads) == 1 and isinstance(reads[0][1], trace.Read):
            marked[position][0] = _recording(marked[position][0], bit, names[bit])
        else:
            marked[position].append(_Report(Classical.register([bit]), names[bit]))
    return [item for row in marked for item in row]


def _recording(item: Instruction, bit: int, name: str) -> Instruction:
    if isinstance(item, trace.If):
        then, otherwise = (
            [_recording(inner, bit, name) for inner in arm] for arm in (item.then, item.otherwise)
        )
        return replace(item, then=then, otherwise=otherwise)
    if isinstance(item, trace.Read) and item.bit == bit:
        return _Recorded(item.qubit, bit, name)
    return item


class _Bit(NamedTuple):
    """A classical bit's value as a test of earlier outcomes, and whether it was measured."""

    value: Formula = Sum(0)
    is_measured: Formula = Sum(0)


def _either(test: Formula, then: Formula, otherwise: Formula) -> Formula:
    if then.key == otherwise.key:
        return then
    if _negated(then).key == otherwise.key:
        is_plain = constant_of(then) is None
        return (
            Applied("xor", (test, otherwise)) if is_plain else _both(test, then) or _negated(test)
        )
    sides = [*filter(None, (_both(test, then), _both(_negated(test), otherwise)))]
    return Applied("or", tuple(sides)) if sides[1:] else sides[0]


def _negated(test: Formula) -> Formula:
    if (value := constant_of(test)) is not None:
        return Sum(1 - value)
    return test.parts[0] if is_applied(test, "not") else Applied("not", (test,))


def _both(test: Formula, other: Formula) -> Formula | None:
    """None if the other never holds."""
    if (value := constant_of(other)) is None:
        return Applied("and", (test, other))
    return test if value else None


def _as_test(test: Classical, bits: Mapping[int, _Bit]) -> Formula:
    values = {bit: bits.get(bit, _Bit()).value for bit in test.bits}
    free = [bit for bit, value in values.items() if constant_of(value) is None]
    limits.TABLE.check(2 ** len(free))

    def given(count: int, memory: int) -> Formula:
        if count == len(free):
            return Sum(int(bool(test.value(memory))))
        sides = (given(count + 1, memory | value << free[count]) for value in (1, 0))
        return _either(values[free[count]], *sides)

    return given(0, sum(1 << bit for bit, value in values.items() if constant_of(value)))


def _stored(item: trace.Assign, bits: Mapping[int, _Bit]) -> dict[int, _Bit]:
    def digit(place: int) -> Classical:
        return Classical.combine(lambda number: int(number) >> place & 1, item.value)

    return {bit: _Bit(_as_test(digit(k), bits), Sum(1)) for k, bit in enumerate(item.bits)}


class _Translation:
    """Each outcome gets a name, and a condition becomes a test of those."""

    def __init__(self, wires: Mapping[int, Wire], record: Callable[[str], str]) -> None:
        self.wires, self.record = wires, record

    def block(self, instructions: Sequence[Instruction], bits: dict[int, _Bit]) -> Node:
        """`bits` is brought up to date."""
        items = []
        for item in instructions:
            if isinstance(item, trace.If):
                items.append(self._condition(item, bits))
            elif isinstance(item, trace.Read):
                name = self.record(item.name) if isinstance(item, _Recorded) else None
                alias, wire = None if name else new_alias(), self.wires[item.qubit]
                items.append(Measure(_READOUT, (wire,), name, {}, SKIP, alias=alias))
                bits[item.bit] = _Bit(Record(str(name or alias), range(2)), Sum(1))
            elif isinstance(item, trace.Assign):
                bits.update(_stored(item, bits))
            elif isinstance(item, _Report):
                bit, name = bits.get(item.factor.bits[0], _Bit()), self.record(item.name)
                noted = dependent(bit.value, noting(1, name), noting(0, name))
                items.append(dependent(bit.is_measured, noted))
            else:
                items.append(self._simple(item))
        return sequence(*items)

    def _condition(self, item: trace.If, bits: dict[int, _Bit]) -> Node:
        test = _as_test(item.test, bits)
        if (constant := constant_of(test)) is not None:
            return self.block(item.then if constant else item.otherwise, bits)
        written = trace.bits_written(item)
        inside = [
            {b: bits.get(b, _Bit()) for b in (*written, *trace.bits_read(item))} for _ in range(2)
        ]
        for side, value in zip(inside, (1, 0), strict=True):
            # A bit that is the test itself is known on each side, which keeps formulas short.
            known = (b for b, bit in side.items() if bit.value.key == test.key)
            side.update({b: side[b]._replace(value=Sum(value)) for b in known})
        bodies = [*map(self.block, (item.then, item.otherwise), inside)]
        for b in written:
            bits[b] = _Bit(*map(partial(_either, test), inside[0][b], inside[1][b]))
        return dependent(test, *bodies)

    def _simple(self, item: Instruction) -> Node:
        if isinstance(item, trace.Clear):
            return Measure(_RESET, (self.wires[item.qubit],), None, {}, SKIP)
        if not isinstance(item, trace.Unitary):
            raise QGCLError("a circuit with a loop or a jump cannot be part of a program")
        coins = tuple(self.wires[qubit] for qubit, _ in item.controls)
        value = undigits((value for _, value in item.controls), [2] * len(coins))
        body = gate(item.matrix, *(self.wires[qubit] for qubit in item.targets), label="U")
        return controlled(coins, [value], body)
