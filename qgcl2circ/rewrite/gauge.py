"""A uniform field, gauged away: the phases of all the rounds of a walk are applied after the last.

With F(s) = exp(i s p), a shift by a satisfies Shift F(s) = exp(-i s a) F(s) Shift wherever it
cannot wrap, or s is a multiple of 2 pi / d. What is left only shifts p, and so has a Fourier frame.
"""

from __future__ import annotations

from fractions import Fraction
from math import remainder, tau
from typing import NamedTuple

import numpy as np

from qgcl2circ.analysis.shifts import only_shifts, shifted_registers
from qgcl2circ.program.formulas import Register
from qgcl2circ.program.nodes import (
    Branch,
    Gate,
    Node,
    Power,
    Qif,
    Sequence,
    dependent,
    is_loop,
    is_skip,
    located,
    phase,
    rounds,
    sequence,
    statements,
)
from qgcl2circ.program.operators import Phase, Shift, multiple
from qgcl2circ.program.types import Wires, dimension
from qgcl2circ.tolerances import precision

# The loop is written out, and the last phase on an `int` is a table.
_MOST_STATEMENTS, _MOST_VALUES = 20_000, 2**13


class _Field(NamedTuple):
    """The phase `offset + slope * k` on basis state k."""

    offset: float
    slope: Fraction


def without_fields(node: Node) -> Node | None:
    """The statement with the field of each unitary loop at its top level moved behind that loop."""
    items = statements(node)
    gauged = [_gauged(item) for item in items]
    return (
        sequence(*(new or old for new, old in zip(gauged, items, strict=True)))
        if any(gauged)
        else None
    )


def _gauged(loop: Node) -> Node | None:
    if not is_loop(loop) or not loop.is_unitary or loop.size > _MOST_STATEMENTS:
        return None
    gauged = loop
    for register in dict.fromkeys(shifted_registers(loop)):
        if not only_shifts(loop, register) and (
            found := _on_register(statements(gauged)[0], register)
        ):
            gauged = sequence(*found, *statements(gauged)[1:])
    return None if gauged is loop else gauged


def _on_register(loop: Node, register: Wires) -> tuple[Node, Node] | None:
    items = {item for body in loop.children for item in statements(body)}
    fields = {item: _field(item, register) for item in items if not only_shifts(item, register)}
    if None in fields.values() or (register[0].is_integer and register[0].dim > _MOST_VALUES):
        return None
    # A sum of floats would drift, and the register's values would magnify that.
    slope, steps = Fraction(0), []
    for body in rounds(loop):
        step = []
        for item in statements(body):
            field = fields.get(item)
            slope += field.slope if field else 0
            step.append(phase(field.offset) if field else _past_field(item, register, slope))
        steps.append(sequence(*step))
    last = located(_as_statement(register, slope), next(iter(fields)).origin if fields else None)
    return Sequence(tuple(steps), is_loop=True, origin=loop.origin), last


def _times(slope: Fraction, count: int) -> float:
    turn = Fraction(tau)
    return float((slope * count + turn / 2) % turn - turn / 2)


def _past_field(node: Node, register: Wires, slope: Fraction) -> Node:
    if isinstance(node, Gate) and isinstance(node.operator, Shift) and node.targets == register:
        return sequence(node, phase(_times(slope, -node.operator.amount)))
    is_inside = register[0] in node.moved
    return node.map(lambda child: _past_field(child, register, slope)) if is_inside else node


def _as_statement(register: Wires, slope: Fraction) -> Node:
    if not register[0].is_integer:
        weights = [dimension(register[k + 1 :]) for k in range(len(register))]
        turns = (phase(_times(slope, weight)) for weight in weights)
        return sequence(*map(dependent, map(Register, zip(register)), turns))
    values = range(register[0].dim)
    return Qif(register, tuple(Branch((k,), phase(_times(slope, k))) for k in values))


def _angle(node: Node) -> float | None:
    if isinstance(node, Gate) and isinstance(node.operator, Phase):
        return node.operator.angle
    return 0.0 if is_skip(node) else None


def _field(node: Node, register: Wires) -> _Field | None:
    field = None
    if isinstance(node, Power) and node.formula.text == Register(register).text:
        angle = _angle(node.body) if is_skip(node.otherwise) else None
        field = None if angle is None else _Field(0.0, Fraction(angle))
    elif isinstance(node, Qif) and node.coins == register and dimension(register) <= _MOST_VALUES:
        field = _fitted(node)
    if field is None or register[0].is_integer:
        return field
    # The slope is made exact, or each later round would pay for its rounding again.
    size = dimension(register)
    exact = Fraction(tau) * round(field.slope * size / Fraction(tau)) / size
    return (
        field._replace(slope=exact) if abs(exact - field.slope) * size < precision().alike else None
    )


def _fitted(node: Qif) -> _Field | None:
    angles = [_angle(body) for body in node.children]
    values = np.flatnonzero(node.selector >= 0)
    if None in angles or len(values) < 2:
        return None
    phases = np.array(angles, float)[node.selector[values]]
    nearest = int(np.diff(values).argmin())
    rough = remainder(phases[nearest + 1] - phases[nearest], tau) / np.diff(values)[nearest]
    span = int(values[-1] - values[0])
    slope = float(rough + remainder(phases[-1] - phases[0] - rough * span, tau) / span)
    offset = float(phases[0]) - multiple(slope, int(values[0]))
    misses = (
        remainder(offset + multiple(slope, k) - a, tau)
        for k, a in zip(values.tolist(), phases.tolist(), strict=True)
    )
    return _Field(offset, Fraction(slope)) if max(map(abs, misses)) < precision().alike else None
