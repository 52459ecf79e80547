"""Permutations of basis states, with or without phases, as reversible logic."""

from __future__ import annotations

from collections.abc import Iterator
from math import pi

import numpy as np

from qgcl2circ.base.tolerances import precision
from qgcl2circ.circuit.fragment import Fragment, join
from qgcl2circ.circuit.gates import CX, Primitive, h, x
from qgcl2circ.circuit.objectives import Cheapest, Objective
from qgcl2circ.compiler.synthesis import rotations, spectra
from qgcl2circ.compiler.synthesis.tables import Table
from qgcl2circ.ir.placement import Qubits
from qgcl2circ.ir.types import Array


def most_cx(controls: int, targets: int) -> int:
    """2t - 1 flips, each multiplexed by all the other qubits, and one diagonal."""
    return (2 * targets + 1) * 2 ** (controls + targets - 1)


def monomial(table: Table, objective: Objective, bound: float) -> Fragment | None:
    """Blocks that have one entry in each column, in at most `most_cx` CX.

    None for any other blocks, or where `permutation` gives up.
    """
    support = np.abs(table.blocks) > precision().negligible
    if (support.sum(axis=1) != 1).any():
        return None
    images = support.argmax(axis=1)
    entries = np.take_along_axis(table.blocks, images[:, None, :], axis=1)[:, 0]
    whole = images + np.arange(len(images))[:, None] * images.shape[1]
    matters = table.matters.ravel()
    return permutation(whole.ravel(), entries.ravel(), matters, table.qubits, objective, bound)


def permutation(
    images: np.ndarray,
    entries: Array,
    care: np.ndarray,
    qubits: Qubits,
    objective: Objective,
    bound: float,
) -> Fragment | None:
    """|n> to entries[n] |images[n]>, in at most `most_cx(0, len(qubits))` CX.

    An affine map is a diagonal and a linear network. Any other is made of flips, and is given up,
    with None, once those are past the bound.
    """
    if gates := _affine(images, care, qubits):
        return join(rotations.diagonal(entries, care, qubits), gates)
    best = Cheapest(objective)
    bits = [
        bit for bit in range(len(qubits)) if ((images ^ np.arange(len(images))) >> bit & 1).any()
    ]
    for order in (bits, bits[::-1]):
        best.offer(_by_flips(images, entries, care, qubits, order, min(bound, best.bound)))
    return best.best


def _affine(images: np.ndarray, care: np.ndarray, qubits: Qubits) -> Fragment | None:
    size = len(qubits)
    columns = [int(images[1 << bit] ^ images[0]) for bit in range(size)]
    expected = np.full(1, images[0])
    for column in columns:
        expected = np.concatenate([expected, expected ^ column])
    if (expected != images)[care].any() or len(np.unique(expected)) < len(expected):
        return None
    rows = [
        sum((column >> bit & 1) << k for k, column in enumerate(columns)) for bit in range(size)
    ]
    gates: list[Primitive] = [CX(qubits[-1 - c], qubits[-1 - t]) for c, t in _eliminate(rows)[::-1]]
    gates += [x(qubits[-1 - bit]) for bit in range(size) if images[0] >> bit & 1]
    return join(*gates, how="linear network")


def _eliminate(rows: list[int]) -> list[tuple[int, int]]:
    """Row additions (from, to) that reduce an invertible matrix over GF(2) to the identity."""
    steps = []

    def add(source: int, row: int) -> None:
        rows[row] ^= rows[source]
        steps.append((source, row))

    for column in range(len(rows)):
        if not rows[column] >> column & 1:
            add(next(r for r in range(column + 1, len(rows)) if rows[r] >> column & 1), column)
        for row in range(len(rows)):
            if row != column and rows[row] >> column & 1:
                add(column, row)
    return steps


def _flips(images: np.ndarray, bits: list[int]) -> Iterator[tuple[int, np.ndarray]]:
    """At most 2n - 1 steps that each flip one bit by a function of the others.

    This is the Young subgroup decomposition (De Vos and Van Rentergem, 2008).
    """
    if not bits:
        return
    mask, states = 1 << bits[0], np.arange(len(images))
    forward, backward = images.tolist(), np.argsort(images).tolist()
    # Colour the states so that pairs differing in this bit differ in colour, on both sides.
    colour = [-1] * len(images)
    for start in range(len(images)):
        state = start
        while colour[state] < 0:
            colour[state], colour[state ^ mask] = start & mask, ~start & mask
            state = backward[forward[state ^ mask] ^ mask]
    before = states & ~mask | colour
    after = images & ~mask | colour
    middle, closing = np.empty_like(images), np.empty_like(images)
    middle[before], closing[after] = after, images
    yield bits[0], before != states
    yield from _flips(middle, bits[1:])
    yield bits[0], closing != states


def _merged(steps: Iterator[tuple[int, np.ndarray]]) -> list[tuple[int, np.ndarray]]:
    kept: list[tuple[int, np.ndarray]] = []
    for bit, flipped in steps:
        if kept and kept[-1][0] == bit:
            flipped = flipped ^ kept.pop()[1]
        if flipped.any():
            kept.append((bit, flipped))
    return kept


def _by_flips(
    images: np.ndarray,
    entries: Array,
    care: np.ndarray,
    qubits: Qubits,
    bits: list[int],
    bound: float,
) -> Fragment | None:
    """Each flip is a half turn about X. One diagonal makes up for all their phases."""
    place, gained = np.arange(len(images)), np.ones(len(images), complex)
    pieces: list[Fragment] = []
    for bit, flipped in _merged(_flips(images, bits)):
        target = qubits[-1 - bit]
        occupied = np.zeros(len(images), bool)
        occupied[place[care]] = True
        needed = flipped.reshape(-1, 2, 1 << bit)[:, 0].ravel()
        matters = occupied.reshape(-1, 2, 1 << bit).any(axis=1).ravel()
        angles = min(spectra.lifts(pi * needed, matters), key=rotations.rz_cost)
        turn = rotations.multiplexed_rz(angles, tuple(q for q in qubits if q != target), target)
        pieces.append(join(h(target), turn, h(target)))
        gained *= np.exp(-0.5j * angles[place >> bit + 1 << bit | place & (1 << bit) - 1])
        place = place ^ flipped[place] << bit
        if sum(piece.cx for piece in pieces) > bound:
            return None
    # Coming last, the diagonal can merge with a closing CX.
    sources = np.argsort(images)
    closing = rotations.diagonal((entries / gained)[sources], care[sources], qubits)
    return join(*pieces, closing, how="reversible logic")
