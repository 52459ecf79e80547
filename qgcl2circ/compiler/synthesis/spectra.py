"""Functions of bits as sums of parities (Walsh) and of products (Möbius).

A table has one entry for each value of some qubits, the first most significant. A Boolean `care`
table marks the entries that matter.
"""

from __future__ import annotations

from functools import cache, lru_cache
from math import pi

import numpy as np

from qgcl2circ.base.tolerances import TIE, precision


@cache
def _transforms(size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The Walsh, Möbius and inverse Möbius matrices of a small table."""
    indices = np.arange(size)
    common = indices[:, None] & indices
    subset = (common == indices).astype(float)
    signs = 1.0 - 2 * (np.bitwise_count(indices[:, None] ^ indices) & 1)
    return 1.0 - 2 * (np.bitwise_count(common) & 1), subset * signs, subset


def _transform(values: np.ndarray, which: int) -> np.ndarray:
    """Each of the three is a tensor power, so it is applied five bits at a time."""
    if len(values) <= 32:
        return _transforms(len(values))[which] @ values
    result, left = values, len(values)
    while left > 1:
        step = min(left, 32)
        result = (_transforms(step)[which] @ result.reshape(step, -1)).T
        left //= step
    return result.reshape(-1)


def walsh(values: np.ndarray) -> np.ndarray:
    """Coefficients c with values[x] = sum of c[s] (-1)^(s.x)."""
    return _transform(values, 0) / len(values)


def mobius(values: np.ndarray) -> np.ndarray:
    """Coefficients c with values[x] = sum of c[s] over the subsets s of x."""
    return _transform(values, 1)


def wrapped(angles: np.ndarray) -> np.ndarray:
    """Into (-pi, pi], with a margin so that noise never turns pi into -pi."""
    return angles - 2 * pi * np.ceil((angles - (pi + TIE)) / (2 * pi))


def extend(values: np.ndarray, care: np.ndarray) -> np.ndarray:
    """Fill the entries that do not matter so as to keep the degree low."""
    if care.all():
        return values
    if not care.any():
        return np.zeros_like(values)
    (low, high), (low_care, high_care) = values.reshape(2, -1), care.reshape(2, -1)
    step = extend(high - low, low_care & high_care)
    low = extend(np.where(low_care, low, high - step), low_care | high_care)
    return np.where(care, values, np.concatenate([low, low + step]))


def lifts(angles: np.ndarray, care: np.ndarray) -> list[np.ndarray]:
    """Ways to add multiples of 2 pi to a table of angles. One of them is often sparse."""
    nearest = extend(wrapped(angles), care)
    if len(angles) <= 2:
        return [nearest]
    low_degree = _transform(wrapped(mobius(nearest)), 2)
    turns = np.round((low_degree - nearest) / (2 * pi))
    return [nearest, nearest + 2 * pi * turns] if turns.any() else [nearest]


def weight(values: np.ndarray) -> int:
    """About how many CX it takes to give a table of angles as phases."""
    present = np.abs(walsh(values)) > precision().negligible
    sizes = np.bitwise_count(np.flatnonzero(present))
    return int((sizes > 1).sum() + (sizes == 2).sum() + 2 * max(0, int(sizes.max(initial=0)) - 2))


def sparsest_lift(angles: np.ndarray, care: np.ndarray) -> np.ndarray:
    """The one of `lifts` that has the least `weight`."""
    return min(lifts(angles, care), key=weight)


def _gray_rank(mask: int) -> int:
    rank = 0
    while mask:
        rank, mask = rank ^ mask, mask >> 1
    return rank


@lru_cache(maxsize=4096)
def tour(masks: tuple[int, ...]) -> tuple[int, ...]:
    """A short round trip from 0 through non-zero masks, one bit flip at a time."""
    route = np.array([0, *sorted(masks, key=_gray_rank), 0])
    while 4 < len(route) <= 130:
        # Reverse the stretch that saves most (2-opt).
        apart = np.bitwise_count(route[:, None] ^ route).astype(int)
        edges = np.diagonal(apart, 1)
        gain = np.triu(edges[:, None] + edges - apart[:-1, :-1] - apart[1:, 1:], 2)
        first, last = np.unravel_index(gain.argmax(), gain.shape)
        if gain[first, last] <= 0:
            break
        route[first + 1 : last + 1] = route[last:first:-1]
    return tuple(route[1:-1].tolist())


def tour_length(route: tuple[int, ...]) -> int:
    """The bit flips from 0 along the route and back to 0. Each is one CX of a parity network."""
    return sum((a ^ b).bit_count() for a, b in zip((0, *route), (*route, 0), strict=True))
