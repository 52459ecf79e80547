"""The semi-classical semantics by the paper's literal definition: one operator for each path."""

from __future__ import annotations

from functools import partial
from itertools import product
from math import prod, sqrt
from typing import NamedTuple

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.tolerances import RARE_SURVIVAL, UNSTABLE
from qgcl2circ.checker.semantics.actions import collapse, multiply
from qgcl2circ.checker.semantics.channel import weighted_body
from qgcl2circ.checker.semantics.ensemble import Ensemble
from qgcl2circ.checker.semantics.evaluator import Evaluator, prepared
from qgcl2circ.checker.semantics.unitary import evolve, shortened
from qgcl2circ.checker.semantics.weights import always_aborts, with_automata
from qgcl2circ.ir.analysis.paths import count_paths
from qgcl2circ.ir.coefficients import Alpha, decided_by_rounding
from qgcl2circ.ir.nodes import (
    Abort,
    Local,
    Measure,
    Node,
    Qif,
    Repeat,
    While,
    rounds,
    sequence,
)
from qgcl2circ.ir.outcomes import knowing, unrolled
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.states import State
from qgcl2circ.ir.substitution import substitute
from qgcl2circ.ir.types import (
    Array,
    Value,
    Wire,
    Wires,
    dimension,
    dims_of,
    undigits,
    wires_of,
)

_INPUT = "input"


class Path(NamedTuple):
    """An operator, as an ensemble of rank 1 with an axis for its input, and the path's records."""

    records: dict[str, Value]
    operator: Ensemble


def kraus_operators(program: Program) -> list[tuple[dict[str, Value], Array]]:
    """Operators from the inputs to all the variables."""
    branches = (b for n in program.body.walk() if isinstance(n, Qif) for b in n.children)
    if any(branch.forks and any(w.is_integer for w in branch.wires) for branch in branches):
        # This refuses weights that would change with the size of the `int`'s register.
        weighted_body(program)
    paths = [_identity(wires_of(program.inputs))]
    for state in program.initial:
        paths = _with_state(paths, state)
    paths = _Paths(inside=False).extend(shortened(program.body), paths)
    names = set(program.records)
    return [
        (
            {k: v for k, v in path.records.items() if k in names},
            path.operator.grouped(program.wires),
        )
        for path in paths
    ]


def _outcomes(node: Node, path: Path) -> dict[str, Value]:
    """A record that the path has not written is read only where that makes no difference."""
    return {name: path.records.get(name, 0) for name in node.reads}


def _identity(wires: Wires) -> Path:
    dim = dimension(wires)
    limits.MEMORY.check(dim * dim)
    array = np.eye(dim, dtype=complex).reshape(*dims_of(wires), dim, 1)
    return Path({}, Ensemble((*wires, _INPUT), array))


def _columns(path: Path, operator: Ensemble) -> list[Path]:
    """Split a sum of several operators into paths with the same records."""
    parts = (operator.array[..., [k]] for k in range(operator.rank))
    return [Path(path.records, Ensemble(operator.systems, part)) for part in parts]


def _with_state(paths: list[Path], state: State) -> list[Path]:
    return _within_limits(
        [p for path in paths for p in _columns(path, path.operator.tensor(prepared(state)))]
    )


def _traced_out(paths: list[Path], wires: Wires) -> list[Path]:
    found = []
    for path in paths:
        operator = path.operator.without(wires)
        # A path whose operator is zero is still a path.
        zero = np.zeros((*operator.array.shape[:-1], 1), complex)
        found += _columns(path, operator if operator.rank else Ensemble(operator.systems, zero))
    return _within_limits(found)


def _within_limits(paths: list[Path]) -> list[Path]:
    limits.PATHS.check(len(paths))
    limits.MEMORY.check(len(paths) * paths[0].operator.array.size if paths else 0)
    return paths


def _own_locals(node: Node) -> Node:
    """Give every run of every block its own local wires."""
    if not any(isinstance(inner, Local) for inner in node.walk()):
        return node
    if isinstance(node, Repeat):
        return sequence(*map(_own_locals, rounds(node)))
    if isinstance(node, While):
        return _own_locals(unrolled(node))
    if isinstance(node, Local):
        node = substitute(node, {w: (Wire(w.name, w.dim, w.lowest),) for w in node.state.wires})
    return node.map(_own_locals)


def _declared(node: Node) -> list[State]:
    return [inner.state for inner in node.walk() if isinstance(inner, Local)]


class _Paths:
    """With `inside`, an enclosing alternation holds the locals, so blocks do not prepare them."""

    def __init__(self, inside: bool) -> None:
        self.inside = inside

    @recursive
    def extend(self, node: Node, paths: list[Path]) -> list[Path]:
        """Each path followed by each path of the statement, the earlier most significant."""
        if node.is_unitary:
            return [Path(path.records, evolve(node, path.operator)) for path in paths]
        if isinstance(node, Abort):
            return [Path(path.records, path.operator.scaled(0)) for path in paths]
        if node.reads:
            ends = (self.extend(knowing(node, _outcomes(node, path)), [path]) for path in paths)
            return _within_limits([found for end in ends for found in end])
        if isinstance(node, Measure):
            return self._measure(node, paths)
        if isinstance(node, While):
            return (
                self.extend(unrolled(node), paths)
                if node.limit is not None
                else _limit(node, paths)
            )
        if isinstance(node, Qif):
            return self._alternate(node, paths)
        if isinstance(node, Local):
            if self.inside:
                return self.extend(node.body, paths)
            paths = self.extend(node.body, _with_state(paths, node.state))
            return _traced_out(paths, node.state.wires)
        for item in rounds(node):
            paths = self.extend(item, paths)
        return paths

    def _measure(self, node: Measure, paths: list[Path]) -> list[Path]:
        limits.PATHS.check(len(paths) * node.instrument.count, node.origin)
        found: list[Path] = []
        for path, outcome in product(paths, range(node.instrument.count)):
            record = dict.fromkeys(
                filter(None, (node.record, node.alias)), node.instrument.labels[outcome]
            )
            operator = path.operator.acted(
                node.targets, partial(collapse, node.instrument, outcome)
            )
            found += self.extend(node.arm(outcome), [Path({**path.records, **record}, operator)])
            _within_limits(found)
        return found

    def _alternate(self, node: Qif, paths: list[Path]) -> list[Path]:
        limits.PATHS.check(len(paths) * count_paths(node), node.origin)
        if not self.inside:
            node = node.map(_own_locals)
        states = _declared(node)
        local_wires = tuple(wire for state in states for wire in state.wires)
        branches = [_branch(body) for body in node.children]
        for state in [] if self.inside else states:
            paths = _with_state(paths, state)
        found = []
        for path, choice in product(paths, product(*(range(len(b.paths)) for b in branches))):
            # An `int` never has a value that no guard covers, but an outer branch's weights range
            # over it. It must not count as an abort there.
            unlisted = path.operator.spread(node.coins, node.selector < 0) * path.operator.array
            array, records = _coefficient(node, branches, choice, -1) * unlisted, dict(path.records)
            for k, branch in enumerate(branches):
                records.update(branch.paths[choice[k]].records)
                matrix = branch.paths[choice[k]].operator.grouped(branch.wires)
                part = path.operator.acted(branch.wires, partial(multiply, matrix))
                selected = part.spread(node.coins, node.selector == k)
                array += _coefficient(node, branches, choice, k) * selected * part.array
            found.append(Path(records, Ensemble(path.operator.systems, array)))
            _within_limits(found)
        return found if self.inside or not states else _traced_out(found, local_wires)


class _Branch(NamedTuple):
    wires: Wires
    paths: list[Path]
    lambdas: list[float]


def _branch(body: Node) -> _Branch:
    """A branch's operators on its wires and locals, and their weights λ."""
    states = _declared(body)
    wires = body.wires + tuple(wire for state in states for wire in state.wires)
    paths = _Paths(inside=True).extend(body, [_identity(wires)])
    # tr(F†F (I ⊗ σ)) is the squared norm of F times a factor of I ⊗ σ.
    factor = np.eye(dimension(body.wires), dtype=complex)
    for state in states:
        factor = np.kron(factor, state.columns)
    traces = np.array(
        [np.linalg.norm(path.operator.grouped(wires) @ factor) ** 2 for path in paths]
    )
    # Only the evaluator can tell a branch that always aborts from one that very nearly does.
    if not sum(traces) or (sum(traces) < RARE_SURVIVAL and always_aborts(body)):
        traces = np.ones(len(paths))
    elif sum(traces) < RARE_SURVIVAL:
        _require_stable(body, wires, factor, traces)
    return _Branch(wires, paths, [sqrt(trace / sum(traces)) for trace in traces])


def _require_stable(body: Node, wires: Wires, factor: Array, traces: np.ndarray) -> None:
    """Phases on the factor's columns change no trace, but make cancellations round another way."""
    turned = factor * np.exp(1j * np.arange(1, factor.shape[1] + 1) ** 2)
    start = Ensemble((*wires, _INPUT), turned.reshape(*dims_of(wires), -1, 1))
    others = np.array(
        [p.operator.trace for p in _Paths(inside=True).extend(body, [Path({}, start)])]
    )
    gap = np.sqrt(traces / traces.sum()) - np.sqrt(others / (others.sum() or 1))
    if np.linalg.norm(gap) > UNSTABLE:
        raise decided_by_rounding()


def _coefficient(node: Qif, branches: list[_Branch], choice: tuple[int, ...], k: int) -> complex:
    others = [j for j in range(len(branches)) if j != k]
    sizes = [len(branches[j].paths) for j in others]
    if isinstance(node.weights, Alpha) and k >= 0:
        return complex(node.weights.vectors[k][undigits((choice[j] for j in others), sizes)])
    if node.weights != "canonical":
        return 1 / sqrt(prod(sizes))
    return prod(branches[j].lambdas[choice[j]] for j in others)


def _limit(node: While, paths: list[Path]) -> list[Path]:
    """An unbounded loop has endless paths; finitely many operators give the same map."""
    weighted = with_automata(node)
    return [
        found
        for path in paths
        for operator in Evaluator().instrument(weighted, path.operator).values()
        for found in _columns(path, operator)
    ]
