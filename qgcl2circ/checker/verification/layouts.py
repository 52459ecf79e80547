"""The layout to check a circuit against, from what it carries and what the caller says."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from math import prod
from numbers import Integral
from typing import Any

from qgcl2circ.base import limits
from qgcl2circ.checker.semantics.channel import is_isometry
from qgcl2circ.circuit.layout import BitsEqual, Encoding, Layout, OneHot, Reading
from qgcl2circ.circuit.trace import Read, Trace, Unitary
from qgcl2circ.errors import QGCLError, counted, did_you_mean, listing
from qgcl2circ.ir.nodes import Observation, While
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.types import Value, width

Places = int | str | Sequence[int]


@dataclass(frozen=True)
class Mappings:
    """Qubits and bits are listed least significant first; bits may also be a register's name."""

    qubits: Mapping[str, Places] | None = None
    records: Mapping[str, Places] | None = None
    encoding: Mapping[str, Any] | None = None
    aborts: Places | None = None


def as_promised(program: Program, trace: Trace, layout: Layout) -> Layout:
    """One of our layouts, with all that the program has it promise, whatever it says itself."""
    # A record that the layout does not place is absent from every run of the circuit.
    records = {**dict.fromkeys(program.records, ()), **layout.records}
    is_clean = layout.clean_scratch
    if is_isometry(program) or not _may_be_deferred(trace):
        is_clean = True
    return replace(
        layout, records=records, clean_scratch=bool(is_clean) and not layout.outcomes_only
    )


def _may_be_deferred(trace: Trace) -> bool:
    """A deferred circuit keeps its outcomes and spent locals on scratch qubits, and is static."""
    measured: set[int] = set()
    for instruction in trace.instructions:
        if isinstance(instruction, Read):
            measured.add(instruction.qubit)
        elif not isinstance(instruction, Unitary) or not measured.isdisjoint(instruction.qubits):
            return False
    return True


def settled(program: Program, trace: Trace, layout: Layout, given: Mappings) -> Layout:
    """The layout with the caller's mappings, on the qubits that routing has chosen."""
    for mapping in (given.qubits, given.records, given.encoding):
        if mapping and not (
            isinstance(mapping, Mapping) and all(isinstance(k, str) for k in mapping)
        ):
            raise QGCLError(f"expected a dict with names as its keys, not {mapping!r}")
    names = [variable.name for variable in program.variables]
    if any(set(part) != set(names) for part in (layout.encoding, layout.inputs or names)):
        if set(layout.qubits) == set(names):
            raise QGCLError("the circuit's layout leaves a variable out of `encoding` or `inputs`")
    if set(layout.qubits) != set(names):
        raise QGCLError(
            f"the circuit's layout has the variables {listing(layout.qubits)}, "
            f"but the program has {listing(names)}"
        )
    qubits, encoding = dict(layout.qubits), dict(layout.encoding)
    for name, places in (given.qubits or {}).items():
        qubits[program.select(name)[0].name] = _places(places, {}, name)
    for name, table in (given.encoding or {}).items():
        (variable,) = program.select(name)[:1]
        encoding[name] = _encoding(table, len(qubits[variable.name]), variable in program.inputs)
    layout = replace(
        layout, qubits=qubits, encoding=encoding, inputs=None if given.qubits else layout.inputs
    )
    layout = replace(layout, one_hot=_one_hot_registers(program, layout))
    layout = _with_bits(program, trace, layout, given)
    if layout.outcomes_only and not layout.names:
        raise QGCLError("the circuit's layout promises only outcomes, but names none")
    absent = _without_qubits(program, trace, layout, given)
    _require_fit(program, trace, layout, absent)
    # Routing has no place for them either.
    kept = {name: [] if name in absent else places for name, places in layout.qubits.items()}
    layout = replace(layout, qubits=kept)
    if trace.initial is not None and trace.final is not None:
        layout = layout.routed(trace.initial, trace.final)
    if not absent:
        return layout
    beyond = count(max([trace.num_qubits, *(q + 1 for places in kept.values() for q in places)]))
    idle = {name: [next(beyond) for _ in qubits[name]] for name in absent}
    inputs = layout.inputs and layout.inputs | idle
    return replace(
        layout, qubits=layout.qubits | idle, inputs=inputs, outcomes_only=True, clean_scratch=False
    )


def _without_qubits(program: Program, trace: Trace, layout: Layout, given: Mappings) -> list[str]:
    """The variables that a circuit which reuses qubits need not hold: all but the inputs.

    Only outcomes can then be compared. The layout puts these variables on idle qubits.
    """
    needed = max((qubit + 1 for places in layout.qubits.values() for qubit in places), default=0)
    if trace.layout or not given.records or needed <= _available(program, trace, layout):
        return []
    names = [variable.name for variable in program.variables if variable not in program.inputs]
    return [] if (given.qubits or {}).keys() & names else names


def _places(places: Places, registers: Mapping[str, list[int]], name: str) -> list[int]:
    if isinstance(places, str):
        if places not in registers:
            raise QGCLError(
                f"the circuit has no register `{places}`", hint=did_you_mean(places, registers)
            )
        return registers[places]
    listed = list(places) if isinstance(places, Iterable) else [places]
    numbers = all(isinstance(place, Integral) and place >= 0 for place in listed)
    if not listed or not numbers or len(set(listed)) < len(listed):
        raise QGCLError(f"`{name}` needs distinct qubit or bit numbers, not {places!r}")
    return list(map(int, listed))


def _one_hot_registers(program: Program, layout: Layout) -> tuple[tuple[str, ...], ...]:
    """One-hot variables on the same qubits share a register, in any order that the layout gives."""
    registers: dict[tuple[int, ...], list[str]] = {}
    listed = [name for names in layout.one_hot for name in names]
    for name in dict.fromkeys([*listed, *layout.qubits]):
        if isinstance(layout.encoding.get(name), OneHot):
            registers.setdefault(tuple(layout.qubits[name]), []).append(name)
    for qubits, names in registers.items():
        starts = {tuple((layout.inputs or layout.qubits)[name]) for name in names}
        inputs = (variable.dim for variable in program.inputs if variable.name in names)
        if len(starts) > 1 or min(len(qubits), len(starts.pop())) < prod(inputs):
            raise QGCLError(f"the register of {listing(names)} lacks a qubit for some input")
    return tuple(map(tuple, registers.values()))


def _encoding(table: Any, qubits: int, is_input: bool) -> Encoding:
    if isinstance(table, OneHot):
        return table
    # An input starts with the code that its table gives, and a one-hot input need not.
    if isinstance(table, Mapping) and not is_input:
        codes = [2**k for k in range(qubits)]
        if set(table) <= set(codes):
            return OneHot([table.get(code) for code in codes])
    limits.MEMORY.check(2**qubits)
    if isinstance(table, Integral):
        return Encoding(range(int(table), int(table) + 2**qubits))
    if isinstance(table, str) and table == "signed":
        return Encoding([code - (code >> qubits - 1 << qubits) for code in range(2**qubits)])
    if isinstance(table, Mapping):
        return Encoding([table.get(code) for code in range(2**qubits)])
    if isinstance(table, range | list | tuple):
        return Encoding(table)
    raise QGCLError("an encoding is `signed`, the value of code 0, or a table from codes to values")


def _mapped_bits(
    program: Program, trace: Trace, given: Mappings
) -> Iterator[tuple[str, tuple[int, ...]]]:
    """An array that is given one bit for each element stands for its elements."""
    known = {*program.records, *(variable.name for variable in program.variables)}
    for name, places in (given.records or {}).items():
        bits = tuple(_places(places, trace.registers, name))
        elements = [f"{name}[{k}]" for k in range(len(bits))]
        if name not in known and set(program.expand(name)) == set(elements):
            yield from ((element, (bit,)) for element, bit in zip(elements, bits, strict=True))
        else:
            yield name, bits


def _with_bits(program: Program, trace: Trace, layout: Layout, given: Mappings) -> Layout:
    records, measured, same_as = dict(layout.records), dict(layout.measured), {}
    for name, bits in _mapped_bits(program, trace, given):
        if name in layout.encoding:
            measured[name] = Reading(bits, layout.encoding[name])
            continue
        encoding, same_as[name] = _record_codes(program, name, len(bits))
        records[name] = (Reading(bits, encoding),)
    shared = {reading.bits for reading in measured.values() if isinstance(reading.encoding, OneHot)}
    own = [r.bits for r in measured.values() if not isinstance(r.encoding, OneHot)]
    held = [bit for bits in (*shared, *own) for bit in bits]
    if len(set(held)) < len(held):
        raise QGCLError("two measured qubits are mapped to the same bit")
    aborts = layout.aborts
    if given.aborts is not None:
        aborts = tuple(
            (BitsEqual((bit,), 1),) for bit in _places(given.aborts, trace.registers, "aborts")
        )
    only = layout.outcomes_only or bool(measured)
    return replace(
        layout,
        records=records,
        measured=measured,
        aborts=aborts,
        outcomes_only=only,
        clean_scratch=layout.clean_scratch and not only,
        same_as=same_as,
    )


def _record_codes(
    program: Program, name: str, bits: int
) -> tuple[Encoding, dict[Value | None, Value]]:
    """Integer outcomes that fit are their own codes; others are numbered in order.

    Bits cannot tell an absent record from code 0, nor two arms' labels that share a code. So the
    second result gives the value that each of those reads as.
    """
    first, *_ = program.expand(name)
    nodes = [n for n in program.body.walk() if isinstance(n, Observation) and n.record == name]
    if not nodes:
        raise QGCLError(f"`{name}` is not a single variable or record", hint=f"name `{first}`")
    value_of: dict[int, Value] = {}
    same_as: dict[Value | None, Value] = {}
    for node in nodes:
        limits.LIST.check(node.instrument.count)
        labels = range((node.limit or 0) + 1) if isinstance(node, While) else node.instrument.labels
        own = all(isinstance(label, int) and 0 <= label < 2**bits for label in labels)
        for position, label in enumerate(labels):
            same_as[label] = value_of.setdefault(int(label) if own else position, label)
    same_as[None] = value_of.setdefault(0, "absent")
    limits.LIST.check(max(value_of))
    return Encoding([value_of.get(code) for code in range(max(value_of) + 1)]), same_as


def _available(program: Program, trace: Trace, layout: Layout) -> int:
    available = trace.num_qubits if trace.initial is None else len(trace.initial)
    if trace.omits_idle_qubits:
        idle = (v for v in program.inputs if set(v.wires).isdisjoint(program.body.wires))
        spare = {qubit for variable in idle for qubit in layout.qubits[variable.name]}
        available = next(size for size in count(available) if size not in spare)
    return available


def _require_fit(program: Program, trace: Trace, layout: Layout, absent: Sequence[str]) -> None:
    available = _available(program, trace, layout)
    hot = {name for names in layout.one_hot for name in names}
    skipped = {*absent, *(name for names in layout.one_hot for name in names[1:])}
    for places in (layout.qubits, layout.inputs or {}):
        listed = [qubit for name in places if name not in skipped for qubit in places[name]]
        if len(set(listed)) < len(listed):
            raise QGCLError("two variables are mapped to the same qubit", hint="map every variable")
        if listed and not 0 <= min(listed) <= max(listed) < available:
            raise QGCLError(
                f"the circuit has {counted(available, 'qubit')}, "
                f"but the variables need {max(listed) + 1}",
                hint="if it reuses qubits, give `records`; only inputs then need qubits",
            )
    for variable in program.variables:
        qubits = min(
            len(part[variable.name]) for part in (layout.qubits, layout.inputs or layout.qubits)
        )
        if not (variable.is_integer or variable.name in hot) and qubits < width(variable.dim):
            raise QGCLError(
                f"`{variable.name}` needs {counted(width(variable.dim), 'qubit')}, but has {qubits}"
            )
    for variable in (variable for variable in program.inputs if variable.name not in hot):
        coded = layout.encoding[variable.name].table
        if coded != variable.values and not all(value in coded for value in variable.values):
            raise QGCLError(
                f"the circuit has no code for some values of the input `{variable.name}`"
            )
    readings = [*layout.measured.values(), *(r for rs in layout.records.values() for r in rs)]
    tests = [*(test for r in readings for test in r.when), *(t for ts in layout.aborts for t in ts)]
    bits = [bit for r in readings for bit in r.bits] + [bit for test in tests for bit in test.bits]
    if bits and not 0 <= min(bits) <= max(bits) < trace.num_bits:
        raise QGCLError(
            f"the circuit has {counted(trace.num_bits, 'bit')}, "
            f"but its layout needs {max(bits) + 1}"
        )
