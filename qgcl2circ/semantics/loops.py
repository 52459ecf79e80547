"""The limit of an unbounded loop."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from qgcl2circ import limits
from qgcl2circ.program.nodes import While
from qgcl2circ.program.operators import multiply
from qgcl2circ.program.types import Array, Wires, dimension, dims_of
from qgcl2circ.semantics.ensemble import Ensemble, mixture

# One round: the parts of a state that go on, and the parts that leave.
Step = Callable[[Ensemble], tuple[list[Ensemble], list[Ensemble]]]
SETTLED, _NEVER = 1e-15, 1e-22
_PATIENCE, _SOLVABLE = 200, 32


def limit(step: Step, state: Ensemble, node: While) -> Ensemble | None:
    """All that ever leaves the loop; None if nothing does."""
    dim, start = dimension(node.wires), state.trace
    left: list[Ensemble] = []
    # The states that a loop can reach span their whole space within `dim` rounds. So if nothing
    # leaves for that long, nothing ever will.
    recent: deque[float] = deque(maxlen=min(dim + 1, limits.ROUNDS.most + 1))
    for count in range(limits.ROUNDS.most):
        if count == _PATIENCE and dim <= _SOLVABLE:
            return _sum([*left, *_solved(step, state, node.wires)])
        going_on, leaving = step(state)
        left = [mixture(left + leaving)] if leaving else left
        recent.append(sum(part.trace for part in leaving))
        stuck = count > dim and max(recent) < _NEVER * start
        if not going_on or stuck or going_on[0].trace < SETTLED * start:
            return _sum(left)
        state = going_on[0]
    raise limits.ROUNDS.exceeded(node.origin)


def _sum(parts: list[Ensemble]) -> Ensemble | None:
    return mixture(parts) if parts else None


def _solved(step: Step, state: Ensemble, wires: Wires) -> list[Ensemble]:
    """Sum the geometric series of a slow loop in closed form."""
    dim = dimension(wires)
    pairs = np.eye(dim, dtype=complex).reshape(-1, 1)
    entangled = Ensemble.from_columns((*wires, "input"), (*dims_of(wires), dim), pairs)
    going_on, leaving = (_kraus_operators(parts, wires) for parts in step(entangled))
    # Project out what can never leave; on the rest the series converges.
    exits = leaving.reshape(-1, dim)
    for _ in range(dim):
        if not exits.size:
            return []
        _, singular, rows = np.linalg.svd(exits, full_matrices=False)
        rows = rows[singular > 1e-10]
        exits = np.vstack([rows, (rows @ going_on).reshape(-1, dim)])
    escaping = rows.conj().T @ rows
    stay = _superoperator(escaping @ going_on)
    total = np.linalg.solve((np.eye(dim * dim) - stay).T, _superoperator(leaving).T).T
    choi = total.reshape((dim,) * 4).transpose(0, 2, 1, 3).reshape(dim * dim, -1)
    weights, vectors = np.linalg.eigh(choi)
    operators = (vectors * np.sqrt(np.abs(weights)))[:, weights > SETTLED].T.reshape(-1, dim, dim)
    return [state.acted(wires, partial(multiply, operator)) for operator in operators]


def _kraus_operators(parts: list[Ensemble], wires: Wires) -> Array:
    dim = dimension(wires)
    if not parts:
        return np.zeros((0, dim, dim), complex)
    return mixture(parts).grouped((*wires, "input")).T.reshape(-1, dim, dim)


def _superoperator(operators: Array) -> Array:
    dim = operators.shape[-1]
    return np.einsum("kab,kcd->acbd", operators, operators.conj(), optimize=True).reshape(
        dim**2, dim**2
    )
