"""Multiplexors on one qubit, up to phases on their controls."""

from __future__ import annotations

from collections.abc import Iterator
from math import hypot, pi
from typing import NamedTuple

import numpy as np

from qgcl2circ.base.tolerances import DRIFT, precision
from qgcl2circ.circuit.fragment import Fragment, join
from qgcl2circ.circuit.gates import CX, Matrix2, Primitive, Single, adjoint, cz, single, times
from qgcl2circ.compiler.synthesis import rotations, spectra
from qgcl2circ.compiler.synthesis.tables import Table, relative_phases
from qgcl2circ.ir import matrices as m
from qgcl2circ.ir.placement import Qubits
from qgcl2circ.ir.types import Array

PAULIS = np.array([m.IDENTITY, m.X, m.Z, m.Y])
_FLIP = PAULIS[:2]
# Past this many controls a general multiplexor is too slow to check.
MOST_CONTROLS = 12


class Partial(NamedTuple):
    """Gates, and the phases on the controls that they still lack."""

    fragment: Fragment
    phases: Array


def candidates(table: Table, pending: Array | None, bound: float) -> Iterator[Partial]:
    """Ways to make the table's blocks, but for phases on its k controls.

    Rotations about one axis take at most 2^k CX, and other blocks at most 2^(k+1); those are not
    tried if 2^k is past the bound. `pending` holds phases that the controls are owed already.
    """
    if common := _common_axis(table, pending):
        yield common
        return
    if len(table.controls) <= MOST_CONTROLS and len(table.blocks) <= bound:
        yield from _two_axes(table)
        for folded in (True, False) if len(table.controls) < 7 else (True,):
            if general := _general(table, pending, folded):
                yield general


def _common_axis(table: Table, pending: Array | None) -> Partial | None:
    """Blocks that are one gate followed by rotations about one axis."""
    target, blocks, care = table.targets[0], table.blocks, table.care
    before, after = m.IDENTITY, m.IDENTITY
    if np.abs(blocks[care, 0, 1]).max() > precision().negligible:
        base = blocks[care.argmax()]
        turns = blocks @ m.dagger(base)
        vectors = np.einsum("pij,kji->kp", PAULIS[1:], turns[care])
        axis = vectors[np.abs(vectors).sum(axis=1).argmax()]
        axis = (axis * np.exp(-1j * np.angle(axis[np.abs(axis).argmax()]))).real
        after = np.linalg.eigh(np.einsum("p,pij->ij", axis, PAULIS[1:]))[1][:, ::-1]
        before, blocks = m.dagger(after) @ base, m.dagger(after) @ turns @ after
        if np.abs(blocks[care, 0, 1]).max() > precision().alike:
            return None
    entries = np.where(care[:, None], np.diagonal(blocks, axis1=1, axis2=2), 1)
    turn, phases = rotations.peel(entries, care, table.controls, target, pending)
    return Partial(join(single(target, before), turn, single(target, after)), phases)


def as_paulis(blocks: Array) -> np.ndarray | None:
    """Each block's index in `PAULIS`, whose bits say "has X" and "has Z", up to phase."""
    overlaps = np.abs(np.einsum("pij,kji->kp", PAULIS, blocks))
    return overlaps.argmax(axis=1) if np.sort(overlaps)[:, -2].max() < precision().alike else None


def _two_axes(table: Table) -> Iterator[Partial]:
    """Paulis as half turns about two axes. Each pair of axes gives other spectra."""
    paulis = as_paulis(table.blocks)
    if paulis is None:
        return
    target, controls = table.targets[0], table.controls

    def half_turns(needed: np.ndarray) -> np.ndarray:
        return min(spectra.lifts(pi * needed, table.care), key=rotations.rz_cost)

    for first, second in ((1, 2), (2, 3), (3, 1)):
        to_first, to_second = _frame(first, second), _frame(second, first)
        has_first = (paulis == first) | (paulis == first ^ second)
        has_second = (paulis == second) | (paulis == first ^ second)
        # The CX gates that would close the first rotation are turns about the second axis.
        opening, left = rotations.open_rz(half_turns(has_first), controls, target)
        owed = np.bitwise_count(np.arange(len(paulis)) & left) % 2 == 1
        closing = rotations.multiplexed_rz(half_turns(has_second ^ owed), controls, target)
        fragment = join(
            single(target, m.dagger(to_first)),
            opening,
            single(target, m.dagger(to_second) @ to_first),
            closing,
            single(target, to_second),
            how="multiplexed rotation",
        )
        if partial := _checked(fragment, table):
            yield partial


def _frame(z_image: int, x_image: int) -> Array:
    """The unitary that turns Z and X into these two Paulis."""
    up = np.linalg.eigh(PAULIS[z_image])[1][:, 1]
    return np.array([up, PAULIS[x_image] @ up]).T


def chain(blocks: Array, controls: Qubits, target: int) -> tuple[list[Primitive], Array]:
    """Any blocks on the target under k controls, in 2^k - 1 CX, and the diagonal that must follow
    them (Bergholm et al., 2005)."""
    gates: list[Primitive] = []
    # Most steps are on a few blocks, where numpy's overhead would be all the time.
    rows = [(a, b, c, d) for a, b, c, d in blocks.reshape(-1, 4).tolist()]
    left = _chained(rows, controls, target, gates)
    return gates, np.array(left, complex)


def _chained(
    blocks: list[Matrix2], controls: Qubits, target: int, gates: list[Primitive]
) -> list[tuple[complex, complex]]:
    if not controls:
        gates.append(Single(target, blocks[0]))
        return [(1, 1)]
    turns, firsts, owed = [], [], []
    for low, high in zip(blocks, blocks[len(blocks) // 2 :], strict=False):
        a, b, c, d = times(high, adjoint(low))
        # Phases that make each ratio a reflection u Z u†.
        # The phase of what rounding leaves would make the circuit depend on the machine.
        upper = a.conjugate() / abs(a) if abs(a) > DRIFT else 1
        determinant = upper * (a * d - b * c)
        lower = -determinant.conjugate() / abs(determinant)
        norm = hypot(1 + abs(a), abs(c))
        cosine, sine = (1 + abs(a)) / norm, lower * c / norm
        turns.append((cosine, -sine.conjugate(), sine, cosine))
        firsts.append(times(adjoint(turns[-1]), low))
        owed.append((upper.conjugate(), lower.conjugate()))
    carried = _chained(firsts, controls[1:], target, gates)
    gates += cz(controls[0], target)
    seconds = [
        (a * x, b * y, c * x, d * y) for (a, b, c, d), (x, y) in zip(turns, carried, strict=True)
    ]
    left = _chained(seconds, controls[1:], target, gates)
    return left + [(x * u, y * v) for (x, y), (u, v) in zip(left, owed, strict=True)]


def _general(table: Table, pending: Array | None, folded: bool) -> Partial | None:
    """With `folded`, the closing CX of the final rotation is made part of the blocks instead."""
    target, controls, blocks = table.targets[0], table.controls, table.blocks.copy()
    if folded:
        blocks[len(blocks) // 2 :] = m.X @ blocks[len(blocks) // 2 :]
    gates, left = chain(blocks, controls, target)
    turn, _ = rotations.peel(left, table.care, controls, target, pending)
    ending = list(turn.gates())
    if folded:
        closing = CX(controls[0], target)
        ending = ending[:-1] if ending[-1:] == [closing] else [*ending, closing]
    return _checked(join(*gates, *ending, how="one-qubit multiplexor"), table)


def _product(gates: list[Primitive], controls: Qubits) -> Array:
    """The gates' matrix on the target, with an axis for each control, of length 1 if none reads it.

    Halves of a multiplexor read fewer controls, so this is quicker than going gate by gate.
    """
    if len(gates) > 1:
        half = len(gates) // 2
        return _product(gates[half:], controls) @ _product(gates[:half], controls)
    (gate,) = gates
    assert isinstance(gate, Single | CX)
    if isinstance(gate, Single) and gate.qubit not in controls:
        return np.array(gate.matrix, complex).reshape(2, 2)
    pair = _FLIP if isinstance(gate, CX) else np.multiply.outer(gate.matrix[::3], m.IDENTITY)
    return pair.reshape(2, *[1] * (len(controls) - 1 - controls.index(gate[0])), 2, 2)


def _checked(fragment: Fragment, table: Table) -> Partial | None:
    """Multiply the gates out for each value of the controls, and compare with the blocks."""
    gates: list[Primitive] = []
    for gate in fragment.gates():
        last = gates[-1] if gates else None
        if isinstance(gate, Single) and isinstance(last, Single) and last.qubit == gate.qubit:
            gates[-1] = Single(gate.qubit, times(gate.matrix, last.matrix))
        else:
            gates.append(gate)
    built = _product(gates, table.controls) * np.exp(1j * float(fragment.total_phase))
    blocks = np.broadcast_to(built, [2] * (len(table.controls) + 2)).reshape(-1, 2, 2)
    phases = relative_phases(blocks, table.blocks)
    error = np.abs(blocks * phases[:, None, None] - table.blocks)[table.care].max()
    return Partial(fragment, phases) if error < precision().accuracy else None
