"""A uniform field, gauged away: the phases of all the rounds of a walk are applied after the last.

With F(s) = exp(i s p), a shift by a satisfies Shift F(s) = exp(-i s a) F(s) Shift wherever it
cannot wrap, or s is a multiple of 2 pi / d. What is left only shifts p, and so has a Fourier frame.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from itertools import groupby
from math import remainder, tau
from operator import is_
from typing import NamedTuple

import numpy as np

from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.tolerances import precision
from qgcl2circ.compiler.synthesis import blocks
from qgcl2circ.ir.analysis.bounds import is_boolean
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
    total,
)
from qgcl2circ.ir.operators import Phase, Shift
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.reals import PI, exact, multiple
from qgcl2circ.ir.types import Wires, dimension, dims_of

# The loop is written out, and the last phase on an `int` is a table.
_MOST_STATEMENTS, _MOST_VALUES, _MOST_PHASES = 20_000, 2**13, 2**16

Slope = Fraction | Linear


class _Field(NamedTuple):
    """The phase `offset + slope * k` on basis state k."""

    offset: Angle
    slope: Slope


def without_fields(program: Program) -> Node | None:
    """The body with the field of each unitary loop at its top level moved behind that loop."""
    items = statements(program.body)
    gauged = [
        _gauged(item, sequence(*items[: k + 1]), program) if is_loop(item) else item
        for k, item in enumerate(items)
    ]
    return None if all(map(is_, gauged, items)) else sequence(*gauged)


def _gauged(loop: Node, so_far: Node, program: Program) -> Node:
    if not loop.is_unitary or loop.size > _MOST_STATEMENTS:
        return loop
    gauged = loop
    for register in dict.fromkeys(shifted_registers(loop)):
        is_too_long = register[0].is_integer and register[0].dim > _MOST_VALUES
        if is_too_long or only_shifts(loop, register):
            continue
        first, *rest = statements(gauged)
        with suppress(_NotUniformError):
            # A sum of floats would drift, and the register's values would magnify that.
            gauge = _Gauge(register, _may_wrap(so_far, register, program))
            body, slope = gauge.moved(first, Fraction(0))
            gauged = sequence(body, located(_as_statement(register, slope), loop.origin), *rest)
    return gauged


def _may_wrap(node: Node, register: Wires, program: Program) -> bool:
    """Whether a walk from the register's initial state can pass an end of it."""
    start = next((state.support for state in program.initial if state.wires == register), None)
    if register[0].is_integer or start is None:
        return not register[0].is_integer

    @recursive
    def reached(inner: Node, sites: range) -> range:
        """No sites at all, once one may have wrapped."""
        if inner.moved.isdisjoint(register) or not sites:
            return sites
        if isinstance(inner, Gate) and isinstance(inner.operator, Shift):
            low, high = (end + inner.operator.amount for end in (sites.start, sites.stop))
            is_inside = inner.targets == register and low >= 0 and high <= dimension(register)
            return range(low, high) if is_inside else range(0)
        if isinstance(inner, Sequence | Repeat) and inner.size <= _MOST_STATEMENTS:
            return reduce(lambda so_far, item: reached(item, so_far), rounds(inner), sites)
        if isinstance(inner, Qif) or (isinstance(inner, Power) and is_boolean(inner.formula)):
            if all(each := [reached(child, sites) for child in inner.children]):
                return range(min(own.start for own in each), max(own.stop for own in each))
        return range(0)

    return not reached(node, range(start[0], start[-1] + 1))


class _NotUniformError(Exception):
    """Something other than a shift or a uniform field acts on the register."""


class _Gauge:
    def __init__(self, register: Wires, may_wrap: bool) -> None:
        self.register, self.may_wrap = register, may_wrap
        self._fields: dict[bytes, _Field | None] = {}

    def _field(self, node: Node) -> _Field | None:
        if node.key not in self._fields:
            field = _field(node, self.register)
            if field and self.may_wrap:
                field = _whole(field, self.register)
            self._fields[node.key] = field
        return self._fields[node.key]

    def _items(self, node: Node) -> Iterator[Node]:
        """What it runs, with neighbouring phases on parts of the register as one statement."""
        whole = set(self.register)
        for is_part, run in groupby(rounds(node), lambda i: not i.moved and set(i.wires) < whole):
            items = list(run)
            yield from [sequence(*items)] if is_part and self._field(sequence(*items)) else items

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
        if not node.moved and (field := self._field(node)):
            return _phase(field.offset), _plus(slope, field.slope)
        if isinstance(node, Sequence | Repeat):
            steps = []
            for item in self._items(node):
                step, slope = self.moved(item, slope)
                steps.append(step)
            return Sequence(tuple(steps), True, origin=node.origin) if is_loop(node) else sequence(
                *steps
            ), slope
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
    elif node.wires and set(node.wires) <= set(register) and dimension(register) <= _MOST_PHASES:
        entries = np.ones((*dims_of(register), 1), complex)
        blocks.apply(total(node), entries, register)
        field = _fitted(np.arange(entries.size), np.angle(entries.ravel()))
    return field


def _whole(field: _Field, register: Wires) -> _Field | None:
    """The field, if it is as uniform where the register wraps around."""
    if isinstance(field.slope, Linear):
        return None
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
