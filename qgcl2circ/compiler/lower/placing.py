"""Giving every wire its qubits."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from qgcl2circ.circuit.layout import Encoding, Layout
from qgcl2circ.compiler.lower.encoding import encode_integers
from qgcl2circ.ir.nodes import Gate, Local, Node, Repeat, gate, located, sequence
from qgcl2circ.ir.operators import Preparation, Shift, shift
from qgcl2circ.ir.placement import place, qubits_of
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.states import State
from qgcl2circ.ir.substitution import renamed
from qgcl2circ.ir.types import Wire, Wires, dimension, width

Images = dict[Wire, Wires]


@dataclass(frozen=True)
class Placed:
    """A program on qubits. `body` prepares the initial states on the `zeros`, and runs it.

    `images` gives the placed wires for each of `source`'s. `transforms` end the body, but are left
    for the final measurements to do. With `fuse_loops`, synthesis may join the rounds of a loop.
    """

    body: Node
    source: Program
    layout: Layout
    images: Images
    zeros: Wires
    width: int
    transforms: tuple[Gate, ...] = ()
    fuse_loops: bool = False

    def running(self, body: Node) -> Placed:
        """With another body on the wires of `source`."""
        initial = (replace(s, wires=_image(s.wires, self.images)) for s in self.source.initial)
        start = (preparation(state, self.width) for state in initial)
        return replace(self, body=sequence(*start, _placed(body, self.images, self.width)))

    def measured(self, names: Iterable[str]) -> dict[str, tuple[Wires, Encoding]]:
        """The wires and encoding of each quantum variable among these names."""
        quantum = (name for name in dict.fromkeys(names) if self.source.variable(name))
        return {
            v.name: (_image(v.wires, self.images), Encoding(v.values))
            for v in self.source.select(quantum)
        }


def place_program(program: Program) -> Placed:
    """Variables take qubits in order, each little-endian. The integers must be encoded already."""
    images: Images = {}
    top = _assign([w for v in program.variables for w in v.wires[::-1]], images, 0)
    qubits = {v.name: list(qubits_of(_image(v.wires, images))[::-1]) for v in program.variables}
    layout = Layout(qubits, {v.name: Encoding(v.values) for v in program.variables})
    zeros = tuple(wire for state in program.initial for wire in _image(state.wires, images))
    return Placed(sequence(), program, layout, images, zeros, top).running(program.body)


def usual_layout(program: Program) -> Layout:
    """Where our circuits keep the variables, which a circuit with no layout is taken to follow."""
    return place_program(replace(encode_integers(program), body=sequence())).layout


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
    if isinstance(node, Repeat) and node.count == 1:
        return node.body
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
