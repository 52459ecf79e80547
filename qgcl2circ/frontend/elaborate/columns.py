"""The gates of a table's rows, checked together and held as a stack."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from qgcl2circ.base.tolerances import DRIFT
from qgcl2circ.frontend.elaborate import kets, validity
from qgcl2circ.frontend.elaborate.builtins import BUILTINS
from qgcl2circ.frontend.elaborate.derived import DERIVED
from qgcl2circ.frontend.elaborate.recipes import NoRecipeError, Rows
from qgcl2circ.frontend.elaborate.values import (
    Space,
    as_float,
    dense,
    is_deferred,
    resolve,
    space_dim,
)
from qgcl2circ.frontend.elaborate.varying import Varying
from qgcl2circ.ir.matrices import dagger
from qgcl2circ.ir.operators import Operator, Phase, structured
from qgcl2circ.ir.reals import radians
from qgcl2circ.ir.stacks import MACHINE, SMALL_BLOCK, Blocks, LowRanks, Stack, phases, stacked
from qgcl2circ.ir.types import Array

# All the rows, and the operator of any one.
Gates = tuple[Stack, Callable[[int], Operator]]


def gates(value: Varying, rows: Rows, space: Space) -> Gates:
    """Raises an error for anything that deserves a message, which is then found case by case."""
    function, arguments = value.operation, value.operands
    dim = space_dim(space)
    if function is BUILTINS["Phase"]:
        angles = [
            radians(a if isinstance(a, float) else as_float(a)) for a in rows.of(arguments[0])
        ]
        return phases(angles), lambda k: Phase(dim, angles[k])
    if any(variable.is_integer for variable in space) or not space:
        raise NoRecipeError("the range of an `int` needs each of its shifts")
    if function in (DERIVED["Reflect"], DERIVED["Prepare"]) and dim < MACHINE:
        vectors = rows.of(arguments[0])
        if not any(map(is_deferred, vectors)):
            build = _reflections if function is DERIVED["Reflect"] else _preparations
            return build(dim, *_units(vectors, dim)), lambda k: function.call(vectors[k])
    found = [resolve(row, space) for row in rows.of(value)]
    if dim <= SMALL_BLOCK and set(map(type, found)) <= {np.ndarray, list}:
        return _matrices(np.array([dense(row) for row in found]), dim)
    operators = [_operator(row, space) for row in found]
    if (stack := stacked(operators)) is None:
        raise NoRecipeError("these gates differ in kind")
    return stack, operators.__getitem__


def part(
    stack: Blocks, operator: Callable[[int], Operator], values: Sequence[int], first: int
) -> Gates:
    """The gates for some values, out of those for all from `first` on."""
    rows: slice | list[int]
    if isinstance(values, range):
        rows = slice(values.start - first, values[-1] - first + 1, values.step)
    else:
        rows = [value - first for value in values]
    return Blocks(stack.dim, stack.matrices[rows]), lambda k: operator(values[k] - first)


def _matrices(matrices: Array, dim: int) -> Gates:
    if matrices.shape[1:] != (dim, dim):
        raise NoRecipeError("these gates have the wrong size")
    if not np.abs(dagger(matrices) @ matrices - np.eye(dim)).max() <= DRIFT:
        raise NoRecipeError("one of these gates needs a repair")
    return Blocks(dim, matrices), lambda k: structured(matrices[k])


def _operator(value: Any, space: Space) -> Operator:
    def refuse(message: str) -> None:
        raise NoRecipeError(message)

    if isinstance(value, Operator) and value.dim == space_dim(space):
        return value
    first, *others = validity.unitary(value, space, "this gate", refuse)
    if others:
        raise NoRecipeError("this gate is a product")
    return first


def _units(values: list[Any], dim: int) -> tuple[int, np.ndarray, np.ndarray, Array]:
    """The number of vectors, and each entry that is not 0: its vector, its place and its value."""
    vectors = list(map(kets.vector, values))
    if {vector.dim for vector in vectors} != {dim}:
        raise NoRecipeError("these vectors have the wrong size")
    owners = np.repeat(np.arange(len(vectors)), [len(vector.entries) for vector in vectors])
    places = np.fromiter(chain.from_iterable(v.entries for v in vectors), np.int64)
    entries = np.fromiter(chain.from_iterable(v.entries.values() for v in vectors), complex)
    order = np.lexsort((places, owners))
    order = order[entries[order] != 0]
    return len(vectors), owners[order], places[order], _normalised(entries[order], owners[order])


def _normalised(entries: Array, owners: np.ndarray) -> Array:
    # Scaled first, so that squares neither overflow nor vanish.
    largest = np.zeros(owners.max(initial=0) + 1)
    np.maximum.at(largest, owners, np.abs(entries))
    scaled = entries / largest[owners]
    return scaled / np.sqrt(np.bincount(owners, np.abs(scaled) ** 2))[owners]


def _reflections(
    dim: int, count: int, owners: np.ndarray, places: np.ndarray, entries: Array
) -> LowRanks:
    starts = np.searchsorted(owners, np.arange(count + 1))
    changes, signs = np.full((count, 1, 1), -2 + 0j), np.full(count, -1 + 0j)
    return LowRanks(dim, starts, places, entries[:, None], changes, signs)


def _preparations(
    dim: int, count: int, owners: np.ndarray, places: np.ndarray, entries: Array
) -> LowRanks:
    """Each vector is a e + b w, and its gate turns the plane of e and w."""
    a, is_rest = (np.bincount(owners, minlength=count) == 0) + 0j, places > 0
    a[owners[~is_rest]] = entries[~is_rest]
    owners, places, entries = owners[is_rest], places[is_rest], entries[is_rest]
    b = np.sqrt(np.bincount(owners, np.abs(entries) ** 2, count))
    changes = np.array([[a - 1, -b], [b, a.conj() - 1]]).transpose(2, 0, 1)
    starts = np.searchsorted(owners, np.arange(count + 1)) + np.arange(count + 1)
    support, vectors = np.zeros(starts[-1], np.int64), np.zeros((starts[-1], 2), complex)
    others = np.arange(len(owners)) + owners + 1
    support[others], vectors[others, 1] = places, _normalised(entries, owners)
    vectors[starts[:-1], 0] = 1
    return LowRanks(dim, starts, support, vectors, changes, np.ones(count, complex))
