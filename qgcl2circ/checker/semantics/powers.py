"""A unitary statement many times over, for the simulator alone. It is right, or it refuses."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from math import tau

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.threads import importing
from qgcl2circ.base.tolerances import ROUNDING
from qgcl2circ.ir.derived_operators import Evolution, Exchange, Flips, Multiplication
from qgcl2circ.ir.evaluation import scaled, table
from qgcl2circ.ir.formulas import Applied, Register, Sum
from qgcl2circ.ir.gates import ROTATIONS
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.nodes import SKIP, Gate, Node, Power, Qif, Repeat, Sequence, rounds, sequence
from qgcl2circ.ir.operators import Phase, Shift
from qgcl2circ.ir.precise import (
    FEW_GATES,
    MOST_STATES,
    SURE_ROUNDINGS,
    Digits,
    InexactError,
    shows_its_angles,
)
from qgcl2circ.ir.reals import PI, exact, multiple
from qgcl2circ.ir.types import Array, Wires, dimension, dims_of
from qgcl2circ.ir.varied import Varied

# So few rounds of several statements are simply run.
_RUN = 64
# A matrix is squared for so many rounds, and diagonalised for more.
_SQUARED = 2**20


@recursive
def times(body: Node, count: int) -> Node:
    """A statement so many times, or for a negative count, its inverse."""
    if count < 0:
        return times(inverse(body), -count)
    if count < 2:
        return body if count else SKIP
    if isinstance(body, Repeat):
        return times(body.body, count * body.count)
    if isinstance(body, Varied):
        return scaled_by(body, count)
    if isinstance(body, Gate):
        found = _gate_times(body, count)
    else:
        found = _part_by_part(body, count) if count > _RUN else None
    return found or Repeat(count, body, origin=body.origin)


def _gate_times(gate: Gate, count: int) -> Node | None:
    match operator := gate.operator:
        case Phase():
            return replace(gate, operator=replace(operator, angle=multiple(operator.angle, count)))
        case Shift():
            return replace(gate, operator=replace(operator, amount=operator.amount * count))
        case Multiplication():
            factor = pow(operator.factor, count, operator.dim)
            return replace(gate, operator=replace(operator, factor=factor))
        case Evolution():
            return replace(gate, operator=replace(operator, time=exact(operator.time) * count))
        case Flips() | Exchange():
            return gate if count % 2 else SKIP
    return None


def scaled_by(node: Varied, count: int) -> Varied:
    """The same gate, with the argument that makes it that power of itself."""
    if node.name == "Mul":
        base, exponent, modulus = node.formula.parts
        formula = Applied("pow", (base, Applied("*", (Sum(count), exponent)), modulus))
    else:
        formula = Applied("*", (Sum(count % 2 if node.name == "Xor" else count), node.formula))
    return replace(node, formula=formula)


def _part_by_part(body: Node, count: int) -> Node | None:
    """Branches never meet, nor do statements that move different wires; and V† V is nothing."""
    if isinstance(body, Qif | Power):
        return body.map(lambda child: times(child, count))
    items = list(rounds(body))
    users = Counter(wire for item in items for wire in item.wires)
    is_apart = all(users[wire] == 1 for item in items for wire in item.moved)
    if is_apart or (all(map(_is_shift, items)) and len({item.wires for item in items}) == 1):
        return sequence(*(times(item, count) for item in items))
    if len(items) > 2 and _undoes(items[0], items[-1]):
        return sequence(items[0], times(sequence(*items[1:-1]), count), items[-1])
    return None


def _is_shift(node: Node) -> bool:
    return isinstance(node, Gate) and isinstance(node.operator, Shift)


def _undoes(first: Node, last: Node) -> bool:
    if isinstance(first, Gate) and isinstance(last, Gate) and first.operator.dim <= 16:
        if first.targets == last.targets:
            return np.array_equal(first.operator.matrix.conj().T, last.operator.matrix)
    return inverse(first).key == last.key


@recursive
def _magnification(node: Node) -> int:
    """How many roundings of a matrix one run of a small statement adds up."""
    count = node.count if isinstance(node, Repeat) else 1
    if isinstance(node, Power):
        count = int(np.abs(table(node.formula, node.operands)).max())
    if count > 1 and not times(node.children[0], _RUN + 1).has_loop:
        count = 1
    inner = list(map(_magnification, node.outline))
    return max(count, 1) * (sum(inner) if isinstance(node, Sequence) else max(inner, default=1))


def matrix_power(matrix: Array, loop: Repeat) -> Array:
    """A loop's matrix, from that of its body."""
    total = loop.count * _magnification(loop.body)
    if total <= _SQUARED:
        # A high power drifts from being unitary, and the polar factor undoes that.
        left, _, right = np.linalg.svd(np.linalg.matrix_power(matrix, loop.count))
        return left @ right
    if total > SURE_ROUNDINGS and len(matrix) <= MOST_STATES:
        with suppress(InexactError):
            start = np.eye(len(matrix), dtype=object).reshape(*dims_of(loop.wires), -1)
            end = _precisely(loop, start, loop.wires, Digits(total))
            return end.reshape(matrix.shape).astype(complex)
    with importing:
        from scipy.linalg import schur

    triangle, basis = schur(matrix, output="complex")
    turns = np.angle(triangle.diagonal()) / tau
    roots = [Fraction(turn).limit_denominator(1024) for turn in turns.tolist()]
    # Only a root of unity, but for rounding, has powers that rounding does not decide.
    is_root = np.abs(turns - np.array(roots, float)) * tau < 2 * ROUNDING
    is_root &= shows_its_angles(loop)
    limits.POWER.check(0 if is_root.all() else max(loop.count, total // FEW_GATES), loop.origin)
    pairs = zip(roots, turns.tolist(), is_root, strict=True)
    ends = [
        float((root if fits else Fraction(turn)) * loop.count % 1) for root, turn, fits in pairs
    ]
    return (basis * np.exp(1j * tau * np.array(ends))) @ basis.conj().T


@recursive
def _precisely(node: Node, states: np.ndarray, wires: Wires, digits: Digits) -> np.ndarray:
    """A statement applied to an array of objects, with an axis for each wire and one more."""
    if isinstance(node, Gate):
        return _applied(digits.matrix(node.operator), node.targets, states, wires)
    if isinstance(node, Varied):
        if node.formula.wires or node.name not in ROTATIONS:
            raise InexactError
        matrix = _rotation(node, digits)
        return reduce(lambda done, on: _applied(matrix, on, done, wires), node.groups, states)
    if isinstance(node, Repeat):
        start = np.eye(dimension(wires), dtype=object)
        once = _precisely(node.body, start.reshape(*dims_of(wires), -1), wires, digits)
        power = np.linalg.matrix_power(once.reshape(start.shape), node.count)
        return _applied(power, wires, states, wires)
    if isinstance(node, Qif | Power):
        formula = Register(node.coins) if isinstance(node, Qif) else node.formula
        values = table(formula, wires)[..., None]
        for value in set(values.ravel().tolist()):
            if isinstance(node, Qif):
                body = (*node.children, SKIP)[node.selector[value]]
            else:
                body = times(node.body, value) if value else node.otherwise
            states = np.where(values == value, _precisely(body, states, wires, digits), states)
        return states
    return reduce(lambda done, item: _precisely(item, done, wires, digits), rounds(node), states)


def _applied(matrix: np.ndarray, on: Wires, states: np.ndarray, wires: Wires) -> np.ndarray:
    axes = [wires.index(wire) for wire in on]
    front = np.moveaxis(states, axes, range(len(axes)))
    after = (matrix @ front.reshape(len(matrix), -1)).reshape(front.shape)
    return np.moveaxis(after, range(len(axes)), axes)


def _rotation(node: Varied, digits: Digits) -> np.ndarray:
    """A rotation by a constant, as an array of objects."""
    count, unit = scaled(node.formula, {})
    angle = digits.number(count * unit % (4 * PI)) * (-1 if node.inverted else 1)
    return ROTATIONS[node.name].matrix(angle, digits.math)
