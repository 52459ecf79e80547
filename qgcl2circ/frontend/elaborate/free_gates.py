"""A gate with free angles, applied to variables."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from qgcl2circ.errors import LimitError, QGCLError
from qgcl2circ.frontend.elaborate import algebra, validity
from qgcl2circ.frontend.elaborate.values import (
    Factor,
    FreeGate,
    Space,
    anonymous,
    describe,
    size_of,
    space_dim,
)
from qgcl2circ.ir.free_rotations import FreeRotation, rotation
from qgcl2circ.ir.nodes import Node, gate, sequence
from qgcl2circ.ir.types import Wires, dimension, width, wires_of


def applied(value: FreeGate, space: Space, label: str) -> Node:
    """Each factor, on the wires that it needs."""
    validity.require_size(value, space, f"`{label}`")
    try:
        return sequence(*(node for f in value.factors for node in _gates(f, space, label)))
    except LimitError:
        raise
    except QGCLError as error:
        raise QGCLError(f"in {describe(value)}, {error.message}") from None


def _refuse(reason: str) -> None:
    """A repair of each factor would differ from a repair of their product."""
    raise QGCLError(reason.partition(";")[0])


def _gates(factor: Factor, space: Space, label: str) -> Iterator[Node]:
    value, size = factor.value, size_of(factor.value) or 1
    wires, above, below = _around(wires_of(space), factor.above, size)
    is_whole = size == space_dim(space)
    if not is_whole and any(wire.is_integer for wire in wires):
        raise QGCLError("a factor has no meaning on an `int`")
    if isinstance(value, FreeRotation):
        if (above * below).bit_count() > 1:
            raise QGCLError("a rotation acts on a part of a variable that is no qubit")
        axes = "I" * width(above) * (above > 1) + value.axes + "I" * width(below) * (below > 1)
        if len(wires) == len(axes):
            wires = tuple(wire for wire, axis in zip(wires, axes, strict=True) if axis != "I")
            axes = axes.replace("I", "")
        yield gate(rotation(value.angle, axes), *wires, label=label)
        return
    if above * below > 1:
        value = np.kron(np.kron(np.eye(above), algebra.square(value)), np.eye(below))
    own = space if is_whole else anonymous(dimension(wires))
    for operator in validity.unitary(value, own, "a factor", _refuse):
        yield gate(operator, *wires, label=label)


def _around(wires: Wires, above: int, size: int) -> tuple[Wires, int, int]:
    """The fewest wires that hold a factor, and the sizes that they have on either side of it."""
    if size == 1:
        return (), 1, 1
    while above % wires[0].dim == 0:
        above, wires = above // wires[0].dim, wires[1:]
    while dimension(wires[:-1]) % (above * size) == 0:
        wires = wires[:-1]
    return wires, above, dimension(wires) // (above * size)
