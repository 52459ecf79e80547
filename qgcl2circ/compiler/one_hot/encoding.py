"""A program with one-hot registers as an ordinary one on their qubits, and its layout back."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, product

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import budgeted
from qgcl2circ.circuit.layout import Layout, OneHot
from qgcl2circ.compiler.lower.encoding import encode_integers
from qgcl2circ.compiler.lower.path_weights import with_weights
from qgcl2circ.compiler.lower.placing import preparation
from qgcl2circ.compiler.one_hot.mesh import Item, from_known_starts, in_line, merged, oriented
from qgcl2circ.compiler.one_hot.registers import Held, Modes, Register, registers_of
from qgcl2circ.compiler.one_hot.translation import Translator, statements
from qgcl2circ.ir import nodes
from qgcl2circ.ir.analysis.slicing import Demand, sliced
from qgcl2circ.ir.matrices import X
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.states import State
from qgcl2circ.ir.substitution import substitute
from qgcl2circ.ir.types import Variable, Wire, Wires, dimension, wires_of


@dataclass(frozen=True)
class Encoded:
    """`program` has one variable for each register of `source`, which ends as `held` says."""

    source: Program
    program: Program
    held: Held

    def _register(self, name: str) -> Register | None:
        variable = self.source.variable(name)
        return next((r for r in self.held if variable and r.among(variable.wires)), None)

    def name_of(self, name: str) -> str:
        """What `program` calls the variable or record that holds one of `source`'s."""
        return register.name if (register := self._register(name)) else name

    def _encoding(self, name: str) -> OneHot | None:
        if (register := self._register(name)) is None:
            return None
        (variable,) = self.source.select(name)
        values = {slot: register.value(m, variable) for m, slot in self.held[register].items()}
        return OneHot([values.get(slot) for slot in register.slots])

    def layout(self, inner: Layout, measured: Iterable[str]) -> Layout:
        """The layout of a circuit for `program`, in terms of `source`."""
        names = {variable.name: self.name_of(variable.name) for variable in self.source.variables}
        readings = {n: inner.measured.get(self.name_of(n)) for n in measured}
        return replace(
            inner,
            qubits={name: inner.qubits[own] for name, own in names.items()},
            inputs=inner.inputs and {name: inner.inputs[own] for name, own in names.items()},
            encoding={name: self._encoding(name) or inner.encoding[name] for name in names},
            measured={
                name: reading._replace(encoding=self._encoding(name) or reading.encoding)
                for name, reading in readings.items()
                if reading
            },
            one_hot=tuple(tuple(v.name for v in register.variables) for register in self.held),
        )


def encoded(
    program: Program,
    groups: Iterable[Iterable[str]],
    measure: Sequence[str] | None,
    *,
    fuses_rounds: bool = True,
    sets_inputs: bool = False,
    most: int = limits.CIRCUIT_QUBITS.most,
) -> Encoded:
    """With `measure`, only the distribution of those variables and of the records is kept.

    With `sets_inputs`, the program begins by giving one-hot inputs their first value. A register
    may have `most` qubits.
    """
    with budgeted(program.body.size):
        source = _finite(replace(program, body=with_weights(program.body)))
        registers, body = registers_of(source, groups, most), source.body
        if measure is not None:
            variables = filter(None, map(source.variable, measure))
            body, _ = sliced(body, Demand(frozenset(wires_of(variables))))
        shared = [s for s in source.initial if any(r.among(s.wires) for r in registers)]
        held = {register: _start(register, source) for register in registers}
        initial = [state for state in source.initial if state not in shared]
        inside = {wire for register in registers for wire in register.wires}
        initial += [State.basis((w,)) for state in shared for w in state.wires if w not in inside]
        starts = {register: list(modes.values()) for register, modes in held.items()}
        translator = Translator(registers)
        first, held = translator.statement(
            nodes.sequence(*(preparation(s, 0) for s in shared)), held
        )
        rest, held = translator.statement(body, held)
        items, moved = oriented(merged([*first, None, *rest], fuses_rounds))
        closed = [r for r in registers if not set(r.variables).intersection(source.inputs)]
        flips = [nodes.gate(X, starts[r][0]) for r in registers if sets_inputs and r not in closed]
        body = _in_rounds([*flips, *from_known_starts(items, (starts[r][0] for r in closed))])
    for register, slots in starts.items():
        initial += [State.basis((slot,)) for slot in register.slots[len(slots) :]]
        if register in closed:
            initial.append(State.basis(tuple(slots), 1))
            register.slots = in_line(register.slots, items)
    held = {r: {m: moved.get(slot, slot) for m, slot in modes.items()} for r, modes in held.items()}
    inner = Program(
        _variables(source, registers), tuple(initial), body, program.source, free=program.free
    )
    return Encoded(source, inner, held)


def _finite(program: Program) -> Program:
    """The program with each `int` on an ordinary wire, just wide enough for its range."""
    program = encode_integers(program)
    images = {wire: (Wire(wire.name, wire.dim),) for wire in program.integers}

    def plain(wires: Wires) -> Wires:
        return tuple(images.get(wire, (wire,))[0] for wire in wires)

    return replace(
        program,
        variables=tuple(replace(v, wires=plain(v.wires)) for v in program.variables),
        initial=tuple(replace(state, wires=plain(state.wires)) for state in program.initial),
        body=substitute(program.body, images) if images else program.body,
    )


def _start(register: Register, program: Program) -> Modes:
    """Qubit k for the k-th joint value of the inputs. The others are yet to be prepared."""
    inputs = register.among(wires_of(program.inputs))
    register.limit.check(dimension(inputs))
    modes = product(*(range(wire.dim if wire in inputs else 1) for wire in register.wires))
    return dict(zip(modes, register.free(()), strict=False))


def _in_rounds(items: Iterable[Item]) -> nodes.Node:
    """The rounds stay apart, so that level 1 keeps them so. Preparations stand outside the loop."""
    runs = (run for is_gap, run in groupby(items, lambda item: item is None) if not is_gap)
    first, *rounds = [nodes.sequence(*statements(run)) for run in runs] or [nodes.SKIP]
    loop = [nodes.Sequence(tuple(rounds), is_loop=True)] if len(rounds) > 1 else rounds
    return nodes.sequence(first, *loop)


def _variables(program: Program, registers: Sequence[Register]) -> tuple[Variable, ...]:
    """A register takes the place of the first of its variables to be declared."""
    whole = {
        variable: Variable(r.name, tuple(r.slots[::-1]), range(2 ** len(r.slots)), True)
        for r in registers
        for variable in r.variables
    }
    return tuple(dict.fromkeys(whole.get(variable, variable) for variable in program.variables))
