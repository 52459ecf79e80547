"""Measuring readout error, with two more circuits in the job: all qubits at 0, and all at 1."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import pi
from typing import NamedTuple

import numpy as np

from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.layout import Layout
from qgcl2circ.circuit.operations import (
    Conditional,
    Loop,
    Measurement,
    Named,
    Register,
    Reset,
    walk,
)
from qgcl2circ.errors import QGCLWarning, listing
from qgcl2circ.plugins import Counts, Device

_REGISTER = "readout"
# A device has one of these ways to flip a qubit.
_FLIPS = {"x": (), "u3": (pi, 0, pi), "u": (pi, 0, pi), "rx": (pi,), "ry": (pi,), "r": (pi, 0)}
# With a qubit's two error rates adding up to more, undoing them would only magnify noise.
_HOPELESS = 0.8


class Misreading(NamedTuple):
    """The chance that a bit reads 1 when it is 0, and 0 when it is 1."""

    of_zero: float = 0.0
    of_one: float = 0.0


@dataclass(frozen=True)
class Calibration:
    """For each circuit and bit, the qubit that it is read from; None for a bit that stays raw."""

    sources: Sequence[Sequence[int | None]]

    @cached_property
    def qubits(self) -> tuple[int, ...]:
        return tuple(sorted({q for row in self.sources for q in row if q is not None}))

    @property
    def registers(self) -> list[Sequence[str]]:
        return [[_REGISTER]] * 2

    @property
    def widths(self) -> list[int]:
        return [len(self.qubits)] * 2

    def circuits(self, device: Device | None) -> list[Circuit]:
        qubits, register = self.qubits, Register(_REGISTER, 0, len(self.qubits))
        width = device.num_qubits if device else qubits[-1] + 1
        layout = Layout({}, {}, num_bits=len(qubits))
        reading = Measurement(qubits, register)
        flips = [gate for qubit in qubits for gate in _flip(qubit, device)]
        return [
            Circuit((("q", width),), (register,), (*gates, reading), 0.0, layout)
            for gates in ([], flips)
        ]

    def readouts(self, zeros: Counts, ones: Counts) -> list[list[Misreading]]:
        """For each circuit and bit, from the counts of the two `circuits`."""
        rates = map(Misreading, _share_of_ones(zeros), (1 - p for p in _share_of_ones(ones)))
        known: dict[int | None, Misreading] = {
            q: rate for q, rate in zip(self.qubits, rates, strict=True) if sum(rate) < _HOPELESS
        }
        if lost := [qubit for qubit in self.qubits if qubit not in known]:
            message = f"the readout of qubit {listing(lost)} is too poor to correct, and stays raw"
            warnings.warn(QGCLWarning(message), stacklevel=2)
        return [[known.get(qubit, Misreading()) for qubit in row] for row in self.sources]


def _share_of_ones(counts: Counts) -> list[float]:
    return np.average(list(counts), axis=0, weights=list(counts.values())).tolist()


def _flip(qubit: int, device: Device | None) -> list[Named]:
    name = next((name for name in _FLIPS if device and device.supports(name)), None)
    if name is None and device and device.supports("sx"):
        return [Named("sx", (qubit,))] * 2
    return [Named(name or "x", (qubit,), _FLIPS[name or "x"])]


def calibration_for(circuits: Sequence[Circuit], only_final: bool) -> Calibration | None:
    """None if no bit can be corrected. With `only_final`, the others use another instrument."""
    found = [_sources(circuit, only_final) for circuit in circuits]
    if any(None in sources.values() for sources in found):
        message = (
            "bits that are measured in mid-circuit"
            if only_final
            else "bits that later gates depend on"
        ) + " cannot be corrected for readout error, and stay raw (--defer leaves no such bit)"
        warnings.warn(QGCLWarning(message), stacklevel=2)
    calibration = Calibration(
        [
            [sources.get(bit) for bit in range(circuit.layout.num_bits)]
            for sources, circuit in zip(found, circuits, strict=True)
        ]
    )
    return calibration if calibration.qubits else None


def _sources(circuit: Circuit, only_final: bool) -> dict[int, int | None]:
    """A misread bit that is tested changes the rest of the run, which nothing can undo later."""
    sources: dict[int, int | None] = {}
    for outer in circuit.operations:
        for operation in walk([outer]):
            if isinstance(operation, Conditional | Loop):
                tested = sources.keys() & operation.condition.register.bits
                sources.update(dict.fromkeys(tested))
                continue
            if only_final:
                used = (operation.qubit,) if isinstance(operation, Reset) else operation.qubits
                sources.update({bit: None for bit, qubit in sources.items() if qubit in used})
            if isinstance(operation, Measurement):
                bits = operation.register.bits[operation.offset :]
                for bit, qubit in zip(bits, operation.qubits, strict=False):
                    sources[bit] = None if isinstance(outer, Loop) else qubit
    return sources
