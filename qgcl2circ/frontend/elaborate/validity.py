"""Checks that gates, states and measurements are what they claim, repairing near misses."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from qgcl2circ.base.tolerances import DRIFT, REPAIRED, ROUNDING, SILENT
from qgcl2circ.errors import QGCLError, listing
from qgcl2circ.frontend.elaborate import algebra, kets
from qgcl2circ.frontend.elaborate.values import (
    Product,
    Space,
    SparseMatrix,
    SparseVector,
    dense,
    describe,
    resolve,
    size_of,
    space_dim,
)
from qgcl2circ.ir import operators
from qgcl2circ.ir.instruments import General, Instrument, Partition
from qgcl2circ.ir.matrices import dagger, nearest_isometry
from qgcl2circ.ir.operators import Operator, Phase, Shift
from qgcl2circ.ir.states import State
from qgcl2circ.ir.types import Array, Value, wires_of

Warn = Callable[[str], None]
INT_HINT = "only shifts, I, Phase, guards and basis measurements fit an `int`; use cycle(N)"
SIZE_HINT = "the result would depend on the size of its register; use cycle(N)"


def judge(distance: float, subject: str, quality: str, warn: Warn) -> bool:
    """Refuse what is far from valid, and say whether what is near needs a repair."""
    if not distance <= REPAIRED:
        raise QGCLError(f"{subject} is not {quality}: it is off by {distance:.3g}")
    if distance > SILENT:
        warn(f"{subject} is off by {distance:.1e} from being {quality}; the nearest such is used")
    return distance > DRIFT


def require_size(value: Any, space: Space, subject: str) -> None:
    size, names = size_of(value), listing(f"`{variable.name}`" for variable in space)
    if size is None:
        raise QGCLError(f"{subject} must be a vector or a matrix, but is {describe(value)}")
    if size == space_dim(space):
        return
    if any(variable.is_integer for variable in space):
        raise QGCLError(f"{subject} has size {size}, and cannot act on an `int`", hint=INT_HINT)
    verb = "has" if len(space) == 1 else "together have"
    raise QGCLError(f"{subject} has size {size}, but {names} {verb} {space_dim(space)} values")


def unitary(value: Any, space: Space, subject: str, warn: Warn) -> tuple[Operator, ...]:
    """A gate's operators in the order they act."""
    require_size(value, space, subject)
    if isinstance(value, SparseMatrix) and not value.entries:
        judge(abs(abs(value.identity) - 1), subject, "unitary", warn)
        value = Phase(value.dim, float(np.angle(value.identity)))
    factors = value.factors if isinstance(value, Product) else (value,)
    if any(variable.is_integer for variable in space):
        allowed = (Phase, Shift) if len(space) == 1 else Phase
        if not all(isinstance(factor, allowed) for factor in factors):
            raise QGCLError(f"{subject} has no meaning on an `int`", hint=INT_HINT)
    if isinstance(value, Operator | Product):
        return factors
    if isinstance(value, SparseMatrix) and all(i == j for i, j in value.entries):
        diagonal = {i: entry for (i, _), entry in value.entries.items()}
        entries = dense(SparseVector(value.dim, diagonal)) + value.identity
        judge(np.abs(np.abs(entries) - 1).max(), subject, "unitary", warn)
        return (operators.diagonal(entries / np.abs(entries)),)
    matrix = algebra.square(value)
    if np.abs(dagger(matrix) @ matrix - np.eye(len(matrix))).max() > DRIFT:
        nearest = nearest_isometry(matrix)
        judge(np.abs(nearest - matrix).max(), subject, "unitary", warn)
        matrix = nearest
    return (operators.structured(matrix),)


def unit_vector(value: Any, subject: str, warn: Warn) -> SparseVector:
    vector = kets.vector(value)
    norm = float(np.linalg.norm(list(vector.entries.values())))
    if abs(norm - 1) > REPAIRED:
        raise QGCLError(f"{subject} is not normalised: its length is {norm:.4g}")
    judge(abs(norm - 1), subject, "normalised", warn)
    entries = {k: a / norm for k, a in sorted(vector.entries.items()) if abs(a) > ROUNDING}
    return SparseVector(vector.dim, entries)


def state(value: Any, space: Space, warn: Warn) -> State:
    value, wires = resolve(value, space), wires_of(space)
    require_size(value, space, "the state")
    if isinstance(value, SparseVector) or (
        not isinstance(value, SparseMatrix) and dense(value).ndim == 1
    ):
        return State(wires, (tuple(unit_vector(value, "the state", warn).entries.items()),))
    support, matrix = _density_block(value)
    weights, vectors = np.linalg.eigh((matrix + dagger(matrix)) / 2)
    faults = {
        "Hermitian": np.abs(matrix - dagger(matrix)).max(initial=0) / 2,
        "positive": -weights.min(initial=0),
        "of trace 1": abs(weights.sum() - 1),
    }
    worst = max(faults, key=lambda quality: faults[quality])
    judge(faults[worst], "the density matrix", worst, warn)
    kept = weights > DRIFT
    columns = (vectors[:, kept] * np.sqrt(weights[kept] / weights[kept].sum()))[:, ::-1]
    components = State.from_columns(wires, columns).components
    return State(wires, tuple(tuple((support[k], a) for k, a in part) for part in components))


def _density_block(value: Any) -> tuple[Sequence[int], Array]:
    if not isinstance(value, SparseMatrix) or value.identity or not value.entries:
        matrix = algebra.square(value)
        return range(len(matrix)), matrix
    support = sorted({index for place in value.entries for index in place})
    row = {index: position for position, index in enumerate(support)}
    entries = {(row[i], row[j]): entry for (i, j), entry in value.entries.items()}
    return support, dense(SparseMatrix(len(support), entries))


def instrument(
    labels: tuple[Value, ...], values: Sequence[Any], space: Space, subject: str, warn: Warn
) -> Instrument:
    """A measurement from its operators, of which at most one is None, for `else`."""
    dim = space_dim(space)
    values = [value if value is None else resolve(value, space) for value in values]
    for label, value in zip(labels, values, strict=True):
        if value is not None:
            require_size(value, space, f"outcome {label} of {subject}")
    sets = _basis_sets(values, dim)
    if sets is not None:
        return Partition(dim, labels, sets)
    if any(variable.is_integer for variable in space):
        raise QGCLError(
            f"on an `int`, {subject} must be made of projectors on distinct values that, "
            "with `else`, cover all of them",
            hint="use cycle(N) for other measurements",
        )
    given = [None if value is None else algebra.square(value) for value in values]
    missing = np.eye(dim) - sum(dagger(matrix) @ matrix for matrix in given if matrix is not None)
    weights, vectors = np.linalg.eigh(missing)
    # The square root would turn rounding noise into an error of 1e-8.
    rest = (vectors * np.sqrt(np.where(weights > 10 * DRIFT, weights, 0))) @ dagger(vectors)
    stacked = np.concatenate([rest if matrix is None else matrix for matrix in given])
    nearest = nearest_isometry(stacked)
    try:
        repair = judge(np.abs(nearest - stacked).max(), subject, "complete", warn)
    except QGCLError as error:
        fix = "; `else` supplies what is missing" if weights.min() > -REPAIRED else ""
        raise QGCLError(
            error.message, hint=f"the M†M of its outcomes must add up to I{fix}"
        ) from None
    return General(dim, labels, (nearest if repair else stacked).reshape(-1, dim, dim))


def _basis_sets(values: Sequence[Any], dim: int) -> tuple[tuple[int, ...] | None, ...] | None:
    """The basis states of each outcome, if the operators are projectors on disjoint sets."""
    sets: list[tuple[int, ...] | None] = []
    excluded: set[int] | None = None
    for value in values:
        if value is None:
            sets.append(None)
            continue
        matrix = _as_sparse(value)
        if matrix is None or any(i != j and abs(a) > DRIFT for (i, j), a in matrix.entries.items()):
            return None
        changes = {i: a for (i, j), a in matrix.entries.items() if i == j and abs(a) > DRIFT}
        step = -1 if matrix.identity == 1 else 1
        if matrix.identity not in (0, 1) or any(abs(a - step) > DRIFT for a in changes.values()):
            return None
        sets.append(None if matrix.identity else tuple(sorted(changes)))
        excluded = set(changes) if matrix.identity else excluded
    listed = [index for members in sets for index in members or ()]
    if len(set(listed)) < len(listed) or sets.count(None) > 1:
        return None
    if excluded not in (None, set(listed)) or (None not in sets and len(listed) < dim):
        return None
    return tuple(sets)


def _as_sparse(value: Any) -> SparseMatrix | None:
    if isinstance(value, SparseMatrix):
        return value
    if isinstance(value, Phase):
        return algebra.scale(1, value)
    if isinstance(value, Operator | Product | SparseVector):
        return None
    matrix = algebra.square(value)
    entries = matrix.diagonal()
    if np.abs(matrix - np.diag(entries)).max() > DRIFT:
        return None
    return SparseMatrix(len(matrix), {(k, k): complex(entry) for k, entry in enumerate(entries)})
