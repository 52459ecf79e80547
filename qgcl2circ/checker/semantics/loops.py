"""The limit of an unbounded loop."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from math import sqrt

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import NOISE, ROUNDING, SETTLED, UNSTABLE
from qgcl2circ.checker.semantics.actions import multiply
from qgcl2circ.checker.semantics.ensemble import Ensemble, mixture
from qgcl2circ.errors import TooLargeError
from qgcl2circ.ir.matrices import dagger
from qgcl2circ.ir.nodes import While, may_abort, unbounded_loops
from qgcl2circ.ir.types import Array, Wire, Wires, dimension, dims_of

# One round: the parts of a state that go on, and the parts that leave.
Round = Callable[[Ensemble], tuple[list[Ensemble], list[Ensemble]]]

# After so many rounds, a loop on at most so many states is solved in closed form.
_PATIENCE, _SOLVABLE = 200, 32


def limit(step: Round, state: Ensemble, node: While) -> Ensemble | None:
    """All that ever leaves the loop; None if nothing does."""
    dim, start = dimension(node.wires), state.trace
    chances = (getattr(getattr(n, "instrument", None), "weights", ()) for n in node.skim())
    if any(0 < weight < (10 * NOISE) ** 2 for weights in chances for weight in weights):
        # So unlikely a choice is lost when states are added up, yet it would come in the end.
        raise _too_slow(node)
    left: list[Ensemble] = []
    quiet = 0
    for count in range(limits.ROUNDS.most):
        if dim <= _SOLVABLE and (count == _PATIENCE or quiet > dim):
            return _sum([*left, *_solved(step, state, node)])
        if quiet == dim + 1 and _is_trapped(step, state, node):
            return _sum(left)
        going_on, leaving = step(state)
        leaving = [part for part in leaving if part.trace > NOISE**2 * start]
        left, quiet = ([mixture(left + leaving)], 0) if leaving else (left, quiet + 1)
        if not going_on or going_on[0].trace < SETTLED * start:
            return _sum(left)
        state = going_on[0]
    raise limits.ROUNDS.exceeded(node.origin)


def _sum(parts: list[Ensemble]) -> Ensemble | None:
    return mixture(parts) if parts else None


def _noise(node: While) -> float:
    """The amplitude that rounding may let out of the loop in one round."""
    return min(NOISE, ROUNDING * sqrt(2 * dimension(node.wires) * node.size))


def _span(columns: Array, noise: float) -> Array:
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, sizes > noise]


def _is_trapped(step: Round, state: Ensemble, node: While) -> bool:
    """Whether nothing leaves from any direction that the state can reach, however faintly."""
    wires, noise = node.wires, _noise(node)
    new = reached = _span(state.grouped(wires) / sqrt(state.trace), NOISE)
    while new.size:
        limits.MEMORY.check(reached.size, node.origin)
        going_on, leaving = step(Ensemble.from_columns(wires, dims_of(wires), new))
        if sum(part.trace for part in leaving) > noise**2 * new.shape[1]:
            return False
        if not going_on:
            break
        images = going_on[0].grouped(wires)
        for _ in range(2):
            images = images - reached @ (dagger(reached) @ images)
        new = _span(images, noise)
        reached = np.hstack([reached, new])
    return True


def _solved(step: Round, state: Ensemble, node: While) -> list[Ensemble]:
    """Sum the geometric series of a slow loop in closed form, unless rounding would decide it."""
    wires, dim = node.wires, dimension(node.wires)
    pairs = np.eye(dim, dtype=complex).reshape(-1, 1)
    both = (*wires, Wire("input", dim))
    entangled = Ensemble.from_columns(both, dims_of(both), pairs)
    going_on, leaving = (_kraus_operators(parts, both) for parts in step(entangled))
    escaping = _escaping(going_on, leaving, _noise(node))
    if not escaping.size:
        return []
    conserves = len(escaping) == dim and not may_abort(node) and not unbounded_loops(node.body)
    stay, leave = escaping @ going_on @ dagger(escaping), leaving @ dagger(escaping)
    rng = np.random.default_rng(0)
    shaken = stay + ROUNDING / 2 * np.exp(2j * np.pi * rng.random(stay.shape))
    try:
        total, other = (_series(s, leave, conserves) for s in (stay, shaken))
    except np.linalg.LinAlgError:
        raise _too_slow(node) from None
    total, other = (part @ _superoperator(escaping[None]) for part in (total, other))
    # The state's own marginal bounds every block of it, however it is entangled.
    columns = _span(state.grouped(wires) / sqrt(state.trace), NOISE)
    if not np.abs((total - other) @ np.kron(columns, columns.conj())).max() < UNSTABLE / 2:
        raise _too_slow(node)
    choi = total.reshape((dim,) * 4).transpose(0, 2, 1, 3).reshape(dim * dim, -1)
    if not np.abs(choi).max() < 1 + UNSTABLE:
        raise _too_slow(node)
    weights, vectors = np.linalg.eigh(choi)
    operators = (vectors * np.sqrt(np.abs(weights)))[:, weights > SETTLED].T.reshape(-1, dim, dim)
    return [state.acted(wires, partial(multiply, operator)) for operator in operators]


def _escaping(going_on: Array, leaving: Array, noise: float) -> Array:
    """Orthonormal rows for all that can ever leave. On their span the series converges."""
    dim = going_on.shape[-1]
    rows = leaving.reshape(-1, dim)
    for _ in range(dim):
        if not rows.size:
            break
        basis = dagger(_span(dagger(rows), noise))
        rows = np.vstack([basis, (basis @ going_on).reshape(-1, dim)])
    return basis if rows.size else rows


def _series(stay: Array, leave: Array, conserves: bool) -> Array:
    """leave (1 - stay)^-1, as a superoperator."""
    size = stay.shape[-1]
    system, exits = np.eye(size * size) - _superoperator(stay), _superoperator(leave)
    given = np.eye(size * size, dtype=complex)
    if conserves:
        # 1 - stay loses a small rate of leaving to rounding. So one of its equations gives way
        # to the exact one that all that enters leaves.
        slowest = (size + 1) * np.abs(system.diagonal()[:: size + 1]).argmin()
        rates = np.eye(leave.shape[1]).ravel() @ exits
        system[slowest], given[slowest] = rates, np.eye(size).ravel()
    return exits @ np.linalg.solve(system, given)


def _too_slow(node: While) -> TooLargeError:
    message = "this loop ends so slowly that rounding would decide its result"
    return TooLargeError(message, node.origin, "add `max`")


def _kraus_operators(parts: list[Ensemble], both: Wires) -> Array:
    dim = both[-1].dim
    if not parts:
        return np.zeros((0, dim, dim), complex)
    return mixture(parts).grouped(both).T.reshape(-1, dim, dim)


def _superoperator(operators: Array) -> Array:
    _, rows, columns = operators.shape
    pairs = np.einsum("kab,kcd->acbd", operators, operators.conj(), optimize=True)
    return pairs.reshape(rows**2, columns**2)
