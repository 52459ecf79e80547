"""Choosing how to hold a state, and running unitary statements on it whichever way that is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce
from math import prod

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.checker.semantics import unitary
from qgcl2circ.checker.semantics.actions import act
from qgcl2circ.checker.semantics.catalogue import ROOM, Plan, padded
from qgcl2circ.checker.semantics.channel import joint_state, starting_state
from qgcl2circ.checker.semantics.density import Density
from qgcl2circ.checker.semantics.ensemble import Ensemble
from qgcl2circ.checker.semantics.entries import SPARSITY, Entries, fits_block
from qgcl2circ.checker.semantics.sparse import Sparse
from qgcl2circ.checker.semantics.stages import Chosen, Loop, Step, Whole
from qgcl2circ.ir import nodes
from qgcl2circ.ir.derived_operators import LowRank
from qgcl2circ.ir.nodes import Gate, Node, Repeat
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.stacks import LowRanks
from qgcl2circ.ir.states import State
from qgcl2circ.ir.types import Array, dimension, dims_of
from qgcl2circ.ir.varied import Varied

# Up to this many basis states, a gate on all of them is quicker than finding which are reached.
ALWAYS_DENSE = 2**17
# The same for a walk on a graph, which soon has found all its arcs, and then gains at every step.
GRAPH_DENSE = 2**10
# A loop looks at how its state is held once in so many rounds.
_ROUNDS = 16


def start(program: Program, inputs: Sequence[State]) -> Ensemble:
    """The state before the first statement."""
    states = [*inputs, *program.initial]
    size = dimension(program.wires) * prod(len(state.components) for state in states)
    filled = prod(sum(map(len, state.components)) for state in states)
    is_small = size <= GRAPH_DENSE or (size <= ALWAYS_DENSE and not _has_rows(program.body))
    if is_small or _is_full(size, filled) or not states:
        return starting_state(program, joint_state(inputs))
    limits.MEMORY.check(ROOM * filled)
    return Sparse.of(reduce(Entries.tensor, map(Entries.of, states)).ordered(program.wires))


def _has_rows(node: Node) -> bool:
    operators = (inner.operator for inner in node.skim() if isinstance(inner, Gate))
    return any(isinstance(getattr(op, "stack", op), LowRank | LowRanks) for op in operators)


def _is_full(size: int, filled: int) -> bool:
    return size <= min(SPARSITY * filled, limits.MEMORY.most)


def settled(state: Ensemble) -> Ensemble:
    """The state in the form that now suits it."""
    if not isinstance(state, Sparse):
        return state
    if isinstance(state, Density):
        rows = state.occupied if 4 * np.count_nonzero(state.row_weights) < state.rank else ()
        return state.only(state.occupied) if 0 < 4 * len(rows) < state.rank else state
    filled = state.filled
    if state.keys.copies > 1:
        entries = state.entries()
        shape = len(np.unique(entries.states)), state.keys.copies * state.rank
        if not fits_block(*shape, len(entries.states)):
            return _pruned(state, filled)
        return settled(Sparse.of(entries))
    return _dense(state) if _fills(state, filled) else _pruned(state, filled)


def _fills(state: Sparse, filled: int) -> bool:
    """Whether with so many amplitudes, the state would be better off with all its basis states."""
    is_plain = state.keys.copies == 1 and not isinstance(state, Density)
    return is_plain and _is_full(dimension(state.keys.wires) * state.rank, filled)


def _dense(state: Sparse) -> Ensemble:
    wires, rows = state.keys.wires, state.occupied
    columns = np.zeros((dimension(wires), state.rank), complex)
    columns[state.catalogue.keys[rows].astype(int)] = state.array[rows]
    return Ensemble.from_columns(wires, dims_of(wires), columns)


def _pruned(state: Sparse, filled: int) -> Sparse:
    """A state that has left most of its catalogue behind starts a new one."""
    is_thin = len(state.catalogue) > GRAPH_DENSE + SPARSITY * filled
    return state.only(state.occupied) if is_thin and filled else state


@recursive
def evolve(node: Node, state: Ensemble, dense: unitary.Unitaries) -> Ensemble:
    """The state after a unitary statement."""
    if not isinstance(state, Sparse):
        return dense.evolve(node, state)
    if isinstance(node, Repeat) and not unitary.is_matrix_power(node):
        return _repeated(node, state, dense)
    if node.operands or isinstance(node, Repeat | Gate | Varied) or _runs_as_one(node, state):
        return _run(node, state, 1, dense)
    after: Ensemble = state
    for item in nodes.rounds(node):
        after = evolve(item, after, dense)
    return after


def _runs_as_one(node: Node, state: Sparse) -> bool:
    """Statements are fused once they come up again: the rounds of a `for` may each be new."""
    if node.has_loop or len(node.children) < 2:
        return False
    has_seen = state.catalogue.has_seen(node, state.keys)
    state.catalogue.plan(node, state.keys)
    return has_seen


def _repeated(node: Repeat, sparse: Sparse, dense: unitary.Unitaries) -> Ensemble:
    limits.SIMULATED.check(node.count, node.origin)
    state: Ensemble = sparse
    if isinstance(state, Density) and node.count > _ROUNDS:
        # The walk may spread far, and its rank will not grow.
        state = state.factored() if 4 * state.rank < dimension(state.keys.wires) else state
    done = 0
    while done < node.count:
        if not isinstance(state, Sparse):
            return dense.evolve(replace(node, count=node.count - done), state)
        if node.body.has_loop:
            state, done = evolve(node.body, state, dense), done + 1
        else:
            rounds = min(node.count - done, _ROUNDS, 1 + done // 4)
            state, done = _run(node.body, state, rounds, dense), done + rounds
    return state


class _FilledError(Exception):
    """The state has spread so quickly that the statement had better start again, densely."""


def _run(node: Node, state: Sparse, rounds: int, dense: unitary.Unitaries) -> Ensemble:
    plan = state.catalogue.plan(node, state.keys)

    def linear(vectors: Ensemble) -> Ensemble:
        assert isinstance(vectors, Sparse)
        array = _steps([Loop(rounds, plan.steps)], plan, state, vectors.array)
        return Sparse(state.systems, array, state.keys, state.catalogue)

    try:
        return settled(state.mapped(linear))
    except _FilledError:
        return dense.evolve(Repeat(rounds, node), _dense(state))


@recursive
def _steps(steps: list[Step], plan: Plan, state: Sparse, array: Array) -> Array:
    catalogue, keys = state.catalogue, state.keys

    def expect(rows: int) -> None:
        if _fills(state, rows * state.rank // 4):
            raise _FilledError

    for step in steps:
        if isinstance(step, Loop):
            for _ in range(step.rounds):
                array = _steps(step.body, plan, state, array)
        elif isinstance(step, Chosen):
            occupied = catalogue.keys[Sparse(state.systems, array, keys, catalogue).occupied]
            array = _steps(step.steps(occupied), plan, state, array)
        elif isinstance(step, Whole):
            vectors = Sparse(state.systems, array, keys, catalogue)
            rows = vectors.occupied
            rows = rows[step.select(catalogue.keys[rows]) >= 0]
            others = np.unique(keys.cleared(catalogue.keys[rows], step.targets))
            expect(len(others) * step.operator.dim)
            array = vectors.acted_in(rows, step.targets, partial(act, step.operator)).array
        else:
            array = plan.matrix(step).apply(catalogue, padded(array, len(catalogue)))
            expect(len(catalogue))
    return array
