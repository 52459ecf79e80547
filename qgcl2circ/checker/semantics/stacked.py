"""A stack of gates, applied to an array that has every basis state."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from math import prod

import numpy as np

from qgcl2circ.base.threads import importing
from qgcl2circ.ir.stacks import Blocks, LowRanks, Shifts, Stack
from qgcl2circ.ir.types import Array

# A stack's action takes and gives arrays with three axes: the targets, the coins, and the rest.
Action = Callable[[Array], Array]


def stack_action(stack: Stack, values: np.ndarray, rows: np.ndarray, count: int) -> Action:
    """Row `rows[k]` acts where the coins hold `values[k]`, of their `count` values."""
    if 4 * len(values) < count:
        some = np.arange(len(values))
        return partial(_on_some, values, stack_action(stack, some, rows, len(some)))
    if isinstance(stack, Blocks):
        matrices = np.tile(np.eye(stack.dim, dtype=complex), (count, 1, 1))
        matrices[values] = stack.matrices[rows]
        return block_action(matrices)
    if isinstance(stack, Shifts):
        amounts = np.zeros(count, int)
        amounts[values] = stack.amounts[rows]
        sources = (np.arange(stack.dim)[:, None] - amounts) % stack.dim
        return lambda states: states[sources, np.arange(count)]
    assert isinstance(stack, LowRanks)
    return _low_rank_action(stack, values, rows, count)


def _on_some(values: np.ndarray, act: Action, states: Array) -> Array:
    result = states.copy()
    result[:, values] = act(states[:, values])
    return result


def block_action(matrices: Array) -> Action:
    """One small matrix for each value of the coins."""
    return partial(_blocks, matrices, np.ascontiguousarray(matrices.T)[..., None])


def _blocks(matrices: Array, columns: Array, states: Array) -> Array:
    dim, _, rest = states.shape
    if dim > 2 and dim * rest > 16:
        return (matrices @ states.swapaxes(0, 1)).swapaxes(0, 1)
    result = columns[0] * states[0]
    for k in range(1, dim):
        result += columns[k] * states[k]
    return result


def segments(starts: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For every entry of these rows of a ragged array: which of them it is in, and its place."""
    lengths = starts[rows + 1] - starts[rows]
    owners = np.repeat(np.arange(len(rows)), lengths)
    return owners, np.arange(len(owners)) + (starts[rows] - np.cumsum(lengths) + lengths)[owners]


def _low_rank_action(stack: LowRanks, values: np.ndarray, rows: np.ndarray, count: int) -> Action:
    with importing:
        from scipy.sparse import csr_array

    owners, entries = segments(stack.starts, rows)
    vectors, rank = stack.vectors[entries], stack.vectors.shape[1]
    places = (
        np.repeat(stack.support[entries] * count + values[owners], rank),
        (owners[:, None] * rank + np.arange(rank)).ravel(),
    )
    shape = stack.dim * count, len(rows) * rank
    changed = np.einsum("ej,ejk->ek", vectors, stack.changes[rows[owners]])
    spread = csr_array((changed.ravel(), places), shape=shape)
    overlaps = csr_array((vectors.conj().ravel(), places[::-1]), shape=shape[::-1])
    signs = np.ones((count, 1), complex)
    signs[values, 0] = stack.signs[rows]

    def act(states: Array) -> Array:
        flat = states.reshape(shape[0], -1)
        return (flat + spread @ (overlaps @ flat)).reshape(states.shape) * signs

    return act


def across(shape: Sequence[int], targets: list[int], coins: list[int], act: Action) -> Action:
    """An action on these axes, as a function of whole arrays of one shape."""
    rest = [axis for axis in range(len(shape)) if axis not in targets and axis not in coins]
    dim, count, size = (prod(shape[k] for k in axes) for axes in (targets, coins, rest))
    # numpy is quick only if the last axis in memory is long.
    is_flipped = size < min(16, count)
    order = targets + rest + coins if is_flipped else targets + coins + rest
    back, moved = np.argsort(order).tolist(), [shape[k] for k in order]

    def run(array: Array) -> Array:
        array = array.transpose(order)
        if is_flipped:
            array = act(array.reshape(dim, size, count).swapaxes(1, 2)).swapaxes(1, 2)
        else:
            array = act(array.reshape(dim, count, size))
        return array.reshape(moved).transpose(back)

    return run
