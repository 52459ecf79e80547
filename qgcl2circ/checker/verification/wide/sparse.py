"""Gates applied to random superpositions of all the inputs, held as a list of their terms.

A scratch qubit that holds a function of the others adds no term. So this suits few variables with
any number of ancillas, such as a table look-up or a walk whose carries are logical ANDs.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import prod, sqrt
from typing import NamedTuple

import numpy as np

from qgcl2circ.base.tolerances import CIRCUIT_NOISE, DRIFT
from qgcl2circ.checker.reasoning.bounds import least_overlap
from qgcl2circ.checker.verification.fusing import fused
from qgcl2circ.checker.verification.wide.gates import Controls, UnfitError
from qgcl2circ.circuit.trace import Unitary
from qgcl2circ.ir.types import Array

# An input's qubits, most significant first.
Register = tuple[int, ...]
MOST_TERMS = 2**17
_STATES, _FUSED_QUBITS, _MOST_WORK = 4, 3, 60_000_000


class Gap(NamedTuple):
    """`size` bounds the operator norm of the gates less the phase `turn`, but for the usual risk.
    `worst` is the basis input on which the difference is largest."""

    size: float
    turn: float
    worst: dict[Register, int]


class _Terms:
    """Term k has the basis state `words[:, k]`, and in each state the amplitude `amplitudes[k]`."""

    def __init__(self, qubits: Sequence[int], amplitudes: Array, most: int) -> None:
        self.place = {qubit: divmod(k, 63) for k, qubit in enumerate(qubits)}
        self.words = np.zeros((len(qubits) // 63 + 1, len(amplitudes)), np.int64)
        self.amplitudes, self.most = amplitudes, most
        # What was left out as rounding: the norms of some terms, and of parts of the matrices.
        self.dropped = self.snapped = 0.0
        self._work = 0

    def read(self, words: np.ndarray, qubits: Sequence[int]) -> np.ndarray:
        codes = np.zeros(words.shape[1], np.int64)
        for word, bit in map(self.place.__getitem__, qubits):
            codes = codes << 1 | words[word] >> bit & 1
        return codes

    def flip(self, words: np.ndarray, qubits: Sequence[int], codes: np.ndarray) -> None:
        for k, (word, bit) in enumerate(map(self.place.__getitem__, qubits[::-1])):
            words[word] ^= (codes >> k & 1) << bit

    def apply(self, gate: Unitary) -> None:
        self._work += len(self.amplitudes)
        if self._work > _MOST_WORK:
            raise UnfitError("the state has too many terms for so long a circuit")
        is_entry = np.abs(gate.matrix) > DRIFT
        self.snapped += float(np.linalg.norm(gate.matrix[~is_entry]))
        matrix, is_active = gate.matrix * is_entry, self._where(gate.controls)
        words, amplitudes = self.words[:, is_active], self.amplitudes[is_active]
        codes = self.read(words, gate.targets)
        if (is_entry.sum(axis=0) == 1).all() and is_entry.any(axis=1).all():
            self.flip(words, gate.targets, codes ^ is_entry.argmax(axis=0)[codes])
            self.words[:, is_active] = words
            self.amplitudes[is_active] = amplitudes * matrix.sum(axis=0)[codes, None]
        elif len(codes):
            self.flip(words, gate.targets, codes)
            words, amplitudes = self._mixed(matrix, gate.targets, words, codes, amplitudes)
            self.words = np.hstack([self.words[:, ~is_active], words])
            self.amplitudes = np.vstack([self.amplitudes[~is_active], amplitudes])

    def _where(self, controls: Controls) -> np.ndarray:
        masks, values = np.zeros((2, len(self.words), 1), np.int64)
        for qubit, value in controls:
            word, bit = self.place[qubit]
            masks[word] |= 1 << bit
            values[word] |= value << bit
        return np.asarray((self.words & masks == values).all(axis=0))

    def _mixed(
        self, matrix: Array, targets: Register, rests: np.ndarray, codes: np.ndarray, old: Array
    ) -> tuple[np.ndarray, Array]:
        rests, groups = _distinct(rests)
        if rests.shape[1] * len(matrix) > self.most << _FUSED_QUBITS:
            raise UnfitError("the state has too many terms")
        table = np.zeros((len(matrix), rests.shape[1], old.shape[1]), complex)
        table[codes, groups] = old
        table = (matrix @ table.reshape(len(matrix), -1)).reshape(table.shape)
        weights = np.einsum("cgs,cgs->cg", table.view(float), table.view(float))
        is_kept = weights > CIRCUIT_NOISE**2
        self.dropped += sqrt(weights[~is_kept].sum())
        codes, groups = np.nonzero(is_kept)
        self.flip(words := rests[:, groups], targets, codes)
        return words, table[codes, groups]


def _distinct(words: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct columns, and each column's place among them. `np.unique` is far slower."""
    order = np.lexsort(words)
    ordered, places = words[:, order], np.empty_like(order)
    is_new = np.append(True, (ordered[:, 1:] != ordered[:, :-1]).any(axis=0))
    places[order] = is_new.cumsum() - 1
    return ordered[:, is_new], places


def _not_only_flipped(gates: Sequence[Unitary]) -> set[int]:
    """The qubits on which some gate does not commute with X."""
    found: set[int] = set()
    for gate in gates:
        found.update(qubit for qubit, _ in gate.controls)
        count = len(gate.targets)
        tensor = gate.matrix.reshape([2] * 2 * count)
        found.update(
            qubit
            for k, qubit in enumerate(gate.targets)
            if qubit not in found and not np.array_equal(tensor, np.flip(tensor, (k, count + k)))
        )
    return found


def gap_from_nothing(
    gates: Sequence[Unitary],
    inputs: Mapping[Register, int],
    seed: int,
    most_terms: int = MOST_TERMS,
) -> Gap:
    """`inputs` has the number of codes of each register. All other qubits start in |0>."""
    # The gates split into a block for each eigenvalue of X on an input that is only flipped, and
    # |0> has an equal share in each. So it need not be superposed, and the bound grows to match.
    used = _not_only_flipped(gates)
    sizes = {
        qubits: size
        for qubits, size in inputs.items()
        if size != 2 ** len(qubits) or not used.isdisjoint(qubits)
    }
    count, blocks = prod(sizes.values()), prod(inputs.values()) // prod(sizes.values())
    if count > most_terms or blocks > 2**16:
        raise UnfitError("the inputs have too many basis states to list")
    merged = fused(gates, _FUSED_QUBITS)
    if count * len(merged) > _MOST_WORK:
        raise UnfitError("the state has too many terms for so long a circuit")
    # One more state measures the phase, so that the others are independent of it.
    normal = np.random.default_rng([abs(seed), 1]).standard_normal((count, 2 * _STATES + 2))
    start = normal.view(complex) / sqrt(2)
    qubits = sorted({qubit for gate in gates for qubit in gate.qubits}.union(*sizes))
    terms = _Terms(qubits, start.copy(), most_terms)
    codes = np.indices(tuple(sizes.values())).reshape(len(sizes), count)
    for register, row in zip(sizes, codes, strict=True):
        terms.flip(terms.words, register, row)
    first_words = terms.words.copy()
    for block in merged:
        assert isinstance(block, Unitary)
        terms.apply(block)
    distinct, places = _distinct(np.hstack([first_words, terms.words]))
    end = np.zeros((distinct.shape[1], _STATES + 1), complex)
    end[places[count:]] = terms.amplitudes
    turn = float(np.angle(np.vdot(start[:, 0], end[places[:count], 0])))
    end[places[:count]] -= np.exp(1j * turn) * start
    seen = float(np.linalg.norm(end[:, 1:])) + terms.dropped + CIRCUIT_NOISE
    worst = codes[:, np.linalg.norm(end[places[:count]], axis=1).argmax()].tolist()
    return Gap(
        seen * sqrt(blocks) / least_overlap(_STATES) + terms.snapped,
        turn,
        dict.fromkeys(inputs, 0) | dict(zip(sizes, worst, strict=True)),
    )
