"""What a gate whose argument is a formula does, for many values of that formula at once."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from math import tau
from typing import Any

import numpy as np

from qgcl2circ.base.tolerances import FEW_TURNS, ROUNDED_UP_TO
from qgcl2circ.checker.semantics.actions import act
from qgcl2circ.checker.semantics.powers import scaled_by
from qgcl2circ.checker.semantics.stacked import Action, block_action
from qgcl2circ.ir.evaluation import all_digits, exactly, plus, scaled, times
from qgcl2circ.ir.gates import ROTATIONS
from qgcl2circ.ir.reals import PI
from qgcl2circ.ir.types import Array, dimension, dims_of
from qgcl2circ.ir.varied import ON_INTEGERS, Varied

# Exact numbers are large, so a table is made so many rows at a time.
_AT_ONCE = 2**16
_IMAGES = {"Add": plus, "Xor": partial(exactly, operator.xor), "Mul": times}


def arguments(node: Varied, digits: Mapping[Any, Any], shape: tuple[int, ...]) -> np.ndarray:
    """The arguments of the gate uninverted: integers, angles within two turns, or exact times."""
    node = scaled_by(replace(node, inverted=False), -1) if node.inverted else node
    count, unit = value = scaled(node.formula, digits)
    zeros = np.zeros(shape, int)
    if node.name in ON_INTEGERS:
        return exactly(operator.mod, plus(value.whole, zeros), dimension(node.targets))
    count = plus(count, zeros)
    if node.matrix is not None:
        return count.astype(object) * unit
    largest = int(np.abs(count).max(initial=0))
    # A constant angle stands only in a long loop, which would magnify its rounding.
    most = ROUNDED_UP_TO if node.formula.wires else FEW_TURNS
    if count.dtype != object and max(1, largest) * unit <= most:
        return count * float(unit)
    bits = largest.bit_length() + 64
    turns = count.astype(object) * round(unit * 2**bits / (4 * PI)) % 2**bits
    return (turns >> bits - 60).astype(float) * (2 * tau / 2**60)


def images(node: Varied, states: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """Where `Add`, `Xor` or `Mul` takes these basis states."""
    return exactly(operator.mod, _IMAGES[node.name](states, amounts), dimension(node.targets))


def rotations(node: Varied, angles: np.ndarray) -> Array:
    """A matrix for each angle."""
    angles = angles[:, None, None]
    return np.exp(1j * angles) if node.name == "Phase" else ROTATIONS[node.name].matrix(angles, np)


def action(node: Varied) -> Action:
    """For a gate on one group, with the formula's wires as the coins."""
    wires, cut = node.formula.wires, 0
    while dimension(wires[cut:]) > _AT_ONCE and wires[cut + 1 :]:
        cut += 1
    digits, shape = all_digits(node.formula, wires[cut:]), dims_of(wires[cut:]) or (1,)
    fixed = (dict(zip(wires, each, strict=False)) for each in np.ndindex(*dims_of(wires[:cut])))
    values = np.concatenate([arguments(node, digits | each, shape).ravel() for each in fixed])
    if node.matrix is not None:
        return partial(_evolved, replace(node, inverted=False), grouped(values))
    if node.name not in ON_INTEGERS:
        return block_action(rotations(node, values))
    moved = images(node, np.arange(dimension(node.targets))[:, None], values).astype(int)

    def permuted(states: Array) -> Array:
        result = np.empty_like(states)
        result[moved, np.arange(len(values))] = states
        return result

    return permuted


def grouped(values: np.ndarray) -> dict[Any, list[int]]:
    """The places of each distinct value."""
    places: dict[Any, list[int]] = {}
    for place, value in enumerate(values.tolist()):
        places.setdefault(value, []).append(place)
    return places


def _evolved(node: Varied, rows: dict[Any, list[int]], states: Array) -> Array:
    result = np.empty_like(states)
    for time, chosen in rows.items():
        after = act(node.operator(time), states[:, chosen].swapaxes(0, 1))
        result[:, chosen] = after.swapaxes(0, 1)
    return result
