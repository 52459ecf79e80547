"""A unitary statement many times over, folded into few gates where a formula allows."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from math import tau

import numpy as np

from qgcl2circ import limits
from qgcl2circ.program import formulas
from qgcl2circ.program.derived_operators import Evolution
from qgcl2circ.program.inverses import conjugation, inverse
from qgcl2circ.program.nodes import (
    SKIP,
    Branch,
    Gate,
    Node,
    Power,
    Qif,
    Repeat,
    gate,
    is_skip,
    located,
    sequence,
    statements,
)
from qgcl2circ.program.operators import Operator, Shift, multiple, shift, structured
from qgcl2circ.program.types import Array, Wires, dimension, dims_of
from qgcl2circ.recursion import recursive
from qgcl2circ.tolerances import DRIFT, ROUNDING

# A statement on at most so many basis states is folded through its matrix.
_SMALL = 256


def raised(node: Node, count: int) -> Node:
    """The statement so many times: by a formula, as a loop, or if that is too long, as a matrix."""
    if count in (0, 1) or is_skip(node):
        return node if count else SKIP
    if (exact := by_formula(node, count)) is not None:
        return exact
    loop = Repeat(abs(count), node if count > 0 else inverse(node), origin=node.origin)
    if count == -1:
        return loop.body
    # One matrix costs about a quarter of its entries in gates.
    is_long = loop.size > min(limits.OUTPUT.most, dimension(node.wires) ** 2 // 4)
    return (is_long and folded(loop)) or loop


@recursive
def by_formula(node: Node, count: int) -> Node | None:
    """The power, if it is exact and no longer than the statement."""
    if isinstance(node, Gate):
        operator = node.operator.power(count)
        return None if operator is None else _simplest(node, operator)
    if isinstance(node, Repeat):
        return by_formula(node.body, count * node.count)
    if not isinstance(node, Qif | Power) and not _all_commute(node.children):
        return None
    powers = [by_formula(child, count) for child in node.children]
    following = iter(filter(None, powers))
    return node.map(lambda _: next(following)) if all(powers) else None


def _simplest(node: Gate, operator: Operator) -> Node:
    if isinstance(operator, Shift) and not any(wire.is_integer for wire in node.targets):
        operator = shift(operator.dim, operator.amount)
    if isinstance(operator, Evolution) and operator.dim <= 4:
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
    if not body.is_unitary or any(
        getattr(n, "weights", "canonical") != "canonical" for n in body.skim()
    ):
        return None
    if (exact := by_formula(body, count)) is not None:
        return exact
    is_small = dimension(body.wires) <= _SMALL and not body.is_free
    if is_small and not any(wire.is_integer for wire in body.wires):
        return located(
            gate(_power(matrix_of(body, body.wires), count), *body.wires, label="U"), loop.origin
        )
    if split := conjugation(body):
        inner = folded(replace(loop, body=split[1]))
        return inner and sequence(split[0], inner, inverse(split[0]))
    items = statements(body)
    if isinstance(body, Qif | Power) or (len(items) > 1 and _all_commute(items)):
        parts = [folded(replace(loop, body=child)) for child in body.children]
        following = iter(filter(None, parts))
        return body.map(lambda _: next(following)) if all(parts) else None
    return None


def _power(matrix: Array, count: int) -> Array:
    from scipy.linalg import schur

    triangle, basis = schur(matrix, output="complex")
    angles = []
    for angle in np.angle(triangle.diagonal()).tolist():
        # An eigenvalue that is a root of unity but for rounding has exact powers.
        turns = Fraction(angle / tau).limit_denominator(1024)
        is_root = abs(angle - tau * turns) < 2 * ROUNDING
        if not is_root:
            limits.POWER.check(count)
        angles.append(tau * float(turns * count % 1) if is_root else multiple(angle, count))
    power = (basis * np.exp(1j * np.array(angles))) @ basis.conj().T
    return np.where(np.abs(power) < DRIFT / 4, 0, power)


@recursive
def matrix_of(node: Node, wires: Wires) -> Array:
    """A small statement's matrix, from its gates' own."""
    digits = dict(
        zip(wires, np.indices(dims_of(wires)).reshape(len(wires), dimension(wires)), strict=True)
    )

    def index(on: Wires) -> np.ndarray:
        return formulas.evaluate(formulas.Register(on), digits) + np.zeros(dimension(wires), int)

    if isinstance(node, Gate):
        own, rest = index(node.targets), index(tuple(w for w in wires if w not in node.targets))
        return node.operator.matrix[np.ix_(own, own)] * (rest[:, None] == rest)
    inner = [matrix_of(child, wires) for child in node.children]
    result = np.eye(dimension(wires), dtype=complex)
    if isinstance(node, Repeat):
        return _power(inner[0], node.count)
    if isinstance(node, Qif):
        for k, matrix in enumerate(inner):
            result = np.where(node.selector[index(node.coins)] == k, matrix, result)
    elif isinstance(node, Power):
        counts = np.broadcast_to(formulas.table(node.formula, wires), dims_of(wires)).ravel()
        for count in set(counts.tolist()):
            matrix = np.linalg.matrix_power(inner[0], count) if count else inner[1]
            result = np.where(counts == count, matrix, result)
    else:
        for matrix in inner:
            result = matrix @ result
    return result


def as_alternation(node: Power) -> Qif:
    """A branch for each value of the formula, whose wires the branches must not read."""
    wires = node.formula.wires
    counts = np.broadcast_to(formulas.table(node.formula, wires), dims_of(wires)).ravel()
    branches = []
    for count in sorted(set(counts.tolist())):
        values = tuple(np.flatnonzero(counts == count).tolist())
        body = raised(node.body, int(count)) if count else node.otherwise
        branches.append(Branch(None if 2 * len(values) > len(counts) else values, body))
    return Qif(wires, tuple(branches), origin=node.origin)
