"""The state of a branch while its weights are worked out: a factor V of the density matrix V V†."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import DRIFT, ROUNDING, TIE, TIE_DIGITS
from qgcl2circ.compiler.synthesis.blocks import apply
from qgcl2circ.ir.nodes import Node
from qgcl2circ.ir.states import State
from qgcl2circ.ir.types import Array, Wire, Wires, dimension, dims_of


class Rules(NamedTuple):
    """`floor` is the largest amplitude that counts as 0, and `skewed` makes an `int`'s values
    unequally likely. With `careful`, two states differ if any basis state's size does, however
    small. `jitter` rounds every result another way."""

    floor: float
    skewed: bool
    careful: bool
    jitter: np.random.Generator | None


@dataclass(frozen=True, eq=False)
class Factor:
    """`tensor` has an axis for each of `wires`, then its columns. Other wires are fully mixed."""

    wires: Wires
    tensor: Array
    rules: Rules

    @staticmethod
    def empty(floor: float, skewed: bool, careful: bool = False, jitter: bool = False) -> Factor:
        """No wires and weight 1, so every wire is fully mixed. The arguments are the `Rules`."""
        rng = np.random.default_rng(1) if jitter else None
        return Factor((), np.ones(1, complex), Rules(floor, skewed, careful, rng))

    @cached_property
    def weight(self) -> float:
        """The trace of the density matrix."""
        return float(np.linalg.norm(self.tensor) ** 2)

    @property
    def _matrix(self) -> Array:
        return self.tensor.reshape(dimension(self.wires), -1)

    def _times(self, wires: Wires, columns: np.ndarray) -> Factor:
        limits.MEMORY.check(self.tensor.size * columns.size)
        tensor = np.kron(self._matrix, columns).reshape(*dims_of(self.wires + wires), -1)
        return Factor(self.wires + wires, tensor, self.rules)

    def beside(self, state: State) -> Factor:
        """With some locals in their initial state."""
        return self._times(state.wires, state.columns)

    def turned(self, node: Node) -> Factor:
        """The state after a unitary statement, which leaves fully mixed wires as they are."""
        is_mixed = all(wire not in self.wires and not wire.is_integer for wire in node.wires)
        return self if is_mixed else self.after(node)

    def after(self, node: Node) -> Factor:
        """The state after a statement whose gates need not be unitary."""
        factor = self
        for wire in node.wires:
            if wire not in factor.wires:
                limits.MEMORY.check(factor.tensor.size * wire.dim**2)
                sizes = 2 + np.cos(np.arange(wire.dim) ** 2) * (
                    self.rules.skewed and wire.is_integer
                )
                factor = factor._times((wire,), np.diag(sizes / np.linalg.norm(sizes)))
        tensor = factor.tensor.copy()
        if self.rules.jitter:
            tensor += (
                tensor * self.rules.jitter.choice([-1, 1, -1j, 1j], tensor.shape) * ROUNDING / 2
            )
        apply(node, tensor, factor.wires)
        return Factor(factor.wires, tensor, self.rules)

    def without(self, gone: Collection[Wire]) -> Factor:
        """With some wires traced out, the rest in a fixed order, and as few columns as will do."""
        kept = sorted((wire for wire in self.wires if wire not in gone), key=lambda w: w.serial)
        front = [self.wires.index(wire) for wire in kept]
        matrix = np.moveaxis(self.tensor, front, range(len(kept))).reshape(dimension(kept), -1)
        # Only columns are mixed, so a small row keeps its own precision.
        _, sizes, mixing = np.linalg.svd(matrix, full_matrices=False)
        matrix = matrix @ mixing[sizes > self.rules.floor * sizes[0]].conj().T
        return Factor(tuple(kept), matrix.reshape(*dims_of(kept), -1), self.rules)

    def normalised(self, live: Collection[Wire]) -> tuple[float, Factor]:
        """The weight, and the state of weight 1 on the wires that are still needed."""
        reduced = self.without([wire for wire in self.wires if wire not in live])
        return reduced.weight, replace(reduced, tensor=reduced.tensor / np.sqrt(reduced.weight))

    @cached_property
    def _signature(self) -> Array:
        """sqrt(V V†) times a fixed vector, for a normalised state, whose columns are orthogonal."""
        matrix = self._matrix
        return matrix @ (_generic(len(matrix)) @ matrix.conj() / np.linalg.norm(matrix, axis=0))

    @property
    def bucket(self) -> object:
        """Nearly always equal for states that are the same."""
        return self.wires, round(float(np.abs(self._signature).sum()), TIE_DIGITS - 2)

    def is_same(self, other: Factor | None) -> bool:
        """Whether two normalised states on the same wires agree but for rounding."""
        if other is None or np.abs(self._signature - other._signature).max() > 2 * DRIFT:
            return False
        mine, theirs = (np.linalg.norm(factor._matrix, axis=1) for factor in (self, other))
        differ = (np.abs(mine - theirs) > TIE * mine) & (
            np.maximum(mine, theirs) > self.rules.floor
        )
        return not (self.rules.careful and differ.any())


@cache
def _generic(size: int) -> Array:
    rng = np.random.default_rng([size, 1])
    return rng.uniform(1, 2, size) * np.exp(1j * rng.uniform(0, 7, size))
