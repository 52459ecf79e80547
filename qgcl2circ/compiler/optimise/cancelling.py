"""Multiplying neighbouring one-qubit gates, and cancelling pairs of CX gates."""

from __future__ import annotations

from cmath import phase as phase_of
from collections import defaultdict
from collections.abc import Iterable
from itertools import islice

from qgcl2circ.base.tolerances import precision
from qgcl2circ.circuit.clifford_t import word_of
from qgcl2circ.circuit.fragment import Fragment, join
from qgcl2circ.circuit.gates import CX, Matrix2, Primitive, Single, Turn, times, turn

_LOOK_BACK = 24


def axis_of(matrix: Matrix2, close: float) -> str | None:
    """The axis, "z" or "x", if the gate turns about one. It then passes that end of a CX."""
    if abs(matrix[1]) < close:
        return "z"
    return "x" if abs(matrix[0] - matrix[3]) + abs(matrix[1] - matrix[2]) < 2 * close else None


def _passes(gate: Turn, other: Primitive | None, close: float) -> bool:
    """Whether a free rotation commutes with another gate on its qubit."""
    if isinstance(other, CX):
        return gate.axis == ("z" if gate.qubit == other.control else "x")
    return isinstance(other, Single) and gate.axis == axis_of(other.matrix, close)


def _saves_t(later: Matrix2, earlier: Matrix2) -> bool:
    """Whether the product has no more rotations than its factors, and if as many, no more T."""
    a, b, both = map(word_of, (later, earlier, times(later, earlier)))
    return (both.rotations, both.t) <= (a.rotations + b.rotations, a.t + b.t)


def merged(gates: Iterable[Primitive], cancel: bool = True, counts_t: bool = False) -> Fragment:
    """Multiply neighbouring one-qubit gates, and cancel CX pairs across what commutes with them.

    With `counts_t`, gates stay apart if their product would take more rotations or T gates.
    """
    kept: list[Primitive | None] = []
    on: dict[int, list[int]] = defaultdict(list)
    phase, close = 0.0, precision().invisible

    def commutes(matrix: Matrix2, qubit: int, gate: CX) -> bool:
        if qubit == gate.control:
            return abs(matrix[1]) < close
        return abs(matrix[0] - matrix[3]) < close and abs(matrix[1] - matrix[2]) < close

    def add_single(gate: Single) -> None:
        nonlocal phase
        places, matrix = on[gate.qubit], gate.matrix
        while places and isinstance(last := kept[places[-1]], Single):
            if counts_t and not _saves_t(matrix, last.matrix):
                break
            matrix = times(matrix, last.matrix)
            kept[places.pop()] = None
        if abs(matrix[1]) < close and abs(matrix[0] - matrix[3]) < close:
            phase += phase_of(matrix[0])
        elif (earlier := reachable(gate.qubit, matrix)) is not None:
            other = kept[earlier]
            assert isinstance(other, Single)
            kept[earlier] = Single(gate.qubit, times(matrix, other.matrix))
        else:
            places.append(len(kept))
            kept.append(Single(gate.qubit, matrix))

    def reachable(qubit: int, matrix: Matrix2) -> int | None:
        """The last one-qubit gate, if this matrix commutes with each CX since."""
        for place in islice(reversed(on[qubit]), _LOOK_BACK - 1):
            other = kept[place]
            if isinstance(other, Turn):
                if other.axis == axis_of(matrix, close):
                    continue
                break
            if not isinstance(other, CX):
                return None if counts_t and other and not _saves_t(matrix, other.matrix) else place
            if not commutes(matrix, qubit, other):
                break
        return None

    def add_turn(gate: Turn) -> None:
        for place in islice(reversed(on[gate.qubit]), _LOOK_BACK - 1):
            other = kept[place]
            if isinstance(other, Turn) and other.axis == gate.axis:
                angle = other.angle + gate.angle
                kept[place] = turn(gate.qubit, angle, gate.axis) if angle else None
                if not angle:
                    on[gate.qubit].remove(place)
                return
            if not _passes(gate, other, close):
                break
        on[gate.qubit].append(len(kept))
        kept.append(gate)

    def twin(gate: CX, qubit: int) -> int | None:
        for place in islice(reversed(on[qubit]), _LOOK_BACK - 1):
            other = kept[place]
            if isinstance(other, CX):
                if other == gate:
                    return place
                if (other.control == qubit) != (gate.control == qubit):
                    return None
            elif isinstance(other, Turn):
                if not _passes(other, gate, close):
                    return None
            elif other and not commutes(other.matrix, qubit, gate):
                return None
        return None

    for gate in gates:
        if isinstance(gate, Single):
            add_single(gate)
            continue
        if isinstance(gate, Turn):
            add_turn(gate)
            continue
        place = twin(gate, gate.target) if cancel else None
        if place is not None and place == twin(gate, gate.control):
            kept[place] = None
            for qubit in gate:
                recent = on[qubit][-_LOOK_BACK:]
                on[qubit][-_LOOK_BACK:] = [other for other in recent if other != place]
            continue
        for qubit in gate:
            on[qubit].append(len(kept))
        kept.append(gate)
    return join(*filter(None, kept), phase=phase)
