"""Following a wide circuit whose state has few terms, in the right basis of each qubit.

Between two rotations of a one-hot circuit, each qubit may be in some other basis, and the state
then has every amplitude. So one-qubit gates only turn a qubit's frame, and after each wider gate
the frames are chosen again, to leave the fewest terms. Any choice is exact.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import CIRCUIT_NOISE, DROPPED, NOISE
from qgcl2circ.checker.semantics.ensemble import Ensemble, compressed
from qgcl2circ.checker.verification.fusing import whole_matrix
from qgcl2circ.checker.verification.simulator import Runs, Simulator
from qgcl2circ.circuit.trace import Clear, Repeating, Unitary
from qgcl2circ.errors import TooLargeError
from qgcl2circ.ir.matrices import IDENTITY, dagger
from qgcl2circ.ir.types import Array

# The frames that are tried for a qubit come from this many terms, and are judged on so many.
_CANDIDATES, _JUDGES = 4, 256
_FEW = 2


@dataclass(frozen=True, eq=False)
class Framed(Ensemble):
    """`array` has axes for the terms, the reference and the rank. Bit q of a term's key says
    which column of `frames[q]` qubit q is in. A qubit with no frame has the usual basis."""

    keys: Sequence[int]
    frames: Mapping[int, Array]

    def where(self, qubit: int, value: int, becomes: int) -> Framed:
        rows = [k for k, key in enumerate(self.keys) if key >> qubit & 1 == value]
        keys = [self.keys[k] ^ (value ^ becomes) << qubit for k in rows]
        frames = {q: frame for q, frame in self.frames.items() if q != qubit}
        return Framed((), self.array[rows], keys, frames)

    def blocks(self, qubits: Sequence[int]) -> tuple[list[int], Array]:
        """The distinct keys of the other qubits, and for each the amplitudes on these."""
        others = ~sum(1 << qubit for qubit in qubits)
        numbers: dict[int, int] = {}
        groups = [numbers.setdefault(key & others, len(numbers)) for key in self.keys]
        inner = np.zeros(len(self.keys), int)
        for qubit in qubits:
            inner = 2 * inner + np.array([key >> qubit & 1 for key in self.keys], int)
        columns = self.array.shape[1] * self.rank
        limits.MEMORY.check(len(numbers) * columns << len(qubits))
        blocks = np.zeros((len(numbers), 2 ** len(qubits), columns), complex)
        blocks[groups, inner] = self.array.reshape(len(groups), columns)
        return list(numbers), blocks


class FramedSimulator(Simulator):
    """`dropped` adds up the norms of the terms that were left out as rounding."""

    def __init__(self, tick: Callable[[], None], clean_scratch: bool) -> None:
        super().__init__(tick, clean_scratch)
        self.dropped, self._work = 0.0, 0

    def _applied(self, gate: Unitary, state: Ensemble) -> Framed:
        state, qubits = cast(Framed, state), gate.qubits
        limits.MEMORY.check(4 ** len(qubits))
        frames = IDENTITY[:1, :1]
        for qubit in qubits:
            frames = cast(Array, np.kron(frames, state.frames.get(qubit, IDENTITY)))
        matrix = whole_matrix(gate) @ frames
        if len(qubits) == 1:
            return replace(state, frames={**state.frames, qubits[0]: matrix})
        rests, blocks = state.blocks(qubits)
        if not blocks.size:
            return state
        blocks = matrix @ blocks
        turned, chosen = _reframed(blocks, _principal_frame)
        # With one excitation the principal frames are right, unless a qubit is 1 half of the time.
        if (terms := _is_large(turned).sum()) > len(state.keys) + _FEW:
            other = _reframed(blocks, _sparsest_frame)
            turned, chosen = (
                other if 1.3 * _is_large(other[0]).sum() + _FEW < terms else (turned, chosen)
            )
        new = dict(zip(qubits, chosen, strict=True))
        return self._listed(state, qubits, rests, turned, {**state.frames, **new})

    def _listed(
        self,
        state: Framed,
        qubits: Sequence[int],
        rests: list[int],
        blocks: Array,
        frames: Mapping[int, Array],
    ) -> Framed:
        is_kept = _is_large(blocks)
        self.dropped += float(np.linalg.norm(blocks[~is_kept]) / (np.linalg.norm(blocks) or 1))
        if self.dropped > DROPPED:
            raise TooLargeError("the circuit's state has too many faint terms to follow")
        self._work += len(rests)
        limits.TERMS.check(len(rests))
        limits.FOLLOWED.check(self._work)
        codes = [0]
        for qubit in qubits:
            codes = [code | bit << qubit for code in codes for bit in (0, 1)]
        groups, inner = np.nonzero(is_kept)
        keys = [rests[g] | codes[k] for g, k in zip(groups.tolist(), inner.tolist(), strict=True)]
        return Framed((), blocks[is_kept].reshape(len(keys), *state.array.shape[1:]), keys, frames)

    def in_frames(self, state: Framed, frames: Mapping[int, Array]) -> Framed:
        """The same state, with these frames for some qubits."""
        for qubit, frame in frames.items():
            if (old := state.frames.get(qubit, IDENTITY)) is not frame:
                rests, blocks = state.blocks([qubit])
                changed = dagger(frame) @ old @ blocks
                state = self._listed(state, [qubit], rests, changed, {**state.frames, qubit: frame})
        return state

    def summed(self, states: Sequence[Ensemble]) -> Framed:
        first, *others = cast(Sequence[Framed], states)
        if not others:
            return first
        frames = {q: first.frames.get(q, IDENTITY) for s in (first, *others) for q in s.frames}
        parts = [first, *(self.in_frames(state, frames) for state in others)]
        rows = {key: k for k, key in enumerate(dict.fromkeys(k for p in parts for k in p.keys))}
        shape = len(rows), first.array.shape[1]
        limits.MEMORY.check(shape[0] * shape[1] * sum(part.rank for part in parts))
        columns = []
        for part in parts:
            columns.append(np.zeros((*shape, part.rank), complex))
            columns[-1][[rows[key] for key in part.keys]] = part.array
        joined = np.concatenate(columns, axis=2)
        fewer = compressed(joined.reshape(shape[0] * shape[1], joined.shape[2]))
        return Framed((), fewer.reshape(*shape, fewer.shape[1]), list(rows), frames)

    def _parts(self, qubit: int, state: Ensemble) -> Iterable[Ensemble]:
        plain = self.in_frames(cast(Framed, state), {qubit: IDENTITY})
        return (plain.where(qubit, value, value) for value in (0, 1))

    def _cleared(self, clear: Clear, state: Ensemble) -> Ensemble:
        plain = self.in_frames(cast(Framed, state), {clear.qubit: IDENTITY})
        zero, one = (plain.where(clear.qubit, value, 0) for value in (0, 1))
        if not (clear.is_discard and self.clean_scratch):
            return self.summed([zero, one]) if one.keys else zero
        if one.trace > NOISE * state.trace:
            self.dirty.add(clear.qubit)
        return zero

    def _is_trapped(self, loop: Repeating, runs: Runs, qubits: list[int], live: int) -> bool:
        return False


def _is_large(blocks: Array) -> np.ndarray:
    weights = (blocks.real**2 + blocks.imag**2).sum(axis=2)
    return weights > CIRCUIT_NOISE**2 * weights.sum()


def _reframed(blocks: Array, choose: Callable[[Array], Array]) -> tuple[Array, list[Array]]:
    """`choose` gets one qubit's amplitudes, on axes for the terms, the columns and the qubit."""
    frames = []
    for k in range(blocks.shape[1].bit_length() - 1):
        split = blocks.reshape(len(blocks) << k, 2, -1, blocks.shape[2])
        frames.append(choose(np.moveaxis(split, 1, 3).reshape(-1, blocks.shape[2], 2)))
        blocks = (dagger(frames[-1]) @ split.reshape(len(split), 2, -1)).reshape(blocks.shape)
    return blocks, frames


def _principal_frame(pairs: Array) -> Array:
    """The one in which the qubit's density matrix is diagonal."""
    vectors = pairs.reshape(-1, 2)
    return np.linalg.eigh(vectors.T @ vectors.conj())[1]


def _sparsest_frame(pairs: Array) -> Array:
    """Of those that suit a few sample terms, the one that suits the most."""
    vectors = np.exp(1j * np.arange(pairs.shape[1]) ** 2) @ pairs
    sizes = np.linalg.norm(vectors, axis=1)
    floor = CIRCUIT_NOISE * sizes.max()
    order = np.argsort(-sizes)[: np.count_nonzero(sizes > 10 * floor)]
    if not order.size:
        return IDENTITY
    picked = order[:: 1 + len(order) // _CANDIDATES]
    a, b = (vectors[picked] / sizes[picked, None]).T
    frames = np.moveaxis(np.array([[a, -b.conj()], [b, a.conj()]]), 2, 0)
    judges = vectors[order[:: 1 + len(order) // _JUDGES]]
    return frames[np.argmin((np.abs(judges @ frames.conj()) > floor).sum(axis=(1, 2)))]
