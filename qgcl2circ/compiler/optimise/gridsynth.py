"""Rotations as Clifford and T gates, by Qiskit's gridsynth (Ross and Selinger, 2016)."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np

from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.threads import importing
from qgcl2circ.base.tolerances import FINEST_ROTATION
from qgcl2circ.circuit.clifford_t import missing_phase, product, word_of
from qgcl2circ.circuit.fragment import Block, Fragment, Item, WhileBlock, join
from qgcl2circ.circuit.gates import Single
from qgcl2circ.circuit.operations import Named
from qgcl2circ.errors import InternalError, QGCLError, counted
from qgcl2circ.source import Origin


def without_rotations(
    whole: Fragment, allowed: float, origin: Origin | None
) -> tuple[Fragment, float]:
    """Each rotation within an equal share of the allowed error, and the sum of their errors.

    `origin` is the place of a rotation, for a refusal.
    """
    count = whole.magic.rotations
    if count and not allowed:
        message = f"this program takes {counted(count, 'rotation')} outside Clifford+T"
        raise QGCLError(
            message,
            origin,
            "allow an error with `approximate`; many controls may only need `ancillas`",
        )
    # The rest is left for rounding.
    share = 0.99 * allowed / max(1, count)
    if count and share < FINEST_ROTATION:
        message = f"{counted(count, 'rotation')} cannot share an error as small as {allowed:g}"
        raise QGCLError(message, origin, f"allow at least {1.1 * count * FINEST_ROTATION:.1e}")
    approximation = cache(lambda gate: _approximation(gate, min(share, 0.5)))

    def one_qubit(gate: Single) -> tuple[Fragment, float]:
        word = word_of(gate.matrix)
        parts = [approximation(g) if g.name == "rz" else ([g], 0.0, 0.0) for g in word.gates]
        gates = (Single(gate.qubit, product([g])) for named, _, _ in parts for g in named)
        phase = word.phase + sum(part[1] for part in parts)
        return join(*gates, phase=phase), sum(part[2] for part in parts)

    @cache
    @recursive
    def rewritten(fragment: Fragment) -> tuple[Fragment, float]:
        if not fragment.magic.rotations:
            return fragment, 0.0
        results = [each(item) for item in fragment.items]
        items = tuple(item for item, _ in results)
        return replace(fragment, items=items), fragment.times * sum(error for _, error in results)

    def each(item: Item) -> tuple[Item, float]:
        if isinstance(item, WhileBlock) and item.body.magic.rotations:
            message = "the errors of rotations in a `while` with no bound add up without limit"
            raise QGCLError(message, item.origin, "add `max`")
        if isinstance(item, Block):
            body, error = rewritten(item.body)
            return replace(item, body=body), error
        if isinstance(item, Single) and word_of(item.matrix).rotations:
            return one_qubit(item)
        return rewritten(item) if isinstance(item, Fragment) else (item, 0.0)

    return rewritten(whole)


def _approximation(rotation: Named, error: float) -> tuple[list[Named], float, float]:
    """The gates, the global phase that they lack, and their error as multiplied out."""
    with importing:
        from qiskit.synthesis import gridsynth_rz

    gates = [Named(item.name, (0,)) for item in gridsynth_rz(rotation.angles[0], error).data]
    wanted, built = product([rotation]), product(gates)
    phase = missing_phase(wanted, built)
    found = np.linalg.norm(
        (np.array(wanted) - np.exp(1j * phase) * np.array(built)).reshape(2, 2), 2
    )
    if found > error / 0.99:
        raise InternalError(f"gridsynth missed rz({rotation.angles[0]!r}) by {found:.3g}")
    return gates, phase, float(found)
