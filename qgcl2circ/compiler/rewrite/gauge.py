"""A uniform field, gauged away: the phases of all the rounds of a walk are applied after the last.

With F(s) = exp(i s p), a shift by a satisfies Shift F(s) = exp(-i s a) F(s) Shift wherever it
cannot wrap, or s is a multiple of 2 pi / d. What is left only shifts p, and so has a Fourier frame.
"""

from __future__ import annotations

from fractions import Fraction
from functools import cache, partial
from math import remainder, tau
from typing import NamedTuple

import numpy as np

from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.tolerances import precision
from qgcl2circ.ir.analysis.shifts import only_shifts, shifted_registers
from qgcl2circ.ir.formulas import Register
from qgcl2circ.ir.free_rotations import free_rotation, rotated
from qgcl2circ.ir.linear import Angle, Linear, cancel, summed
from qgcl2circ.ir.nodes import (
    Branch,
    Gate,
    Node,
    Power,
    Qif,
    Repeat,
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
from qgcl2circ.ir.operators import Diagonal, Phase, Shift
from qgcl2circ.ir.reals import PI, exact, multiple
from qgcl2circ.ir.types import Wires, dimension

# The loop is written out, and the last phase on an `int` is a table.
_MOST_STATEMENTS, _MOST_VALUES = 20_000, 2**13

Slope = Fraction | Linear


class _Field(NamedTuple):
    """The phase `offset + slope * k` on basis state k."""

    offset: Angle
    slope: Slope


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
    if register[0].is_integer and register[0].dim > _MOST_VALUES:
        return None
    gauge = _Gauge(register)
    try:
        # A sum of floats would drift, and the register's values would magnify that.
        body, slope = gauge.moved(loop, Fraction(0))
    except _NotUniformError:
        return None
    return body, located(_as_statement(register, slope), loop.origin)


class _NotUniformError(Exception):
    """Something other than a shift or a uniform field acts on the register."""


class _Gauge:
    def __init__(self, register: Wires) -> None:
        self.register = register
        self._field = cache(partial(_field, register=register))

    @recursive
    def moved(self, node: Node, slope: Slope) -> tuple[Node, Slope]:
        """S' and s', such that F(slope) and then the statement is S' and then F(s')."""
        if set(self.register).isdisjoint(node.wires):
            return node, slope
        if (
            isinstance(node, Gate)
            and isinstance(node.operator, Shift)
            and node.targets == self.register
        ):
            return sequence(node, _phase(_times(slope, -node.operator.amount))), slope
        if isinstance(node, Sequence | Repeat):
            steps = []
            for item in rounds(node):
                step, slope = self.moved(item, slope)
                steps.append(step)
            return Sequence(tuple(steps), True, origin=node.origin) if is_loop(node) else sequence(
                *steps
            ), slope
        if field := self._field(node):
            return _phase(field.offset), _plus(slope, field.slope)
        if isinstance(node, Gate) or not set(self.register).isdisjoint(node.operands):
            raise _NotUniformError
        bodies, slopes = zip(*(self.moved(child, slope) for child in node.children), strict=True)
        # A power runs its body any number of times, so that must add nothing.
        after = slope if isinstance(node, Power) else slopes[0]
        for gap in (_plus(own, -after) for own in slopes):
            if isinstance(gap, Linear) or abs(gap) * dimension(self.register) > precision().alike:
                raise _NotUniformError
        following = iter(bodies)
        return node.map(lambda _: next(following)), after


def _plus(first: Slope, second: Slope) -> Slope:
    if isinstance(first, Fraction) and isinstance(second, Fraction):
        return first + second
    total = summed(each if isinstance(each, Linear) else float(each) for each in (first, second))
    return total if isinstance(total, Linear) else Fraction(total)


def _phase(angle: Angle) -> Node:
    return rotated(-2 * angle, "") if isinstance(angle, Linear) else phase(angle)


def _times(slope: Slope, count: int) -> Angle:
    if isinstance(slope, Linear):
        return slope * count
    turn = 2 * PI
    return float((slope * count + turn / 2) % turn - turn / 2)


def _as_statement(register: Wires, slope: Slope) -> Node:
    if not register[0].is_integer:
        weights = [dimension(register[k + 1 :]) for k in range(len(register))]
        turns = (_phase(_times(slope, weight)) for weight in weights)
        return sequence(*map(dependent, map(Register, zip(register)), turns))
    values = range(register[0].dim)
    return Qif(register, tuple(Branch((k,), _phase(_times(slope, k))) for k in values))


def _angle(node: Node) -> float | None:
    if isinstance(node, Gate) and isinstance(node.operator, Phase):
        return node.operator.angle
    return 0.0 if is_skip(node) else None


def _field(node: Node, register: Wires) -> _Field | None:
    if node.is_free:
        # On a cycle, only some values of a slope would do.
        is_on_int = node.operands == register and register[0].is_integer
        return _free_field(node) if is_on_int and isinstance(node, Qif) else None
    field = None
    if isinstance(node, Power) and node.formula.key == Register(register).key:
        angle = _angle(node.body) if is_skip(node.otherwise) else None
        field = None if angle is None else _Field(0.0, Fraction(exact(angle)))
    elif isinstance(node, Qif) and node.coins == register and dimension(register) <= _MOST_VALUES:
        angles, values = (
            [_angle(body) for body in node.children],
            np.flatnonzero(node.selector >= 0),
        )
        field = None if None in angles else _fitted(values, np.array(angles)[node.selector[values]])
    elif (
        isinstance(node, Gate) and isinstance(node.operator, Diagonal) and node.targets == register
    ):
        field = _fitted(np.arange(node.operator.dim), np.angle(node.operator.entries))
    if field is None or isinstance(field.slope, Linear) or register[0].is_integer:
        return field
    # The slope is made exact, or each later round would pay for its rounding again.
    size = dimension(register)
    whole = 2 * PI * round(field.slope * size / (2 * PI)) / size
    return (
        field._replace(slope=whole) if abs(whole - field.slope) * size < precision().alike else None
    )


def _free_field(node: Qif) -> _Field | None:
    angles: dict[int, Angle] = {}
    for value in np.flatnonzero(node.selector >= 0).tolist():
        turn = free_rotation(body := node.children[node.selector[value]])
        if (angle := -turn.angle / 2 if turn and not turn.axes else _angle(body)) is None:
            return None
        angles[value] = angle
    first, last = min(angles), max(angles)
    slope = (angles[last] - angles[first]) / max(1, last - first)
    if not isinstance(slope, Linear):
        return None
    offset = angles[first] - slope * first
    fits = all(cancel(angles[first], slope * (k - first), -angle) for k, angle in angles.items())
    return _Field(offset, slope) if fits else None


def _fitted(values: np.ndarray, phases: np.ndarray) -> _Field | None:
    if len(values) < 2:
        return None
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
