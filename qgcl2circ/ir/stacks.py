"""Many gates on the same wires that differ only in their numbers, as arrays with a row for each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import blake2b
from itertools import chain
from typing import Any

import numpy as np

from qgcl2circ.ir.derived_operators import LowRank
from qgcl2circ.ir.matrices import dagger
from qgcl2circ.ir.operators import Operator, Phase, Shift
from qgcl2circ.ir.types import Array

# A gate of at most this size is held as a matrix.
SMALL_BLOCK = 16
# Indices below this can be added in pairs as machine integers.
MACHINE = 2**62


def integer_kind(bound: float) -> np.dtype[Any]:
    """The type of array that holds integers up to a bound, and never wraps."""
    return np.dtype(np.int64 if bound < MACHINE else object)


@dataclass(frozen=True, eq=False)
class Stack:
    """Descriptions only, like operators."""

    dim: int

    def inverse(self) -> Stack:
        raise NotImplementedError

    @property
    def is_diagonal(self) -> bool:
        return False

    @cached_property
    def fingerprint(self) -> bytes:
        fields = (getattr(self, name) for name in self.__dataclass_fields__)
        parts = (
            f.tobytes() if np.asarray(f).dtype != object else repr(np.ravel(f).tolist()).encode()
            for f in map(np.asarray, fields)
        )
        return type(self).__name__.encode() + blake2b(b"|".join(parts)).digest()


@dataclass(frozen=True, eq=False)
class Blocks(Stack):
    """Small matrices. Those of size 1 are phases, and need no wire."""

    matrices: Array

    def inverse(self) -> Stack:
        return Blocks(self.dim, dagger(self.matrices))

    @cached_property
    def is_diagonal(self) -> bool:
        return not self.matrices[:, ~np.eye(self.dim, dtype=bool)].any()


@dataclass(frozen=True, eq=False)
class Shifts(Stack):
    """Amounts from 0 to dim - 1."""

    amounts: np.ndarray

    def inverse(self) -> Stack:
        return Shifts(self.dim, -self.amounts % self.dim)


@dataclass(frozen=True, eq=False)
class LowRanks(Stack):
    """Gate k is signs[k] (I + V changes[k] V†).

    V's rows that are not 0 are `vectors[starts[k]:starts[k + 1]]`, and `support` has their places,
    in order.
    """

    starts: np.ndarray
    support: np.ndarray
    vectors: Array
    changes: Array
    signs: Array

    def inverse(self) -> Stack:
        return replace(self, changes=dagger(self.changes), signs=self.signs.conj())

    @cached_property
    def owners(self) -> np.ndarray:
        """The gate that each row of `vectors` belongs to."""
        return np.repeat(np.arange(len(self.signs)), np.diff(self.starts))


def stacked(operators: Sequence[Operator]) -> Stack | None:
    """Operators of one size as a stack, if they are alike enough."""
    if any(operator.free_angle for operator in operators):
        return None
    dim = operators[0].dim
    angles = [operator.angle for operator in operators if isinstance(operator, Phase)]
    if len(angles) == len(operators):
        return phases(angles)
    kinds = set(map(type, operators))
    if kinds <= {Shift, Phase} and not any(angles):
        amounts = [getattr(operator, "amount", 0) % dim for operator in operators]
        return Shifts(dim, np.array(amounts, integer_kind(dim)))
    if dim <= SMALL_BLOCK:
        return Blocks(dim, np.array([operator.matrix for operator in operators], complex))
    return _low_ranks(operators) if kinds <= {LowRank, Phase} else None


def phases(angles: Sequence[float]) -> Blocks:
    return Blocks(1, np.exp(1j * np.array(angles, float)).reshape(-1, 1, 1))


def _low_ranks(operators: Sequence[Operator]) -> LowRanks:
    dim = operators[0].dim
    supports = [getattr(operator, "support", ()) for operator in operators]
    starts = np.cumsum([0, *map(len, supports)])
    rank = max(len(getattr(operator, "block", ())) for operator in operators)
    vectors = np.zeros((starts[-1], rank), complex)
    changes = np.tile(np.eye(rank, dtype=complex), (len(operators), 1, 1))
    signs = np.ones(len(operators), complex)
    for k, operator in enumerate(operators):
        if isinstance(operator, LowRank):
            own = len(operator.block)
            vectors[starts[k] : starts[k + 1], :own] = operator.vectors
            changes[k, :own, :own], signs[k] = operator.block, operator.sign
        elif isinstance(operator, Phase):
            signs[k] = np.exp(1j * operator.angle)
    support = np.array(list(chain.from_iterable(supports)), integer_kind(dim))
    return LowRanks(dim, starts, support, vectors, changes - np.eye(rank), signs)
