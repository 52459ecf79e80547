"""Multiplexed rotations and diagonals, as networks of parities.

A rotation whose angle depends on k qubits takes at most 2^k CX (Möttönen et al., 2004), and
fewer when the angles have a sparse Walsh spectrum.
"""

from __future__ import annotations

from collections.abc import Mapping
from math import pi, sqrt

import numpy as np

from qgcl2circ.base.tolerances import ROUNDING, TIE, precision
from qgcl2circ.circuit.fragment import Fragment, conjugate, join
from qgcl2circ.circuit.gates import CX, Primitive, Single, cz, h, inverted, p, turn
from qgcl2circ.compiler.synthesis import spectra
from qgcl2circ.ir.linear import Angle
from qgcl2circ.ir.placement import Qubits
from qgcl2circ.ir.types import Array

_Y_TO_Z = (sqrt(0.5), -1j * sqrt(0.5), sqrt(0.5), 1j * sqrt(0.5))
# Conjugating by this turns Z into Y and X into Z.
_TO_Y = (sqrt(0.5), sqrt(0.5), 1j * sqrt(0.5), -1j * sqrt(0.5))


def _members(mask: int, controls: Qubits) -> list[int]:
    if mask & mask - 1:
        return [controls[-1 - bit] for bit in range(mask.bit_length()) if mask >> bit & 1]
    return [controls[-mask.bit_length()]] if mask else []


def _terms(angles: np.ndarray) -> dict[int, float]:
    spectrum = spectra.walsh(angles)
    sizes, allowed = np.abs(spectrum), precision()
    kept = sizes > allowed.negligible
    if len(sizes) * allowed.negligible > allowed.accuracy < sizes[~kept].sum():
        # Many negligible terms can add up to more than the table's share of the budget.
        kept = sizes > ROUNDING
    masks = np.flatnonzero(kept)
    return dict(zip(masks.tolist(), spectrum[masks].tolist(), strict=True))


def _visit(
    route: tuple[int, ...], terms: Mapping[int, Angle], controls: Qubits, target: int
) -> list[Primitive]:
    gates: list[Primitive] = [turn(target, terms[0])] if 0 in terms else []
    for before, mask in zip((0, *route), route, strict=False):
        gates += [CX(control, target) for control in _members(before ^ mask, controls)]
        gates.append(turn(target, terms[mask]))
    return gates


def _round_trip(
    route: tuple[int, ...], terms: Mapping[int, Angle], controls: Qubits, target: int
) -> list[Primitive]:
    back = (CX(control, target) for control in _members(route[-1] if route else 0, controls))
    return [*_visit(route, terms, controls, target), *back]


def parity_network(terms: Mapping[int, Angle], qubits: Qubits) -> Fragment:
    """exp(i a Z...Z) for each mask and its a. The last qubit of a parity gathers it."""
    groups: dict[int, dict[int, Angle]] = {}
    for mask in filter(None, terms):
        groups.setdefault(mask & -mask, {})[mask & mask - 1] = -2 * terms[mask]
    gates: list[Primitive] = []
    for bit, own in groups.items():
        route = spectra.tour(tuple(filter(None, own)))
        gates += _round_trip(route, own, qubits, qubits[-bit.bit_length()])
    return join(*gates, phase=terms.get(0, 0.0))


def to_z(qubit: int, axis: str) -> Single:
    """The gate that turns the axis X or Y into Z."""
    return h(qubit) if axis == "X" else Single(qubit, _Y_TO_Z)


def about_string(angle: Angle, axes: str, qubits: Qubits, only_z: bool) -> Fragment:
    """A rotation about a Pauli string, as one of a qubit that holds the parity of the others."""
    used = [pair for pair in zip(qubits, axes, strict=True) if pair[1] != "I"]
    if not used:
        return join(phase=-angle / 2)
    *others, (last, axis) = used
    if not others and not only_z:
        return join(turn(last, angle, axis.lower()))
    change = join(
        *(to_z(*pair) for pair in used if pair[1] != "Z"), *(CX(q, last) for q, _ in others)
    )
    return conjugate(change, join(turn(last, angle)))


def open_rz(angles: np.ndarray, controls: Qubits, target: int) -> tuple[Fragment, int]:
    """A multiplexed Rz but for its last CX gates, and the mask of their controls.

    Under k controls it takes at most 2^k - 1 CX.
    """
    terms = _terms(angles)
    route = spectra.tour(tuple(mask for mask in terms if mask))
    return join(*_visit(route, terms, controls, target)), route[-1] if route else 0


def _is_multiple(angle: float, unit: float) -> bool:
    return abs(angle - unit * round(angle / unit)) < precision().negligible


def _plan(angles: np.ndarray) -> tuple[int, dict[int, float], tuple[int, ...]]:
    """The cost, the terms, and the route through those that no cheaper Clifford gate gives."""
    terms = _terms(angles)
    masks = [mask for mask, angle in terms.items() if mask and not _is_multiple(angle, pi)]
    route = spectra.tour(tuple(masks))
    plan = spectra.tour_length(route), terms, route
    rest = [mask for mask in masks if mask & mask - 1 or not _is_multiple(terms[mask], pi / 2)]
    if len(rest) < len(masks):
        route = spectra.tour(tuple(rest))
        cost = spectra.tour_length(route) + len(masks) - len(rest)
        plan = (cost, terms, route) if cost < plan[0] else plan
    return plan


def rz_cost(angles: np.ndarray) -> int:
    """The CX count of `multiplexed_rz`, without building it."""
    return _plan(angles)[0]


def multiplexed_rz(angles: np.ndarray, controls: Qubits, target: int) -> Fragment:
    """Rz(angles[x]) on the target where the k controls hold x, in at most 2^k CX."""
    _, terms, route = _plan(angles)
    gates: list[Primitive] = []
    phase, visited = 0.0, {0, *route}
    for mask, angle in terms.items():
        if mask in visited:
            continue
        members = _members(mask, controls)
        if _is_multiple(angle, pi):
            gates += [p(qubit, angle) for qubit in (*members, target)]
        else:
            gates += [*cz(members[0], target), p(members[0], angle), p(target, angle)]
        phase -= angle / 2
    gates += _round_trip(route, terms, controls, target)
    return join(*gates, phase=phase, how="multiplexed rotation")


def ry_from_zero(angles: np.ndarray, care: np.ndarray, controls: Qubits, target: int) -> Fragment:
    """A multiplexed Ry on a qubit in |0>, where the CZ gates that would open it do nothing.

    Under k controls it takes at most 2^k - 1 CX.
    """
    visit, _ = open_rz(-spectra.extend(angles, care), controls, target)
    change = Single(target, _TO_Y)
    return join(inverted(change), visit.inverse, change, how="multiplexed rotation")


def peel(
    entries: Array, care: np.ndarray, controls: Qubits, target: int, pending: Array | None = None
) -> tuple[Fragment, Array]:
    """A diagonal on the target (two entries for each value of the controls) as a multiplexed Rz,
    and the phases that this leaves on the controls, chosen to be cheap beside `pending`.

    Under k controls it takes at most 2^k CX, without those phases.
    """
    low, high = entries.T
    options = spectra.lifts(np.angle(high / low), care)
    if len(low) > 2:
        # Blocks of one determinant leave nothing behind, if their angles may run over 4 pi.
        half = spectra.sparsest_lift(np.angle(low * high), care) / 2
        options.append(spectra.extend(2 * spectra.wrapped(np.angle(high) - half), care))

    def cost(angles: np.ndarray) -> int:
        left = low * np.exp(0.5j * angles) * (1 if pending is None else pending)
        return rz_cost(angles) + min(map(spectra.weight, spectra.lifts(np.angle(left), care)))

    distinct = [a for k, a in enumerate(options) if not k or np.abs(a - options[0]).max() > TIE]
    angles = min(distinct, key=cost) if len(distinct) > 1 else distinct[0]
    return multiplexed_rz(angles, controls, target), low * np.exp(0.5j * angles)


def diagonal(entries: Array, care: np.ndarray, qubits: Qubits) -> Fragment:
    """Any diagonal unitary, in at most 2^n - 2 CX."""
    entries = entries if care.all() else np.exp(1j * spectra.sparsest_lift(np.angle(entries), care))
    pieces = []
    while qubits:
        pairs = entries.reshape(-1, 2)
        if np.abs(pairs[:, 0] - pairs[:, 1]).max() < precision().negligible:
            entries = pairs[:, 0]
        elif len(pairs) == 1:
            pieces.append(join(p(qubits[0], float(np.angle(entries[1] / entries[0])))))
        else:
            piece, entries = peel(pairs, np.ones(len(pairs), bool), qubits[:-1], qubits[-1])
            pieces.append(piece)
        qubits = qubits[:-1]
    return join(*pieces, phase=float(np.angle(entries[0])), how="parity network")


def doubling(qubits: Qubits) -> Fragment:
    """Adds the first qubit to the others, if they hold 0, in n - 1 CX and log2(n) layers."""
    return join(
        *(CX(qubits[k - (1 << k.bit_length() - 1)], qubits[k]) for k in range(1, len(qubits)))
    )
