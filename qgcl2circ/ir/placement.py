"""Wires that have a place in a circuit."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from qgcl2circ.ir.types import Wire, Wires, digits, dims_of, undigits, width

Qubits = tuple[int, ...]


_wires: dict[tuple[int, Qubits], Wire] = {}


def placed(dim: int, qubits: Qubits) -> Wire:
    """The one wire on these qubits. Wires compare by identity, so threads must agree on it."""
    if (wire := _wires.get((dim, qubits))) is None:
        name = "q" + ",".join(map(str, qubits))
        wire = _wires.setdefault((dim, qubits), Wire(name, dim, qubits=qubits))
    return wire


def qubit(index: int) -> Wire:
    return placed(2, (index,))


def qubit_wires(qubits: Iterable[int]) -> Wires:
    return tuple(map(qubit, qubits))


def place(dim: int, first: int) -> Wires:
    """Wires for `dim` states, little-endian from qubit `first`: an odd part, then single qubits."""
    twos = (dim & -dim).bit_length() - 1
    odd = dim >> twos
    low = qubit_wires(reversed(range(first, first + twos)))
    high = tuple(reversed(range(first + twos, first + twos + width(odd))))
    return low if odd == 1 else (placed(odd, high), *low)


def qubits_of(wires: Iterable[Wire]) -> Qubits:
    return tuple([index for wire in wires for index in wire.qubits])


def bits_of(wires: Iterable[Wire]) -> Wires:
    return qubit_wires(qubits_of(wires))


def is_binary(wires: Iterable[Wire]) -> bool:
    return all(wire.dim == 2 for wire in wires)


def code_of(index: int, wires: Wires) -> int:
    """What the qubits hold when the wires are in this joint basis state."""
    if is_binary(wires[1:]):
        return index
    return undigits(digits(index, dims_of(wires)), [2 ** len(wire.qubits) for wire in wires])


def used_codes(wires: Wires) -> np.ndarray:
    """`code_of` for every basis state."""
    codes = np.zeros(1, dtype=np.int64)
    for wire in wires:
        codes = (codes[:, None] << len(wire.qubits) | np.arange(wire.dim)).ravel()
    return codes
