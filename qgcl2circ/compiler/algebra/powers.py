"""A unitary statement many times over, folded into few gates where a formula allows."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import tau

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.threads import importing
from qgcl2circ.base.tolerances import DRIFT, ROUNDING
from qgcl2circ.compiler.algebra.conjugations import conjugation
from qgcl2circ.ir.analysis.bounds import bounds
from qgcl2circ.ir.derived_operators import (
    Evolution,
    Exchange,
    Flips,
    Multiplication,
    multiplication,
)
from qgcl2circ.ir.evaluation import evaluate, table
from qgcl2circ.ir.formulas import Register
from qgcl2circ.ir.free_rotations import FreeRotation, rotation
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.nodes import (
    SKIP,
    Branch,
    Gate,
    Node,
    Power,
    Qif,
    Repeat,
    Sequence,
    gate,
    is_skip,
    located,
    rounds,
    sequence,
    statements,
)
from qgcl2circ.ir.operators import Operator, Phase, Shift, shift, structured
from qgcl2circ.ir.precise import (
    FEW_GATES,
    MOST_STATES,
    SURE_ROUNDINGS,
    Digits,
    InexactError,
    shows_its_angles,
)
from qgcl2circ.ir.reals import exact, multiple
from qgcl2circ.ir.types import Array, Wires, dimension, dims_of

# A statement on at most so many basis states is folded through its matrix.
_SMALL = 256
# So many rounds cannot make rounding show.
_FEW_ROUNDS = 2**16


def operator_power(operator: Operator, count: int) -> Operator | None:
    """The operator so many times, if a formula gives that with no loss of accuracy."""
    match operator:
        case Phase(dim=dim, angle=angle):
            return Phase(dim, multiple(angle, count))
        case Shift(dim=dim, amount=amount):
            return Shift(dim, amount * count)
        case Flips() | Exchange():
            return operator if count % 2 else Phase(operator.dim, 0.0)
        case Multiplication(dim=dim, factor=factor):
            return multiplication(dim, pow(factor, count, dim))
        case Evolution(time=time):
            return replace(operator, time=exact(time) * count)
        case FreeRotation(angle=turn, axes=axes):
            return rotation(turn * count, axes)
    return None


def most_rounds(node: Node) -> int:
    """How often a statement may run its body."""
    if isinstance(node, Power):
        return max(map(abs, bounds(node.formula)))
    return node.count if isinstance(node, Repeat) else 1


def is_magnifying(node: Node) -> bool:
    """Whether it is a count so large that its body must not be rounded."""
    return isinstance(node, Power) and most_rounds(node) > _FEW_ROUNDS


@recursive
def roundings(node: Node) -> int:
    """How many roundings of a matrix one run of a statement adds up."""
    count, inner = max(1, most_rounds(node)), list(map(roundings, node.children))
    if count > 1 and by_formula(node.children[0], 2, is_last=False):
        count = 1
    return count * (sum(inner) if isinstance(node, Sequence) else max(inner, default=1))


def raised(node: Node, count: int, is_last: bool = True) -> Node:
    """The statement so many times: by a formula, as a loop, or if that is too long, as a matrix.

    Unless this power `is_last`, the result will be raised again, and so nothing is rounded.
    """
    if count in (0, 1) or is_skip(node):
        return node if count else SKIP
    if (found := by_formula(node, count, is_last)) is not None:
        return found
    loop = Repeat(abs(count), node if count > 0 else inverse(node), origin=node.origin)
    if count == -1:
        return loop.body
    # One matrix costs about a quarter of its entries in gates.
    is_long = loop.size > min(limits.OUTPUT.most, dimension(node.wires) ** 2 // 4)
    return (is_last and is_long and folded(loop)) or loop


@recursive
def by_formula(node: Node, count: int, is_last: bool = True) -> Node | None:
    """The power, if it is exact and no longer than the statement."""
    if isinstance(node, Gate):
        operator = operator_power(node.operator, count)
        return None if operator is None else _simplest(node, operator, is_last)
    if isinstance(node, Repeat):
        return by_formula(node.body, count * node.count, is_last)
    if not isinstance(node, Qif | Power) and not _all_commute(tuple(rounds(node))):
        return None
    is_last &= most_rounds(node) == 1
    powers = [by_formula(child, count, is_last) for child in node.children]
    following = iter(filter(None, powers))
    return node.map(lambda _: next(following)) if all(powers) else None


def _simplest(node: Gate, operator: Operator, is_last: bool) -> Node:
    if isinstance(operator, Shift) and not any(wire.is_integer for wire in node.targets):
        operator = shift(operator.dim, operator.amount)
    if isinstance(operator, Evolution) and operator.dim <= 4 and is_last and not node.is_free:
        operator = structured(operator.matrix)
    return located(gate(operator, *node.targets, label=node.label), node.origin)


def _all_commute(items: tuple[Node, ...]) -> bool:
    """Whether each wire that some item moves is that item's alone, or is only ever shifted."""
    if all(isinstance(i, Gate) and isinstance(i.operator, Shift) for i in items):
        if len({item.wires for item in items}) == 1:
            return True
    users: dict[object, int] = {}
    for wire in (wire for item in items for wire in item.wires):
        users[wire] = users.get(wire, 0) + 1
    return all(users[wire] == 1 for item in items for wire in item.moved)


def folded(loop: Repeat) -> Node | None:
    """A loop of unitary statements as a few gates; None if it has no such form."""
    body, count = loop.body, loop.count
    if not body.is_unitary:
        return None
    if (found := by_formula(body, count)) is not None:
        return found
    if isinstance(body, Repeat):
        return folded(replace(body, count=count * body.count))
    if most_rounds(body) > 1:
        return body.map(lambda child: raised(child, count, is_last=False))
    if count > _FEW_ROUNDS and (split := conjugation(body)):
        if (inner := by_formula(split[1], count)) is not None:
            return sequence(split[0], inner, inverse(split[0]))
    is_small = dimension(body.wires) <= _SMALL and not body.is_free
    if is_small and not any(wire.is_integer for wire in body.wires):
        power = _loop_matrix(loop)
        return located(gate(power, *body.wires, label="U"), loop.origin)
    if split := conjugation(body):
        inner = folded(replace(loop, body=split[1]))
        return inner and sequence(split[0], inner, inverse(split[0]))
    items = statements(body)
    if isinstance(body, Qif | Power) or (len(items) > 1 and _all_commute(items)):
        parts = [folded(replace(loop, body=child)) for child in body.children]
        following = iter(filter(None, parts))
        return body.map(lambda _: next(following)) if all(parts) else None
    return None


def _loop_matrix(loop: Repeat) -> Array:
    wires, total = loop.wires, loop.count * roundings(loop.body)
    if total > SURE_ROUNDINGS and dimension(wires) <= MOST_STATES:
        with suppress(InexactError):
            power = _matrix_of(loop, wires, Digits(total)).astype(complex)
            return np.where(np.abs(power) < DRIFT / 4, 0, power)
    return _power(loop, wires)


def _power(loop: Repeat, wires: Wires) -> Array:
    with importing:
        from scipy.linalg import schur

    triangle, basis = schur(_matrix_of(loop.body, wires), output="complex")
    count, inside, is_plain, angles = loop.count, roundings(loop.body), shows_its_angles(loop), []
    for angle in np.angle(triangle.diagonal()).tolist():
        # An eigenvalue that is a root of unity but for rounding has exact powers.
        turns = Fraction(angle / tau).limit_denominator(1024)
        is_root = is_plain and abs(angle - tau * turns) < 2 * ROUNDING
        if not is_root:
            limits.POWER.check(abs(count) * max(1, inside // FEW_GATES), loop.origin)
        angles.append(tau * float(turns * count % 1) if is_root else multiple(angle, count))
    power = (basis * np.exp(1j * np.array(angles))) @ basis.conj().T
    return np.where(np.abs(power) < DRIFT / 4, 0, power)


@recursive
def _matrix_of(node: Node, wires: Wires, precise: Digits | None = None) -> np.ndarray:
    """A small statement's matrix, from its gates' own."""
    digits = dict(
        zip(wires, np.indices(dims_of(wires)).reshape(len(wires), dimension(wires)), strict=True)
    )

    def index(on: Wires) -> np.ndarray:
        return evaluate(Register(on), digits) + np.zeros(dimension(wires), int)

    if isinstance(node, Gate):
        own, rest = index(node.targets), index(tuple(w for w in wires if w not in node.targets))
        matrix = precise.matrix(node.operator) if precise else node.operator.matrix
        return matrix[np.ix_(own, own)] * (rest[:, None] == rest)
    if isinstance(node, Repeat) and precise:
        once = node.body if node.count > 0 else inverse(node.body)
        return np.linalg.matrix_power(
            _matrix_of(once, wires, precise).astype(object), abs(node.count)
        )
    if isinstance(node, Repeat):
        if (found := by_formula(node.body, node.count)) is not None:
            return _matrix_of(found, wires)
        return _power(node, wires)
    result = np.eye(dimension(wires), dtype=complex)
    if isinstance(node, Qif):
        for k, body in enumerate(node.children):
            result = np.where(
                node.selector[index(node.coins)] == k, _matrix_of(body, wires, precise), result
            )
    elif isinstance(node, Power):
        counts = np.broadcast_to(table(node.formula, wires), dims_of(wires)).ravel()
        for count in set(counts.tolist()):
            body = Repeat(count, node.body) if count else node.otherwise
            result = np.where(counts == count, _matrix_of(body, wires, precise), result)
    else:
        for item in rounds(node):
            result = _matrix_of(item, wires, precise) @ result
    return result


def as_alternation(node: Power) -> Qif:
    """A branch for each value of the formula, whose wires the branches must not read."""
    wires = node.formula.wires
    counts = np.broadcast_to(table(node.formula, wires), dims_of(wires)).ravel()
    branches = []
    for count in sorted(set(counts.tolist())):
        values = tuple(np.flatnonzero(counts == count).tolist())
        body = raised(node.body, int(count)) if count else node.otherwise
        branches.append(Branch(None if 2 * len(values) > len(counts) else values, body))
    return Qif(wires, tuple(branches), origin=node.origin)
