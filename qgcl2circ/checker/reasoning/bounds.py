"""Upper bounds on the trace distance between two maps' outputs, on the worst input.

The distance on a probe is an average, in which a fault on one basis state of d weighs 1/d. Two
bounds undo that, and the smaller counts:

- The difference of the maps is linear, so it cannot be small on every term of the probe.
- If the maps have dilations V and V', the distance is at most 2 |V - W V'| for any isometry W
  between their environments. This compares amplitudes, so it magnifies rounding by only sqrt(d).
"""

from __future__ import annotations

from math import exp, inf, lgamma, log, sqrt

import numpy as np

from qgcl2circ.base.tolerances import CIRCUIT_NOISE, RISK
from qgcl2circ.checker.reasoning.comparison import Comparison, flat
from qgcl2circ.checker.semantics.ensemble import triangle
from qgcl2circ.ir.matrices import dagger
from qgcl2circ.ir.types import Array

# At most so many bounds from random states go into one verdict, and they share its risk.
_ATTEMPTS = 8
# Environments are matched outcome by outcome only up to this rank.
_MOST_RANK = 16


def least_overlap(count: int, sides: int = 1) -> float:
    """How small the overlap of `count` Gaussian vectors with a fixed direction can be, but for the
    risk; with two `sides`, the product of two such. Its square is Gamma-distributed, and this is
    Chernoff's bound on that."""
    orders = np.linspace(0, count, 64)[1:-1]
    logs = (
        (log(RISK / _ATTEMPTS) - sides * (lgamma(count - order) - lgamma(count))) / order
        for order in orders
    )
    return exp(max(logs) / 2)


def from_whole_map(comparison: Comparison) -> tuple[float, Array]:
    """A bound that holds for certain, and vectors on the reference, the most suspect first."""
    dim = comparison.probe.size
    pairs = [(first, second) for _, first, second in comparison.pairs()]
    nothing = np.zeros((dim, dim), complex)
    # The absolute value of the difference of Choi matrices, with the outputs traced out.
    spread = sum((_absolute(*pair, comparison.dephased) for pair in pairs), nothing)
    sizes, suspects = np.linalg.eigh(dim * spread)
    bound = float(sizes[-1])
    if dim > 1 and not comparison.dephased:
        misfit = sum((_marginal(_misfit(*pair)) for pair in pairs), nothing)
        bound = min(bound, 2 * sqrt(abs(dim * np.linalg.eigvalsh(misfit)[-1])))
    return bound, suspects[:, ::-1].conj()


def _marginal(part: Array) -> Array:
    rows = part.swapaxes(0, 1).reshape(part.shape[1], -1)
    return rows @ dagger(rows)


def _absolute(first: Array, second: Array, dephased: bool) -> Array:
    if dephased:
        values, vectors = np.linalg.eigh(first @ dagger(first) - second @ dagger(second))
        return _marginal(vectors * np.sqrt(np.abs(values))[:, None])
    basis, both = np.linalg.qr(np.hstack([flat(first), flat(second)]))
    signs = np.repeat([1, -1], [first.shape[2], second.shape[2]])
    values, vectors = np.linalg.eigh((both * signs) @ dagger(both))
    root = basis @ (vectors * np.sqrt(np.abs(values)))
    return _marginal(root.reshape(*first.shape[:2], root.shape[1]))


def _misfit(first: Array, second: Array) -> Array:
    """V - W V' for the W that fits best."""
    rank = max(first.shape[2], second.shape[2])
    first, second = (np.pad(p, ((0, 0), (0, 0), (0, rank - p.shape[2]))) for p in (first, second))
    left, _, right = np.linalg.svd(dagger(flat(second)) @ flat(first))
    second = second @ (left @ right)
    if rank == 1:
        # The best phase lies midway between the extremes, and not at the mean.
        overlap = dagger(second[:, :, 0]) @ first[:, :, 0] * first.shape[1]
        turns = np.linalg.eigvalsh((overlap - dagger(overlap)) / 2j)
        second = second * np.exp(0.5j * (turns[0] + turns[-1]))
    return first - second


def from_random_states(comparison: Comparison, enough: float) -> float:
    """A bound that holds but for the risk. It is not refined once it is small `enough`."""
    probe, dephased = comparison.probe, comparison.dephased
    half, scale = probe.size // 2, probe.dim * probe.size
    pairs = [(first, second) for _, first, second in comparison.pairs()]
    cross = sum(_cross_term(*pair, half, dephased) for pair in pairs)
    linear = scale * cross / least_overlap(half, sides=2)
    if linear <= enough:
        return linear
    misfit = sqrt(scale * sum(_held_out_misfit(*pair, half, dephased) for pair in pairs))
    misfit /= least_overlap(half)
    return min(linear, 2 * misfit + misfit**2)


def _cross_term(first: Array, second: Array, half: int, dephased: bool) -> float:
    """The difference of the maps on |g><g'|, with g and g' from the two halves of the probe."""
    if dephased:
        one, other = (part[:, :half] @ dagger(part[:, half:]) for part in (first, second))
        return float(np.linalg.norm(one - other, axis=(1, 2)).sum())
    both = np.concatenate([first, second], axis=2)
    left, right = (triangle(flat(side)) for side in (both[:, :half], both[:, half:]))
    signs = np.repeat([1, -1], [first.shape[2], second.shape[2]])
    return float(np.linalg.norm((left * signs) @ dagger(right), "nuc"))


def _held_out_misfit(first: Array, second: Array, half: int, dephased: bool) -> float:
    """|V - W V'|² on one half of the probe, with W from the other, which so cannot hide a fault."""
    if dephased and max(first.shape[2], second.shape[2]) > _MOST_RANK:
        return inf
    fit_first, fit_second, one, other = (
        part[:, side] if dephased else flat(part[:, side])
        for side in (slice(half), slice(half, None))
        for part in (first, second)
    )
    if first.shape[2] == second.shape[2] == 1:
        overlap = dagger(fit_second) @ fit_first
        match = np.exp(1j * np.angle(overlap)) * (overlap != 0)
    else:
        # A direction that the first half does not reach stays unmatched, and counts in full.
        solved = np.linalg.pinv(fit_second, rtol=CIRCUIT_NOISE) @ fit_first
        left, sizes, right = np.linalg.svd(solved, full_matrices=False)
        match = (left * (sizes > 0.5)[..., None, :]) @ right
    moved = other @ match
    return float(
        np.linalg.norm(one - moved) ** 2 + np.linalg.norm(other - moved @ dagger(match)) ** 2
    )


def largest_eigenvalue(diagonal: list[float], couplings: list[float], overlap: float) -> float:
    """A bound from Lanczos iteration, if the start has this overlap with the top eigenvector.

    With p the tridiagonal matrix's characteristic polynomial, the norm of p(A) times the start is
    the product of the couplings. That is at least p(λ) times the overlap.
    """
    ritz = np.linalg.eigvalsh(np.diag(diagonal) + np.diag(couplings[:-1], -1))
    allowed = np.log(couplings).sum() - log(overlap)
    low, high = 0.0, exp(allowed / len(ritz))
    for _ in range(60):
        middle = (low + high) / 2
        fits = np.log(ritz[-1] - ritz + middle).sum() < allowed
        low, high = (middle, high) if fits else (low, middle)
    return float(ritz[-1] + high)
