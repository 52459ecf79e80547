"""Equivalence where a side is a circuit."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

from qgcl2circ.api.reading import layout_for
from qgcl2circ.checker.reasoning.verdict import Verdict, undecided
from qgcl2circ.checker.verification.explaining import explained
from qgcl2circ.checker.verification.layouts import Mappings, settled
from qgcl2circ.checker.verification.verdicts import Judge
from qgcl2circ.circuit.layout import Encoding, Layout, Reading
from qgcl2circ.circuit.trace import (
    Clear,
    Instruction,
    Read,
    Region,
    Trace,
    Unitary,
    UnsupportedError,
    bits_written,
    qubits_touched,
    walk,
)
from qgcl2circ.errors import listing
from qgcl2circ.importers.translation import translated, with_records
from qgcl2circ.ir.instruments import Erasure
from qgcl2circ.ir.matrices import X
from qgcl2circ.ir.nodes import SKIP, Local, Measure, sequence
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.states import State
from qgcl2circ.ir.types import Value, Variable, Wire

_NO_BITS = "; classical bits play no part"


def with_program(program: Program, trace: Trace, coin_free: bool, seed: int) -> Verdict:
    """The circuit is read as `verify` reads it, and is always what was `found`."""
    layout = settled(program, trace, layout_for(program, trace, None), Mappings())
    layout = replace(layout, records={}, measured={}, outcomes_only=False, clean_scratch=False)
    if coin_free and program.coins:
        program, trace = _without_coins(program, trace, layout)
    return _compared(program, trace, layout, seed)


def _compared(program: Program, trace: Trace, layout: Layout, seed: int) -> Verdict:
    verdict = explained(Judge(program, trace, layout, seed))
    note = _NO_BITS if trace.num_bits else ""
    return replace(verdict, method=verdict.method + note)


def _without_coins(program: Program, trace: Trace, layout: Layout) -> tuple[Program, Trace]:
    """Resetting the coins on both sides comes to the same as tracing them out."""
    if layout.one_hot:
        raise UnsupportedError("a one-hot circuit without its coins")
    resets: list[Measure] = []
    clears: list[Clear] = []
    for variable in program.variables:
        qubits = layout.qubits[variable.name]
        for position, wire in enumerate(variable.wires):
            if wire not in program.coins:
                continue
            if layout.encoding[variable.name].get(0) != variable.values[0]:
                raise UnsupportedError(f"a circuit without its coin `{variable.name}`, an `int`")
            resets.append(Measure(Erasure(wire.dim, range(wire.dim)), (wire,), None, {}, SKIP))
            clears += map(Clear, qubits if len(variable.wires) == 1 else [qubits[-1 - position]])
    return (
        replace(program, body=sequence(program.body, *resets)),
        replace(trace, instructions=[*trace.instructions, *clears], name_of=None),
    )


@dataclass(frozen=True)
class _Side:
    """A circuit whose k-th qubit of data starts on `starts[k]` and ends on `ends[k]`."""

    trace: Trace
    starts: list[int]
    ends: list[int]
    layout: Layout | None

    @staticmethod
    def of(trace: Trace) -> _Side:
        carried: str = trace.layout  # type: ignore[assignment]  # Or the same as a dict.
        layout = Layout.loads(carried) if carried else None
        starts = ends = list(
            range(trace.num_qubits if trace.initial is None else len(trace.initial))
        )
        if layout and layout.one_hot:
            raise UnsupportedError("a one-hot circuit beside another circuit; compare its program")
        if layout:
            available = len(starts)
            starts, ends = (
                [qubit for name in layout.qubits for qubit in part.get(name, ())]
                for part in (layout.inputs or layout.qubits, layout.qubits)
            )
            fits = trace.omits_idle_qubits or all(0 <= q < available for q in (*starts, *ends))
            if not fits or not len(set(starts)) == len(starts) == len(set(ends)) == len(ends):
                raise UnsupportedError("a circuit whose layout does not fit its qubits")
        if trace.initial is not None and trace.final is not None:
            starts, ends = [trace.initial[q] for q in starts], [trace.final[q] for q in ends]
        return _Side(trace, starts, ends, layout)

    @property
    def obstacle(self) -> str | None:
        """What keeps it from being turned into a program."""
        if any(isinstance(item, Region) for item in walk(self.trace.instructions)):
            return "a loop or a jump"
        return "an `abort`" if self.layout and self.layout.aborts else None

    @cached_property
    def outcome_bits(self) -> set[int]:
        """The bits that it writes. Those that a compiled circuit uses as scratch do not count."""
        written = {bit for item in self.trace.instructions for bit in bits_written(item)}
        if self.layout is None:
            return written
        readings = chain(self.layout.measured.values(), *self.layout.records.values())
        return written.intersection(bit for reading in readings for bit in reading.bits)

    @cached_property
    def last_reads(self) -> dict[int, int]:
        """For each bit that holds a qubit of data as the circuit leaves it, which one that is."""
        found: dict[int, int] = {}
        moved: set[int] = set()
        written: set[int] = set()
        for item in reversed(self.trace.instructions):
            if not isinstance(item, Read):
                moved |= qubits_touched(item)
            elif item.bit not in written and item.qubit not in moved and item.qubit in self.ends:
                found[item.bit] = self.ends.index(item.qubit)
            written.update(bits_written(item))
        return found

    def source(self, bit: int) -> int | None:
        """The qubit of data that is last measured into a bit, unless routing hides that."""
        if bit in self.last_reads:
            return self.last_reads[bit]
        reads = [i for i in walk(self.trace.instructions) if isinstance(i, Read) and i.bit == bit]
        is_plain = self.starts == self.ends and self.trace.initial is None
        if not reads or not is_plain or reads[-1].qubit not in self.ends:
            return None
        return self.ends.index(reads[-1].qubit)

    def widened(self, size: int) -> _Side:
        """With idle qubits after its own, if it is of a kind that leaves those out."""
        if not self.trace.omits_idle_qubits or self.layout:
            return self
        qubits = list(range(max(size, len(self.starts))))
        return replace(self, starts=qubits, ends=qubits)


def with_circuit(first: Trace, second: Trace, seed: int) -> Verdict:
    """Qubits are matched by number. Those that only the wider circuit has are its scratch."""
    one, other = _Side.of(first), _Side.of(second)
    one, other = one.widened(len(other.starts)), other.widened(len(one.starts))
    if one.layout and other.layout and _tables(one.layout) != _tables(other.layout):
        raise UnsupportedError("two circuits whose layouts encode the variables differently")
    size = min(len(one.starts), len(other.starts))
    # Only the side that stays a circuit can be held to clean scratch qubits.
    is_swapped = len(one.starts) > size or (bool(one.obstacle) and len(other.starts) == size)
    model, side = (other, one) if is_swapped else (one, other)
    if model.obstacle:
        raise UnsupportedError(f"{model.obstacle} in the narrower circuit, or in both")
    program = _as_program(model, {})
    names = [variable.name for variable in program.variables]
    layout = Layout(
        {name: [qubit] for name, qubit in zip(names, side.ends, strict=False)},
        dict.fromkeys(names, Encoding(range(2))),
        aborts=side.layout.aborts if side.layout else (),
        inputs={name: [qubit] for name, qubit in zip(names, side.starts, strict=False)},
        clean_scratch=len(side.starts) > size,
    )
    verdict = _compared(program, side.trace, layout, seed)
    method, reason, example = verdict.method, verdict.reason, verdict.counterexample
    if layout.clean_scratch:
        method += f"; the wider circuit's qubits from {size} on must start and end in |0>"
    if verdict.ok and (bits := sorted(model.outcome_bits & side.outcome_bits)):
        method = method.removesuffix(_NO_BITS) + "; and the bits that both write"
        if doubt := _difference_in_bits(model, side, layout, bits, seed):
            return Verdict("undecided", method, reason=f"they agree on their qubits, but {doubt}")
    if verdict.status == "false" and one.layout and other.layout:
        # A layout does not say which variables are inputs, or which of their values are reached.
        zeros = replace(program, initial=(State.basis(program.wires),))
        if Judge(zeros, side.trace, layout, seed).verdict().status != "false":
            return undecided(
                "two compiled circuits that agree on |0...0> differ on another input, which their "
                "programs may not have; compare each with its program"
            )
    if verdict.status == "false":
        whose = "the first circuit" if is_swapped else "the second circuit"
        reason = reason.replace("the program's", "the other's").replace("the circuit", whose)
        if bool(one.layout) != bool(other.layout):
            reason += "; a compiled circuit promises only its program's inputs, so try `verify`"
        if example and is_swapped:
            example = replace(example, expected=example.found, found=example.expected)
    return replace(verdict, method=method, reason=reason, counterexample=example)


def _difference_in_bits(
    model: _Side, side: _Side, layout: Layout, bits: list[int], seed: int
) -> str | None:
    """Why the bits of two circuits that do the same to their qubits may differ."""
    if model.trace.omits_idle_qubits and side.trace.omits_idle_qubits:
        # Cirq's keys have no numbers but those of their order.
        for name, places in model.trace.registers.items():
            if places != side.trace.registers.get(name, places) and set(places) & set(bits):
                return f"`{name}` names different bits in each"
    for bit in bits:
        first, second = model.source(bit), side.source(bit)
        if None not in (first, second) and first != second:
            return f"one measures qubit {first} into bit {bit}, and the other qubit {second}"
    names = {b: f"bit {b}" for b in bits if b not in model.last_reads or b not in side.last_reads}
    if not names:
        return None
    program = _as_program(model, names)
    records: dict[str, tuple[Reading, ...]] = {
        name: (Reading((bit,), Encoding(range(2))),) for bit, name in names.items()
    }
    absent_as_zero: dict[Value | None, Value] = {None: 0, 0: 0, 1: 1}
    layout = replace(layout, records=records, same_as=dict.fromkeys(records, absent_as_zero))
    verdict = Judge(program, side.trace, layout, seed).verdict()
    if verdict.status == "undecided":
        return f"their bits could not be compared: {verdict.reason}"
    return None if verdict.ok else f"not on what they leave in {listing(names.values())}"


def _tables(layout: Layout) -> list[object]:
    return [layout.encoding[name].table for name in layout.qubits if name in layout.encoding]


def _as_program(side: _Side, records: Mapping[int, str]) -> Program:
    """One input for each qubit of data. The other qubits are local, and start in |0>."""
    instructions = [
        *with_records(side.trace.instructions, records),
        *_returned(side.starts, side.ends),
    ]
    data = {qubit: Wire(f"q[{k}]", 2) for k, qubit in enumerate(side.starts)}
    touched = set[int]().union(*map(qubits_touched, instructions))
    scratch = {qubit: Wire(f"scratch[{qubit}]", 2) for qubit in sorted(touched - data.keys())}
    body = translated(instructions, data | scratch, lambda name: name)
    if scratch:
        body = Local(State.basis(tuple(scratch.values())), body)
    return Program(tuple(Variable(w.name, (w,), range(2), True) for w in data.values()), (), body)


def _returned(starts: list[int], ends: list[int]) -> Iterable[Instruction]:
    """Swaps that bring each qubit of data back to where it started."""
    places = list(ends)
    for k, home in enumerate(starts):
        if (now := places[k]) != home:
            for control, target in ((now, home), (home, now), (now, home)):
                yield Unitary(X, (target,), ((control, 1),))
            places = [now if place == home else place for place in places]
            places[k] = home
