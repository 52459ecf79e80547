"""Running a whole program on a state of its inputs."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from math import prod
from weakref import WeakKeyDictionary

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.checker.semantics.ensemble import Ensemble
from qgcl2circ.checker.semantics.evaluator import Evaluator, Records, Tallies, prepared
from qgcl2circ.checker.semantics.unitary import evolve, shortened
from qgcl2circ.checker.semantics.weights import with_automata
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.nodes import Node
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.states import State
from qgcl2circ.ir.types import Array, Wire, Wires, dimension, dims_of, wires_of

# A system that no program touches, entangled with the inputs to expose the whole map.
REFERENCE = "reference"

_weighted: WeakKeyDictionary[Program, Node] = WeakKeyDictionary()


def weighted_body(program: Program) -> Node:
    if program not in _weighted:
        _weighted[program] = with_automata(shortened(program.body))
    return _weighted[program]


def joint_state(states: Iterable[State], start: Ensemble | None = None) -> Ensemble:
    joint = start or Ensemble.unit()
    states = list(states)
    limits.MEMORY.check(joint.array.size * prod(dimension(state.wires) for state in states))
    for state in states:
        joint = joint.tensor(prepared(state))
    return joint


def starting_state(program: Program, inputs: Ensemble) -> Ensemble:
    joint = joint_state(program.initial, inputs)
    order = [*program.wires, *(s for s in joint.systems if not isinstance(s, Wire))]
    ordered = joint.reduced(order)
    return Ensemble(ordered.systems, np.ascontiguousarray(ordered.array))


def outputs(
    program: Program,
    inputs: Ensemble,
    tracked: Collection[str] = (),
    tallies: Tallies | None = None,
) -> dict[Records, Ensemble]:
    start = starting_state(program, inputs)
    return Evaluator(tracked, tallies).instrument(weighted_body(program), start)


def is_isometry(program: Program) -> bool:
    """Whether the program keeps every pure input pure."""
    return program.body.is_unitary and all(len(state.components) == 1 for state in program.initial)


def forward(program: Program, vector: Array) -> Array:
    """An isometric program's output, over the joint basis of its variables."""
    wires = wires_of(program.inputs)
    start = Ensemble.from_columns(wires, dims_of(wires), vector[:, None])
    end = evolve(weighted_body(program), starting_state(program, start))
    return end.grouped(program.wires)[:, 0]


def backward(program: Program, vector: Array) -> Array:
    """The adjoint of `forward`."""
    end = Ensemble.from_columns(program.wires, dims_of(program.wires), vector[:, None])
    known = joint_state(program.initial)
    start = evolve(inverse(weighted_body(program)), end)
    rows = start.grouped((*known.systems, *wires_of(program.inputs))).reshape(known.array.size, -1)
    return known.array.ravel().conj() @ rows


def entangled_inputs(wires: Wires) -> Ensemble:
    """The maximally entangled state, whose image (the Choi state) fixes a map completely."""
    dim = dimension(wires)
    limits.MEMORY.check(dim * dim)
    pairs = np.eye(dim, dtype=complex).reshape(-1, 1) / np.sqrt(dim)
    return Ensemble.from_columns((*wires, REFERENCE), (*dims_of(wires), dim), pairs)


def random_inputs(wires: Wires, count: int, rng: np.random.Generator) -> Ensemble:
    """Haar-random states, each tied to one basis state of the reference."""
    limits.MEMORY.check(dimension(wires) * count)
    array = rng.standard_normal((dimension(wires), 2 * count)).view(complex)
    array /= np.linalg.norm(array, axis=0) * np.sqrt(count)
    return Ensemble((*wires, REFERENCE), array.reshape(*dims_of(wires), count, 1))
