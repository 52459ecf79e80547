"""Statements that move no wire, such as an absorbing wall or dephasing, as tables of factors.

All the operators of such a statement are diagonal. So its result on a vector of ones lists them,
and each later round of a loop is one multiplication.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from qgcl2circ.checker.semantics.density import Density
from qgcl2circ.checker.semantics.ensemble import Ensemble
from qgcl2circ.checker.semantics.sparse import Sparse
from qgcl2circ.errors import TooLargeError
from qgcl2circ.ir.nodes import Node
from qgcl2circ.ir.types import Array, dimension, dims_of

# A table has at most so many entries, and so many statements keep theirs.
_ENTRIES, _REMEMBERED = 2**20, 16


class _Multiplier:
    def __init__(self, node: Node, end: Ensemble) -> None:
        self.node, self.end = node, end

    @cached_property
    def of_amplitudes(self) -> Array | None:
        """The diagonal of the one operator, if there is only one."""
        is_pure = self.end.rank == 1 and not (
            isinstance(self.end, Sparse) and self.end.keys.copies > 1
        )
        return self.end.grouped(self.node.wires)[:, 0] if is_pure else None

    @cached_property
    def of_entries(self) -> Array:
        """The factor for each entry of a density matrix."""
        return self.end.density_matrix(self.node.wires)

    def applied(self, state: Ensemble) -> Ensemble | None:
        wires, factors = self.node.wires, self.of_amplitudes
        if isinstance(state, Density) and dimension(wires) ** 2 <= _ENTRIES:
            return state.damped(wires, self.of_entries)
        if factors is None:
            return None
        return state.mapped(lambda vectors: vectors.weighted(wires, factors))


class Multipliers:
    """`run` gives a statement's results on a state, of which there is at most one."""

    def __init__(self, run: Callable[[Node, Ensemble], Mapping[Any, Ensemble]]) -> None:
        self._run = run
        # Each node is kept, since its key names its measurements by their addresses.
        self._seen: dict[bytes, Node] = {}
        self._known: dict[bytes, _Multiplier | None] = {}

    def applied(self, node: Node, states: Sequence[Ensemble]) -> list[Ensemble] | None:
        """The states after the statement; None if it has to be run in full."""
        if dimension(node.wires) > _ENTRIES:
            return None
        if node.key not in self._known:
            is_new = node.key not in self._seen
            self._seen.setdefault(node.key, node)
            if is_new and not any(isinstance(state, Density) for state in states):
                return None
            if len(self._known) == _REMEMBERED:
                del self._known[next(iter(self._known))]
            self._known[node.key] = self._multiplier(node)
        multiplier, results = self._known[node.key], []
        for state in states:
            if multiplier is None or (result := multiplier.applied(state)) is None:
                return None
            results.append(result)
        return results

    def _multiplier(self, node: Node) -> _Multiplier | None:
        wires = node.wires
        ones = Ensemble.from_columns(wires, dims_of(wires), np.ones((dimension(wires), 1), complex))
        try:
            ends = list(self._run(node, ones).values())
        except TooLargeError:
            return None
        return _Multiplier(node, ends[0]) if ends else None
