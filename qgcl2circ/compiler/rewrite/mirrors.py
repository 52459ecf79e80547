"""A phase on one basis state, between `Prepare` undone and `Prepare`, is a reflection.

Only one column of the preparation then matters, and that takes far fewer gates than all of it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from qgcl2circ.base.tolerances import precision
from qgcl2circ.compiler.algebra.conjugations import are_inverses
from qgcl2circ.compiler.synthesis import blocks
from qgcl2circ.ir.derived_operators import LowRank
from qgcl2circ.ir.nodes import (
    Branch,
    Gate,
    Node,
    Qif,
    Repeat,
    is_skip,
    located,
    phase,
    sequence,
    statements,
)
from qgcl2circ.ir.states import sparse
from qgcl2circ.ir.types import Array, Wires, dimension, dims_of

_LONGEST_MIDDLE, _MOST_CONTROL_VALUES, _MOST_STATES = 8, 4, 2**14


def reflect_directly(node: Node) -> Node | None:
    """V†; M; V as one gate, even where a round of a loop ends before V."""
    if isinstance(node, Repeat) and node.is_unitary and node.count > 1:
        first, *rest = statements(node.body) or [node.body]
        if rest and _register(first) and (turned := reflect_directly(sequence(*rest, first))):
            return sequence(first, replace(node, count=node.count - 1, body=turned), *rest)
    items = statements(node)
    for start, first in enumerate(items[:-2]):
        if not (register := _register(first)):
            continue
        for end in range(start + 2, min(len(items), start + 2 + _LONGEST_MIDDLE)):
            if are_inverses(first, items[end]):
                if whole := _conjugated(sequence(*items[start + 1 : end]), items[end], register):
                    return sequence(*items[:start], whole, *items[end + 1 :])
                break
    return None


def _register(node: Node) -> Wires:
    """The wires of a low-rank gate, or of an alternation among such gates."""
    found = set()
    for body in node.children if isinstance(node, Qif) else [node]:
        if isinstance(body, Gate) and isinstance(body.operator, LowRank):
            found.add(body.targets)
        elif not is_skip(body):
            return ()
    return found.pop() if len(found) == 1 and dimension(node.moved) > 2 else ()


def _diagonal(node: Node, wires: Wires) -> Array | None:
    """The entries of a diagonal statement. No other acts on a random vector as they would."""
    probes = np.ones((dimension(wires), 2), complex)
    probes[:, 1] = np.exp(2j * np.pi * np.random.default_rng(0).random(len(probes)))
    images = probes.copy()
    blocks.apply(node, images.reshape(*dims_of(wires), 2), wires)
    is_diagonal = np.abs(images[:, 0] * probes[:, 1] - images[:, 1]).max() < precision().invisible
    return images[:, 0] if is_diagonal else None


def _conjugated(middle: Node, outer: Node, register: Wires) -> Node | None:
    controls, size = tuple(w for w in middle.wires if w not in register), dimension(register)
    if not middle.is_unitary or middle.is_free or middle.prepares or middle.has_gaps:
        return None
    if not set(controls).isdisjoint((*outer.wires, *middle.moved)):
        return None
    if dimension(controls) > _MOST_CONTROL_VALUES or size > _MOST_STATES:
        return None
    if (entries := _diagonal(middle, controls + register)) is None:
        return None
    entries = entries.reshape(-1, size)
    is_first_usual = np.abs(entries[:, :1] - entries[:, 1:]).min(axis=1) < precision().invisible
    usual = np.where(is_first_usual, entries[:, 0], entries[:, 1])
    unusual = np.abs(entries - usual[:, None]) > precision().invisible
    if len(marked := np.flatnonzero(unusual.any(axis=0))) != 1:
        return None
    state = np.eye(size, 1, -marked[0], complex)

    def mirror(body: Node, turn: complex) -> Node:
        column = blocks.times(body.operator, state) if isinstance(body, Gate) else state
        support, amplitudes = zip(*sparse(column.ravel()), strict=True)
        operator = LowRank(size, support, np.array(amplitudes)[:, None], np.array([[turn]]))
        return Gate(operator, register, "Reflect", origin=body.origin)

    def arm(value: int) -> Node:
        turn, common = entries[value, marked[0]] / usual[value], float(np.angle(usual[value]))
        if not unusual[value].any():
            return phase(common)
        whole = outer.map(lambda b: mirror(b, turn)) if outer.children else mirror(outer, turn)
        return sequence(phase(common), whole)

    branches = tuple(Branch((value,), arm(value)) for value in range(len(entries)))
    return located(Qif(controls, branches) if controls else branches[0].body, outer.origin)
