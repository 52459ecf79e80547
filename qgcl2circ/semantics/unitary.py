"""Unitary statements, applied to arrays with one axis for each wire."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from qgcl2circ import limits
from qgcl2circ.program.formulas import table
from qgcl2circ.program.inverses import inverse
from qgcl2circ.program.nodes import Gate, Node, Power, Qif, Repeat, is_skip, rounds
from qgcl2circ.program.types import Array, Wires, digits, dimension, dims_of
from qgcl2circ.recursion import recursive
from qgcl2circ.semantics.actions import act, multiply
from qgcl2circ.semantics.ensemble import Ensemble, along


def evolve(node: Node, state: Ensemble) -> Ensemble:
    axis_of = {system: axis for axis, system in enumerate(state.systems)}
    return Ensemble(state.systems, _apply(node, state.array, axis_of))


def matrix_of(node: Node, wires: Wires) -> Array:
    limits.MEMORY.check(dimension(wires) ** 2)
    identity = np.eye(dimension(wires), dtype=complex)
    return evolve(node, Ensemble.from_columns(wires, dims_of(wires), identity)).grouped(wires)


@recursive
def _apply(node: Node, array: Array, axis_of: Mapping[Hashable, int]) -> Array:
    """The array given is never changed."""
    if isinstance(node, Gate):
        return along(array, [axis_of[wire] for wire in node.targets], partial(act, node.operator))
    if isinstance(node, Qif):
        return _alternate(node, array, axis_of)
    if isinstance(node, Power):
        return _powered(node, array, axis_of)
    if isinstance(node, Repeat) and node.count > 16 * dimension(node.wires) <= 4096:
        # A high power drifts from being unitary, and the polar factor undoes that.
        left, _, right = np.linalg.svd(
            np.linalg.matrix_power(matrix_of(node.body, node.wires), node.count)
        )
        power = left @ right
        return along(array, [axis_of[wire] for wire in node.wires], partial(multiply, power))
    if isinstance(node, Repeat):
        limits.SIMULATED.check(node.count, node.origin)
    for item in rounds(node):
        array = _apply(item, array, axis_of)
    return array


def _powered(node: Power, array: Array, axis_of: Mapping[Hashable, int]) -> Array:
    """Run the body 2^j times wherever bit j of the count is set."""
    wires = node.formula.wires
    shape = [array.shape[k] if k in map(axis_of.get, wires) else 1 for k in range(array.ndim)]
    counts = table(node.formula, tuple(sorted(wires, key=axis_of.__getitem__))).reshape(shape)
    if not is_skip(node.otherwise):
        array = np.where(counts == 0, _apply(node.otherwise, array, axis_of), array)
    for sign in (1, -1):
        left = np.maximum(sign * counts, 0)
        for place in range(int(left.max()).bit_length()):
            if (chosen := (left >> place & 1).astype(bool)).any():
                array = np.where(
                    chosen, _apply(_times(node.body, sign << place), array, axis_of), array
                )
    return array


def _times(body: Node, count: int) -> Node:
    if isinstance(body, Gate) and (operator := body.operator.power(count)):
        return replace(body, operator=operator)
    return Repeat(abs(count), body if count > 0 else inverse(body), origin=body.origin)


def _alternate(node: Qif, array: Array, axis_of: Mapping[Hashable, int]) -> Array:
    axes, dims = [axis_of[coin] for coin in node.coins], dims_of(node.coins)
    busy = [branch for branch in node.branches if not is_skip(branch.body)]
    if any(branch.values is None or len(branch.values) > 4 for branch in busy):
        return _gathered(node, array, axis_of)
    covered = sum(len(branch.values or ()) for branch in busy) == dimension(node.coins)
    result = np.empty(array.shape, complex) if covered else array.copy()
    place = [slice(None)] * array.ndim
    for branch in busy:
        for value in branch.values or ():
            for axis, digit in zip(axes, digits(value, dims), strict=True):
                place[axis] = slice(digit, digit + 1)
            result[tuple(place)] = _apply(branch.body, array[tuple(place)], axis_of)
    return result


def _gathered(node: Qif, array: Array, axis_of: Mapping[Hashable, int]) -> Array:
    """Run each branch once on all its basis states, stacked along one axis."""
    axes = [axis_of[coin] for coin in node.coins]
    front = range(len(axes))
    moved = np.moveaxis(array, axes, front)
    result = moved.reshape(dimension(node.coins), *moved.shape[len(axes) :]).copy()
    inner = {
        system: 1 + axis - sum(other < axis for other in axes)
        for system, axis in axis_of.items()
        if axis not in axes
    }
    for index, body in enumerate(node.children):
        if not is_skip(body):
            chosen = np.flatnonzero(node.selector == index)
            result[chosen] = _apply(body, result[chosen], inner)
    return np.moveaxis(result.reshape(moved.shape), front, axes)
