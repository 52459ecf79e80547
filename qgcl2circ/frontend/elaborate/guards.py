"""The guards of an alternation as sets of basis states, after a change of basis if need be."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, islice
from typing import Any

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import REPAIRED, SILENT, TIE_DIGITS
from qgcl2circ.errors import QGCLError, listing
from qgcl2circ.frontend.elaborate import kets, validity
from qgcl2circ.frontend.elaborate.values import (
    Space,
    SparseVector,
    Subspace,
    dense,
    resolve,
    space_dim,
)
from qgcl2circ.ir.matrices import complement, dagger, nearest_isometry
from qgcl2circ.ir.types import Array, ket_text
from qgcl2circ.source import Span


@dataclass
class Guard:
    """Orthonormal vectors that span a guard's subspace, or None for `else`."""

    vectors: list[SparseVector] | None
    span: Span | None


@dataclass
class Basis:
    """Guard k is spanned by the columns `sets[k]` of `change`; None stands for the identity."""

    change: Array | None
    sets: list[tuple[int, ...] | None]


def guard_vectors(
    value: Any, space: Space, copied: bool, warn: validity.Warn
) -> list[SparseVector]:
    """With `copied`, each vector gets a branch of its own, so they are kept as listed."""
    listed = value.vectors if isinstance(value, Subspace) else (value,)
    vectors = []
    for item in listed:
        item = resolve(item, space)
        validity.require_size(item, space, "this guard")
        vectors.append(kets.vector(item))
    if not isinstance(value, Subspace):
        return [validity.unit_vector(vectors[0], "this guard", warn)]
    if not all(any(vector.entries.values()) for vector in vectors):
        raise QGCLError("`span` was given the zero vector")
    if all(len(vector.entries) == 1 for vector in vectors):
        indices = [index for vector in vectors for index in vector.entries]
        return [
            _basis_vector(space, index) for index in (indices if copied else sorted({*indices}))
        ]
    support, columns = kets.on_support(vectors)
    columns = columns / np.linalg.norm(columns, axis=0)
    if not copied:
        columns = kets.orthonormal_basis(columns)
        if columns.shape[1] == len(support):
            return [_basis_vector(space, index) for index in support]
    dim = space_dim(space)
    return [SparseVector(dim, dict(zip(support, map(complex, c), strict=True))) for c in columns.T]


def _basis_vector(space: Space, index: int) -> SparseVector:
    return SparseVector(space_dim(space), {index: 1})


def remaining_vectors(guards: Sequence[Guard], space: Space) -> list[SparseVector]:
    """The copies of an `else` whose branch measures: each value left, or the one direction."""
    dim = space_dim(space)
    vectors = [vector for guard in guards for vector in guard.vectors or ()]
    touched = {k for vector in vectors for k, a in vector.entries.items() if abs(a) > SILENT}
    limits.UNROLLED.check(dim - len(vectors))
    if len(touched) <= len(vectors):
        return [_basis_vector(space, index) for index in range(dim) if index not in touched]
    if len(vectors) == dim - 1:
        rest = complement(nearest_isometry(np.array([dense(vector) for vector in vectors]).T))
        return [kets.vector(rest[:, 0])]
    raise QGCLError(
        "this `else` measures or chooses, so it needs a basis, and what the other guards "
        "leave has no natural one",
        hint="list its vectors with span(...)",
    )


def common_basis(guards: Sequence[Guard], space: Space, warn: validity.Warn) -> Basis:
    """Check that the guards neither overlap nor leave a gap."""
    if all(len(vector.entries) == 1 for guard in guards for vector in guard.vectors or ()):
        return _computational(guards, space)
    if any(variable.is_integer for variable in space):
        raise QGCLError("the guards on an `int` must be its values", hint=validity.INT_HINT)
    dim = space_dim(space)
    limits.MATRIX.check(dim)
    owners = [guard for guard in guards for _ in guard.vectors or ()]
    limits.MATRIX.check(len(owners))
    columns = np.array([dense(vector) for guard in guards for vector in guard.vectors or ()]).T
    overlaps = np.abs(np.tril(dagger(columns) @ columns, -1))
    if overlaps.max() > 2 * REPAIRED:
        later, earlier = np.argwhere(overlaps > 2 * REPAIRED)[0]
        raise _overlap(owners[later], owners[earlier], "they are not orthogonal")
    nearest = nearest_isometry(columns)
    validity.judge(np.abs(nearest - columns).max(), "this set of guards", "orthonormal", warn)
    if len(owners) < dim and all(guard.vectors is not None for guard in guards):
        raise _gap(f"{dim - len(owners)} of the {dim} dimensions")
    change = np.hstack([nearest, complement(nearest)])
    places = _nearest_places(change)
    arranged = np.zeros_like(change)
    arranged[:, places] = change
    taken = iter(places)
    sets = [None if g.vectors is None else tuple(islice(taken, len(g.vectors))) for g in guards]
    return Basis(arranged, sets)


def _nearest_places(change: Array) -> list[int]:
    """Give each vector the basis state that it most resembles, to keep the change small."""
    weights, places = np.round(np.abs(change), TIE_DIGITS), []
    for column in weights.T:
        places.append(int(column.argmax()))
        weights[places[-1]] = -1
    return places


def _computational(guards: Sequence[Guard], space: Space) -> Basis:
    owner: dict[int, Guard] = {}
    sets: list[tuple[int, ...] | None] = []
    for guard in guards:
        members = tuple(index for vector in guard.vectors or () for index in vector.entries)
        for index in members:
            if index in owner:
                raise _overlap(guard, owner[index], f"both cover {ket_text(index, space)}")
            owner[index] = guard
        sets.append(None if guard.vectors is None else members)
    # Range analysis checks the guards of an `int` against the values that it can reach.
    if None not in sets and not any(variable.is_integer for variable in space):
        missing = space_dim(space) - len(owner)
        if missing:
            left = islice((index for index in count() if index not in owner), min(missing, 7))
            raise _gap(listing(ket_text(index, space) for index in left))
    return Basis(None, sets)


def _overlap(guard: Guard, earlier: Guard, reason: str) -> QGCLError:
    other = f"the one on line {earlier.span.line}" if earlier.span else "an earlier one"
    return QGCLError(f"this guard overlaps {other}: {reason}", guard.span)


def _gap(what: str) -> QGCLError:
    return QGCLError(f"the guards leave out {what}", hint="add an arm, or `else -> skip`")
