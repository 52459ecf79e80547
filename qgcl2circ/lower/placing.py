"""Giving every wire its qubits."""

from __future__ import annotations

from dataclasses import dataclass, replace

from qgcl2circ.circuit.layout import Encoding, Layout
from qgcl2circ.lower.integers import encode_integers, within_light_cone
from qgcl2circ.program.nodes import Gate, Local, Node, gate, located, sequence
from qgcl2circ.program.operators import Preparation, Shift, shift
from qgcl2circ.program.placement import place, qubits_of
from qgcl2circ.program.program import Program
from qgcl2circ.program.states import State
from qgcl2circ.program.substitution import renamed
from qgcl2circ.program.types import Wire, Wires, dimension, width
from qgcl2circ.semantics.channel import scripted_body

Images = dict[Wire, Wires]


@dataclass(frozen=True)
class Placed:
    """A program on qubits. Each of `bodies` prepares the initial states and runs it."""

    bodies: tuple[Node, ...]
    layout: Layout
    images: Images
    zeros: Wires
    width: int


def place_program(program: Program) -> Placed:
    # Weights are worked out first, on the program as written, so that no rewrite can change them.
    encoded = encode_integers(replace(program, body=scripted_body(program)))
    images: Images = {}
    top = _assign([w for v in encoded.variables for w in v.wires[::-1]], images, 0)
    qubits = {v.name: list(qubits_of(_image(v.wires, images))[::-1]) for v in encoded.variables}
    layout = Layout(qubits, {v.name: Encoding(v.values) for v in encoded.variables})
    initial = [replace(state, wires=_image(state.wires, images)) for state in encoded.initial]
    start = [preparation(state, top) for state in initial]
    narrow = within_light_cone(encoded, {w: images[w] for w in encoded.wires if w.is_integer})
    bodies = (
        sequence(*start, _placed(body, images, top)) for body in (encoded.body, narrow) if body
    )
    zeros = tuple(wire for state in initial for wire in state.wires)
    original = dict(zip(program.wires, (images[wire] for wire in encoded.wires), strict=True))
    return Placed(tuple(bodies), layout, original, zeros, top)


def _assign(wires: list[Wire], images: Images, top: int) -> int:
    for wire in wires:
        images[wire] = place(wire.dim, top)
        top += width(wire.dim)
    return top


def _image(wires: Wires, images: Images) -> Wires:
    return tuple(image for wire in wires for image in images.get(wire, (wire,)))


def _placed(node: Node, images: Images, top: int) -> Node:
    """A block's locals take the qubits above those of the blocks around it."""
    if isinstance(node, Local):
        images = dict(images)
        top = _assign(list(node.state.wires[::-1]), images, top)
    node = node.map(lambda child: _placed(child, images, top))
    node = renamed(node, lambda wire: images.get(wire, (wire,)))
    if isinstance(node, Gate) and isinstance(node.operator, Shift):
        reduced = shift(node.operator.dim, node.operator.amount)
        return located(gate(reduced, *node.targets, label=node.label), node.origin)
    return node


def preparation(state: State, top: int) -> Node:
    """From zeros. A mixed state is part of a pure one, whose other part is a local at `top`."""
    if len(state.components) == 1:
        if state.components == State.basis(state.wires).components:
            return sequence()
        return Gate(Preparation(dimension(state.wires), state.components[0]), state.wires, "init")
    purifier = place(2 ** width(len(state.components)), top)
    size = dimension(purifier)
    joint = tuple((k * size + j, a) for j, part in enumerate(state.components) for k, a in part)
    return Local(State.basis(purifier), preparation(State(state.wires + purifier, (joint,)), top))
