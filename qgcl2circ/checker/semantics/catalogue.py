"""The basis states that have been reached, and the sparse matrices of stages between them.

Both grow as amplitude arrives at new states. Once a walk has covered its graph, a round of its
loop costs a few products of a matrix and a vector, and nothing else.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.threads import importing
from qgcl2circ.checker.semantics.keys import Keys, places
from qgcl2circ.checker.semantics.stages import Stage, Step, plan
from qgcl2circ.ir.nodes import Node
from qgcl2circ.ir.types import Array, Wires

# With its key and its entries in matrices, a listed state takes the room of so many amplitudes.
ROOM = 8
# So many statements keep their matrices.
_REMEMBERED = 64


class Catalogue:
    """Keys in the order that they were found. States may share one, since it only ever grows."""

    def __init__(self, rising: np.ndarray) -> None:
        limits.MEMORY.check(ROOM * len(rising))
        self.keys = self._rising = rising
        self._rows = np.arange(len(rising))
        self._digits: dict[Hashable, np.ndarray] = {}
        # The latest used is last. An OrderedDict would turn Ctrl-C during a hash into a KeyError.
        self._plans: dict[Hashable, Plan] = {}

    def __len__(self) -> int:
        return len(self.keys)

    def __getstate__(self) -> dict[str, object]:
        """Without what it only remembers to save time."""
        return {**vars(self), "_digits": {}, "_plans": {}}

    def rows(self, wanted: np.ndarray) -> np.ndarray:
        """The row of each key. Those that are new get the next rows."""
        distinct, back = np.unique(wanted, return_inverse=True)
        found = places(self._rising, distinct)
        rows, is_new = self._rows[found], found < 0
        if len(new := distinct[is_new]):
            limits.MEMORY.check(ROOM * (len(self) + len(new)))
            rows[is_new] = np.arange(len(self), len(self) + len(new))
            gaps = np.searchsorted(self._rising, new)
            self._rising = np.insert(self._rising, gaps, new)
            self._rows = np.insert(self._rows, gaps, rows[is_new])
            self.keys = np.concatenate([self.keys, new])
        return rows[back]

    def digits(self, keys: Keys, wires: Wires, count: int) -> np.ndarray:
        """The joint index of some wires, in each of the first rows."""
        known = self._digits.get((keys, wires), self.keys[:0])
        if len(known) < count or not count:
            if len(self._digits) > ROOM:
                self._digits.clear()
            more = keys.digits(self.keys[len(known) :], wires)
            known = self._digits[keys, wires] = np.concatenate([known.astype(more.dtype), more])
        return known[:count]

    def has_seen(self, node: Node, keys: Keys) -> bool:
        return (node.key, keys) in self._plans

    def plan(self, node: Node, keys: Keys) -> Plan:
        """The plan for a statement, which is kept unless it falls out of use."""
        name, plans = (node.key, keys), self._plans
        if name not in plans:
            held = sum(known.entries for known in plans.values())
            while len(plans) >= _REMEMBERED or held > limits.MEMORY.most:
                held -= plans.pop(next(iter(plans))).entries
            plans[name] = Plan(node, keys)
        plans[name] = plans.pop(name)
        return plans[name]


class Plan:
    """A statement's steps, and the matrices that it has so far for them."""

    def __init__(self, node: Node, keys: Keys) -> None:
        self._node, self._keys = node, keys
        self._steps: list[Step] | None = None
        self._matrices: dict[Stage, Transition] = {}

    @property
    def steps(self) -> list[Step]:
        if self._steps is None:
            self._steps = plan(self._node, self._keys)
        return self._steps

    @property
    def entries(self) -> int:
        return sum(matrix.entries for matrix in self._matrices.values())

    def matrix(self, stage: Stage) -> Transition:
        if stage not in self._matrices:
            if self.entries > limits.MEMORY.most:
                self._matrices.clear()
            self._matrices[stage] = Transition(stage)
        return self._matrices[stage]


class Transition:
    """A stage's matrix, with a column for each state that has had amplitude before it."""

    def __init__(self, stage: Stage) -> None:
        self.stage, self.entries = stage, 0
        # The states with no column: these, and all from `_seen` on.
        self._waiting, self._seen = np.zeros(0, int), 0
        self._matrix: Any = None
        # Rebuilding the matrix is slow, so new entries stay apart until they have cost as much.
        self._recent: tuple[np.ndarray, ...] = ()
        self._overhead = 0

    def apply(self, catalogue: Catalogue, array: Array) -> Array:
        """The product with an array that has a row for each state, as the result does."""
        self._extend(catalogue, array)
        limits.MEMORY.check(len(catalogue) * array.shape[1])
        if self._recent:
            self._overhead += len(self._recent[0]) * array.shape[1] ** 2 + 200
            if self._overhead > 2 * self.entries + 2_000:
                self._rebuild((len(catalogue), len(array)))
        if self._matrix is None:
            result = np.zeros((len(catalogue), array.shape[1]), complex)
        else:
            if self._matrix.shape != (len(catalogue), len(array)):
                self._matrix.resize((len(catalogue), len(array)))
            result = self._matrix @ array
        if self._recent:
            rows, columns, amplitudes = self._recent
            for k in range(array.shape[1]):
                np.add.at(result[:, k], rows, amplitudes * array[columns, k])
        return result

    def _extend(self, catalogue: Catalogue, array: Array) -> None:
        if self._seen < len(array):
            self._waiting = np.concatenate([self._waiting, np.arange(self._seen, len(array))])
            self._seen = len(array)
        waiting = array.take(self._waiting, axis=0)
        if not waiting.view(float).any():
            return
        has_arrived = waiting.any(axis=1)
        new, self._waiting = self._waiting[has_arrived], self._waiting[~has_arrived]
        given = catalogue.keys[new]
        sources, images, amplitudes = self.stage.images(given)
        columns, has_moved = new[sources], images != given[sources]
        rows = columns.copy()
        rows[has_moved] = catalogue.rows(images[has_moved])
        self.entries += len(rows)
        limits.MEMORY.check(self.entries)
        found = rows, columns, amplitudes
        pairs = zip(self._recent, found, strict=False)
        self._recent = tuple(map(np.concatenate, pairs)) or found

    def _rebuild(self, shape: tuple[int, int]) -> None:
        with importing:
            from scipy.sparse import csr_array

        rows, columns, amplitudes = self._recent
        places = rows.astype(np.int32), columns.astype(np.int32)
        matrix = csr_array((amplitudes, places), shape=shape)
        if self._matrix is not None:
            self._matrix.resize(shape)
            matrix = matrix + self._matrix
        self._matrix, self._recent, self._overhead = matrix, (), 0


def padded(array: Array, rows: int) -> Array:
    """The array with rows of zeros after it, if it has fewer."""
    if len(array) >= rows:
        return array
    limits.MEMORY.check(rows * array.shape[1])
    result = np.zeros((rows, array.shape[1]), complex)
    result[: len(array)] = array
    return result
