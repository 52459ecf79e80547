"""Basis states as integers, for systems with too many to give each a place in an array."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qgcl2circ.ir.formulas import Formula, Register
from qgcl2circ.ir.stacks import integer_kind
from qgcl2circ.ir.types import Wire, Wires, dimension


@dataclass(frozen=True)
class Keys:
    """A key is the joint index of `wires`, and then of a hidden system with `copies` values.

    No statement sees the hidden system, so each of its values holds one part of a mixture.
    """

    wires: Wires
    copies: int = 1

    @cached_property
    def kind(self) -> np.dtype[Any]:
        return integer_kind(dimension(self.wires) * self.copies)

    @cached_property
    def _strides(self) -> dict[Wire, int]:
        strides, stride = {}, self.copies
        for wire in reversed(self.wires):
            strides[wire] = stride
            stride *= wire.dim
        return strides

    def _runs(self, wires: Wires) -> list[tuple[int, int]]:
        """The stride and size of each run of wires that are neighbours in a key."""
        runs: list[tuple[int, int]] = []
        for wire in wires:
            stride = self._strides[wire]
            size = runs.pop()[1] if runs and runs[-1][0] == stride * wire.dim else 1
            runs.append((stride, size * wire.dim))
        return runs

    def digits(self, keys: np.ndarray, wires: Wires) -> np.ndarray:
        """The joint index of some wires in each key."""
        index = np.zeros(len(keys), keys.dtype)
        for stride, size in self._runs(wires):
            index = index * size + keys // stride % size
        return index.astype(integer_kind(dimension(wires)), copy=False)

    def registers(self, keys: np.ndarray, formula: Formula) -> dict[Wires, np.ndarray]:
        """The value in each key of each register that a formula reads."""
        found = (part.digits for part in formula.steps() if isinstance(part, Register))
        return {wires: self.digits(keys, wires) for wires in found}

    def offsets(self, digits: np.ndarray, wires: Wires) -> np.ndarray:
        """What these joint indices of some wires add to a key."""
        left = digits.astype(self.kind, copy=False)
        offsets = np.zeros(len(left), self.kind)
        for stride, size in reversed(self._runs(wires)):
            offsets, left = offsets + left % size * stride, left // size
        return offsets

    def cleared(self, keys: np.ndarray, wires: Wires) -> np.ndarray:
        """The keys with these wires at 0."""
        for stride, size in self._runs(wires):
            keys = keys - keys // stride % size * stride
        return keys


def places(rising: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Where each wanted number is among the rising ones, or -1."""
    if not len(rising):
        return np.full(len(wanted), -1)
    if rising[-1] == len(rising) - 1 and rising[0] == 0 and wanted.dtype != object:
        return np.where((wanted >= 0) & (wanted < len(rising)), wanted, -1)
    found = np.minimum(np.searchsorted(rising, wanted), len(rising) - 1)
    return np.where(rising[found] == wanted, found, -1)
