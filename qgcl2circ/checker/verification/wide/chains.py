"""A trace run on a basis state, as a matrix product state. This can only find faults."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import product

import numpy as np

from qgcl2circ.base.tolerances import CIRCUIT_NOISE, TIE
from qgcl2circ.checker.verification.wide.gates import UnfitError, flip, with_controls_apart
from qgcl2circ.circuit.trace import Clear, If, Instruction, Read, Unitary
from qgcl2circ.ir import matrices
from qgcl2circ.ir.types import Array

_MOST_BOND, _MOST_TARGETS, _MOST_WORK = 24, 3, 150_000


class ImpossibleError(Exception):
    """An outcome that was asked for cannot occur."""


class Chain:
    """A tensor for each qubit, orthonormal on either side of `centre`.

    `outcomes` gives some bits their values, and the other measurements are drawn at random.
    """

    def __init__(
        self, order: Sequence[int], ones: Collection[int], outcomes: Mapping[int, int], seed: int
    ) -> None:
        self.site = {qubit: site for site, qubit in enumerate(order)}
        self.tensors = [np.eye(2, dtype=complex)[int(q in ones)].reshape(1, 2, 1) for q in order]
        self.outcomes, self.memory, self.centre, self.work = outcomes, 0, 0, 0
        self.is_sampled, self._random = False, np.random.default_rng(seed)

    def run(self, instructions: Sequence[Instruction]) -> None:
        for item in instructions:
            self.work += 1
            if isinstance(item, Unitary):
                self._apply(with_controls_apart(item))
            elif isinstance(item, Read):
                value = self.measure(item.qubit, self.outcomes.get(item.bit))
                self.memory = self.memory & ~(1 << item.bit) | value << item.bit
            elif isinstance(item, Clear):
                self.run([flip(item.qubit)] * self.measure(item.qubit))
            elif isinstance(item, If):
                self.run(item.then if item.test.value(self.memory) else item.otherwise)
            else:
                raise UnfitError("the circuit has a loop, or classical work")

    def measure(self, qubit: int, wanted: int | None = None) -> int:
        """`is_sampled` is set once an outcome was not certain."""
        self._move(site := self.site[qubit])
        chances = (np.abs(self.tensors[site]) ** 2).sum(axis=(0, 2))
        self.is_sampled |= bool(chances.min() > CIRCUIT_NOISE**2)
        # What is very unlikely would magnify rounding, so it is not drawn.
        drawn = int(np.clip(self._random.random(), 0.01, 0.99) < chances[1])
        value = drawn if wanted is None else wanted
        if chances[value] < TIE:
            raise (
                ImpossibleError
                if chances[value] < CIRCUIT_NOISE
                else UnfitError("an outcome is rare")
            )
        self.tensors[site] = (
            self.tensors[site] * np.eye(2)[value, :, None] / np.sqrt(chances[value])
        )
        return value

    def overlap(self, other: Chain) -> complex:
        """<self|other>."""
        edge = np.ones((1, 1), complex)
        for own, theirs in zip(self.tensors, other.tensors, strict=True):
            edge = np.tensordot(own.conj(), np.tensordot(edge, theirs, 1), ((0, 1), (0, 1)))
        return complex(edge.item())

    def _apply(self, gate: Unitary) -> None:
        controls = []
        for qubit, value in gate.controls:
            sizes = np.abs(self.tensors[self.site[qubit]]).max(axis=(0, 2))
            if sizes[value] < CIRCUIT_NOISE:
                return
            controls += [(qubit, value)] if sizes[1 - value] >= CIRCUIT_NOISE else []
        matrix, targets = gate.matrix, gate.targets
        if not targets and controls:
            qubit, value = controls.pop()
            matrix, targets = (
                np.diag([matrix.item() if k == value else 1 for k in (0, 1)]),
                (qubit,),
            )
        if not targets:
            self.tensors[self.centre] = self.tensors[self.centre] * matrix.item()
        elif len(targets) == 1 and not controls:
            self.tensors[self.site[targets[0]]] = matrix @ self.tensors[self.site[targets[0]]]
        else:
            where = {self.site[qubit]: np.diag(np.eye(2)[value]) for qubit, value in controls}
            terms = _products(matrix - np.eye(len(matrix)), [self.site[q] for q in targets])
            self._add([{}, *(where | term for term in terms)])

    def _add(self, terms: list[dict[int, Array]]) -> None:
        """The sum of some products of one-site matrices, times the state."""
        if len(terms) == 1:
            return
        first, last = min(terms[1]), max(terms[1])
        self._move(min(max(self.centre, first), last))
        for site in range(first, last + 1):
            parts = np.array(
                [term.get(site, matrices.IDENTITY) @ self.tensors[site] for term in terms]
            )
            if site in (first, last):
                self.tensors[site] = np.concatenate(parts, axis=2 if site == first else 0)
            else:
                joined = np.einsum("tu,tlpr->tlpur", np.eye(len(terms)), parts)
                self.tensors[site] = joined.reshape(-1, 2, len(terms) * parts.shape[3])
        self.centre = first
        self._move(last)
        self._move(first)

    def _move(self, site: int) -> None:
        """Going left, the bonds are cut down to their ranks."""
        self.work += abs(site - self.centre)
        if self.work > _MOST_WORK:
            raise UnfitError("the circuit is too long")
        while (at := self.centre) < site:
            tensor, following = self.tensors[at : at + 2]
            q, r = np.linalg.qr(tensor.reshape(-1, tensor.shape[2]))
            self.tensors[at] = q.reshape(len(tensor), 2, -1)
            self.tensors[at + 1] = (r @ following.reshape(len(following), -1)).reshape(
                len(r), 2, -1
            )
            self.centre += 1
        while (at := self.centre) > site:
            tensor = self.tensors[at]
            u, sizes, v = np.linalg.svd(tensor.reshape(len(tensor), -1), full_matrices=False)
            if (rank := int((sizes > 100 * CIRCUIT_NOISE * sizes[0]).sum())) > _MOST_BOND:
                raise UnfitError("the state is too entangled")
            self.tensors[at] = v[:rank].reshape(rank, 2, -1)
            self.tensors[at - 1] = self.tensors[at - 1] @ (u[:, :rank] * sizes[:rank])
            self.centre -= 1


def _products(matrix: Array, sites: list[int]) -> Iterator[dict[int, Array]]:
    """A matrix as a sum of products of one-site matrices."""
    if len(sites) > _MOST_TARGETS:
        raise UnfitError("a gate is a matrix on many qubits")
    tensor, basis = matrix.reshape([2] * 2 * len(sites)), np.eye(2, dtype=complex)
    for rows, columns in product(product((0, 1), repeat=len(sites) - 1), repeat=2):
        if (block := np.moveaxis(tensor[rows], 0, -2)[columns]).any():
            units = (np.outer(basis[r], basis[c]) for r, c in zip(rows, columns, strict=True))
            yield dict(zip(sites, (*units, block), strict=True))
