"""What each gate does to single basis states, many at a time."""

from __future__ import annotations

from collections.abc import Callable
from math import isqrt
from typing import NamedTuple

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.checker.semantics import arguments
from qgcl2circ.checker.semantics.keys import Keys, places
from qgcl2circ.checker.semantics.stacked import segments
from qgcl2circ.ir import operators as ops
from qgcl2circ.ir.derived_operators import Exchange, Flips, Multiplication
from qgcl2circ.ir.stacks import Blocks, LowRanks, Shifts, Stack, integer_kind, stacked
from qgcl2circ.ir.types import Array, Wires, dimension
from qgcl2circ.ir.varied import ON_INTEGERS, Varied

# Entries of a matrix: the position of a key among those given, a key that it goes to, and how much.
Images = tuple[np.ndarray, np.ndarray, Array]
# For each key, the row of a stack that acts on it, or -1 if nothing does.
Select = Callable[[np.ndarray], np.ndarray]


class Move(NamedTuple):
    """A linear map on keys. Unless it `spreads`, each key has one image.

    A gate of low rank is two moves, since its matrix would have the square of its entries. The
    first leaves overlaps in negative keys, which only the second understands.
    """

    images: Callable[[np.ndarray], Images]
    spreads: bool = False


def gate_moves(keys: Keys, operator: ops.Operator, on: Wires, select: Select) -> list[Move] | None:
    """None for a gate that is best applied to whole vectors."""
    dim = operator.dim
    match operator:
        case ops.Diagonal(entries=entries):
            return [_monomial(keys, on, select, lambda n, _: (n, entries[n]))]
        case ops.Permutation(images=images):
            table = np.array(images)
            return [_monomial(keys, on, select, lambda n, _: (table[n], 1))]
        case Flips(mask=mask):
            return [_monomial(keys, on, select, lambda n, _: (n ^ mask, 1))]
        case Multiplication(factor=factor):
            kind = integer_kind(dim * factor)
            return [_monomial(keys, on, select, lambda n, _: (n.astype(kind) * factor % dim, 1))]
        case Exchange():
            side = isqrt(dim)
            return [_monomial(keys, on, select, lambda n, _: (n % side * side + n // side, 1))]
    if (stack := stacked([operator])) is None:
        return None
    return stack_moves(keys, stack, on if stack.dim > 1 else (), select)


def stack_moves(keys: Keys, stack: Stack, on: Wires, select: Select) -> list[Move]:
    if isinstance(stack, Shifts):
        amounts = stack.amounts
        return [_monomial(keys, on, select, lambda n, rows: ((n + amounts[rows]) % stack.dim, 1))]
    if isinstance(stack, LowRanks):
        return _low_rank(keys, stack, on, select)
    assert isinstance(stack, Blocks)
    spreads = np.count_nonzero(stack.matrices) > len(stack.matrices) * stack.dim
    return [_blocks(keys, on, select, lambda _, rows, n: stack.matrices[rows, :, n], bool(spreads))]


def varied_move(keys: Keys, node: Varied, select: Select) -> Move:
    """For a gate on one group, which has its own argument on each key."""
    on = node.targets

    def values(given: np.ndarray) -> np.ndarray:
        return arguments.arguments(node, keys.registers(given, node.formula), given.shape)

    def columns(given: np.ndarray, rows: np.ndarray, digits: np.ndarray) -> Array:
        return arguments.rotations(node, values(given))[np.arange(len(given)), :, digits]

    def images(given: np.ndarray, rows: np.ndarray) -> Images:
        digits = arguments.images(node, keys.digits(given, on), values(given))
        moved = keys.cleared(given, on) + keys.offsets(digits, on)
        return np.arange(len(given)), moved, np.ones(len(given), complex)

    if node.name in ON_INTEGERS:
        return Move(_where(select, images))
    return _blocks(keys, on, select, columns, bool(node.moved))


def _blocks(
    keys: Keys, on: Wires, select: Select, column: Callable[..., Array], spreads: bool
) -> Move:
    """`column` takes keys, their rows and their digits, and gives a matrix's column for each."""

    def images(given: np.ndarray, rows: np.ndarray) -> Images:
        limits.MEMORY.check(2 * len(given) * dimension(on))
        columns = column(given, rows, keys.digits(given, on))
        sources, digits = np.nonzero(columns)
        moved = keys.cleared(given, on)[sources] + keys.offsets(digits, on)
        return sources, moved, columns[sources, digits]

    return Move(_where(select, images), spreads)


def _where(
    select: Select, act: Callable[[np.ndarray, np.ndarray], Images]
) -> Callable[[np.ndarray], Images]:
    """An action on the keys that are selected, and the identity on the others."""

    def images(given: np.ndarray) -> Images:
        rows = select(given)
        idle = np.flatnonzero(rows < 0)
        if not len(idle):
            return act(given, rows)
        busy = np.flatnonzero(rows >= 0)
        sources, moved, amplitudes = act(given[busy], rows[busy])
        return (
            np.concatenate([idle, busy[sources]]),
            np.concatenate([given[idle], moved]),
            np.concatenate([np.ones(len(idle), complex), amplitudes]),
        )

    return images


def _monomial(
    keys: Keys,
    on: Wires,
    select: Select,
    rule: Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, Array | int]],
) -> Move:
    def images(given: np.ndarray, rows: np.ndarray) -> Images:
        digits, factors = rule(keys.digits(given, on), rows)
        moved = keys.cleared(given, on) + keys.offsets(digits, on)
        return np.arange(len(given)), moved, factors * np.ones(len(given), complex)

    return Move(_where(select, images))


def _low_rank(keys: Keys, stack: LowRanks, on: Wires, select: Select) -> list[Move]:
    """The overlap with column j of V waits in ~k, where k is the key with j on the targets."""
    kind = integer_kind(len(stack.signs) * stack.dim)
    index = stack.owners.astype(kind) * stack.dim + stack.support
    changed = np.einsum("ej,ejk->ek", stack.vectors, stack.changes[stack.owners])

    def gather(given: np.ndarray, rows: np.ndarray) -> Images:
        entries = places(index, rows.astype(kind) * stack.dim + keys.digits(given, on))
        inside = np.flatnonzero(entries >= 0)
        vectors = stack.vectors[entries[inside]]
        found, columns = np.nonzero(vectors)
        sources = inside[found]
        waiting = ~(keys.cleared(given[sources], on) + keys.offsets(columns, on))
        signs = stack.signs[rows]
        return (
            np.concatenate([np.arange(len(given)), sources]),
            np.concatenate([given, waiting]),
            np.concatenate([signs, signs[sources] * vectors[found, columns].conj()]),
        )

    def waiting_rows(given: np.ndarray) -> np.ndarray:
        rows, waiting = np.full(len(given), -1), given < 0
        rows[waiting] = select(~given[waiting])
        return rows

    def spread(given: np.ndarray, rows: np.ndarray) -> Images:
        limits.MEMORY.check(2 * (stack.starts[rows + 1] - stack.starts[rows]).sum())
        sources, entries = segments(stack.starts, rows)
        amplitudes = changed[entries, keys.digits(~given, on).astype(int)[sources]]
        moved = keys.cleared(~given, on)[sources] + keys.offsets(stack.support[entries], on)
        kept = amplitudes != 0
        return sources[kept], moved[kept], amplitudes[kept]

    return [Move(_where(select, gather), True), Move(_where(waiting_rows, spread), True)]
