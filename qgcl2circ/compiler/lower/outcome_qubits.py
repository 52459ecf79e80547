"""Statements that write an outcome on scratch qubits, one bit at a time from the top."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qgcl2circ.base.tolerances import ROUNDING
from qgcl2circ.compiler.synthesis.modular import flip
from qgcl2circ.ir import matrices
from qgcl2circ.ir.nodes import SKIP, Branch, Node, Qif, gate
from qgcl2circ.ir.types import Wires, dimension


def selected(coins: Wires, bodies: dict[int, Node]) -> Node:
    """An alternation from the bodies of the values that can occur."""
    groups: dict[bytes, list[int]] = {}
    for value, body in bodies.items():
        groups.setdefault(body.key, []).append(value)
    branches = tuple(Branch(tuple(values), bodies[values[0]]) for values in groups.values())
    return Qif(coins, branches) if len(branches) > 1 else branches[0].body if branches else SKIP


def turn(angle: float, target: Wires) -> Node:
    """|0> to cos(angle / 2) |0> + sin(angle / 2) |1>. Other states may go anywhere."""
    if abs(angle - np.pi) < 2 * ROUNDING:
        return flip(*target)
    return gate(matrices.ry(angle), *target, label="Ry")


def amplitude_stages(amplitudes: np.ndarray, system: Wires, scratch: Wires) -> list[Node]:
    """|x>|0> to the sum of amplitudes[code, x] |x>|code>, for non-negative amplitudes."""
    stages = []
    for count in range(len(scratch)):
        split = amplitudes.reshape(2**count, 2, -1, dimension(system))
        low, high = np.linalg.norm(split, axis=2).transpose(1, 0, 2).reshape(2, -1)
        angles = 2 * np.arctan2(high, low)
        possible = np.flatnonzero(low + high).tolist()
        bodies = {k: turn(float(angles[k]), scratch[count : count + 1]) for k in possible}
        stages.append(selected(scratch[:count] + system, bodies))
    return stages


def set_stages(
    sets: Sequence[tuple[int, ...] | None], codes: Sequence[int], system: Wires, scratch: Wires
) -> list[Node]:
    """Write the code of the set that the system's basis state is in; None is the rest."""
    rest = codes[sets.index(None)] if None in sets else 0
    stages = []
    for weight, bit in reversed(list(enumerate(scratch[::-1]))):
        differing = (
            s for s, code in zip(sets, codes, strict=True) if s and (code ^ rest) >> weight & 1
        )
        values = tuple(sorted(value for members in differing for value in members))
        usual, other = (flip(bit), SKIP) if rest >> weight & 1 else (SKIP, flip(bit))
        stages.append(
            Qif(system, (Branch(values, other), Branch(None, usual))) if values else usual
        )
    return stages
