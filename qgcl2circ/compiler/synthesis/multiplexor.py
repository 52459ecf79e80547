"""Circuits for a table of blocks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import inf

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.circuit.fragment import Fragment, join
from qgcl2circ.circuit.gates import single
from qgcl2circ.compiler.synthesis import one_target, reversible, rotations, shannon, spectra
from qgcl2circ.compiler.synthesis.synthesiser import Estimate, Task
from qgcl2circ.compiler.synthesis.tables import (
    Table,
    relative_phases,
    spread,
    with_hidden_controls,
    without_idle_controls,
)
from qgcl2circ.ir.placement import Qubits, is_binary, used_codes
from qgcl2circ.ir.types import Array

_CHECKABLE = 12

# A construction for a table with several targets.
WideBuilder = Callable[[Table], Fragment | None]


def generic_cost(controls: int, targets: int) -> int:
    """The CX count of a multiplexor with no structure."""
    if targets == 0:
        return max(0, 2**controls - 2)
    if targets == 1:
        return max(0, 3 * 2**controls - 4)
    return min(shannon.shannon_cost(controls, targets), shannon.chained_cost(controls, targets))


class Phases:
    """Diagonals on controls that commuting multiplexors leave behind, to be made once for all."""

    def __init__(self) -> None:
        self._tables: dict[Qubits, tuple[Array, np.ndarray]] = {}

    def on(self, controls: Qubits) -> Array | None:
        return self._tables[controls][0] if controls in self._tables else None

    def add(self, controls: Qubits, phases: Array, care: np.ndarray) -> None:
        known, cared = self._tables.get(controls, (np.ones(len(care), complex), care))
        self._tables[controls] = (known * phases, cared | care)

    def fragment(self) -> Fragment:
        tables = self._tables.items()
        return join(
            *(rotations.diagonal(phases, care, qubits) for qubits, (phases, care) in tables)
        )


def table_cost(task: Task) -> Estimate:
    """Structure can bring a table far below its generic cost, but seldom below these."""
    controls, targets = task.controls, task.targets
    least = max(2**controls / 8, targets - 1)
    if task.register:
        # A carry depends on every lower bit, so a shift's table is never sparse.
        least = (2 ** (controls + targets - 1) - 8) * (1.5 if is_binary(task.register) else 0.5)
    most = max(generic_cost(controls + targets - 1, 1), reversible.most_cx(controls, targets))
    return Estimate(least, most + 2**controls, inf if task.register and targets > 3 else 0)


def dense_cost(task: Task) -> Estimate:
    """The generic count. Targets that turn out to be controls can save most of it."""
    generic = generic_cost(task.controls, task.targets)
    # Rounding can cost any of the two-qubit blocks its third CX.
    slack = 2**task.controls * (1 + 4 ** (task.targets - 2))
    return Estimate(
        max(generic / 8, table_cost(task).least), generic + slack, inf if task.targets > 2 else 0
    )


def from_table(task: Task, bound: float) -> Fragment | None:
    """One block on the targets for each value of the controls, after idle controls are dropped.

    Rotations about one axis take 2^c CX, and any one-qubit blocks 3 · 2^c - 4. Wider blocks must
    be permutations with phases.
    """
    wide = partial(reversible.monomial, objective=task.synthesiser.objective, bound=bound)
    return _with_phases(task.table, wide, bound)


def from_dense_table(task: Task, bound: float) -> Fragment | None:
    """Any blocks on several targets, by the Shannon decomposition or by chains of multiplexors."""
    bound = bound if task.operator else min(bound, limits.OUTPUT.most)
    is_wide = len(with_hidden_controls(task.table).targets) > 1
    return _with_phases(task.table, partial(_dense, bound=bound), bound) if is_wide else None


def _with_phases(table: Table, wide: WideBuilder, bound: float) -> Fragment | None:
    phases = Phases()
    fragment = up_to_phases(table, phases, wide, bound)
    return fragment and join(fragment, phases.fragment())


def from_images(task: Task, bound: float) -> Fragment | None:
    """A permutation that is too wide for a matrix, by `reversible.permutation`."""
    codes, images = used_codes(task.node.wires), np.arange(2 ** len(task.qubits))
    care = np.isin(images, codes)
    images[codes] = codes[list(task.operator.images)]
    ones, objective = np.ones(len(images), complex), task.synthesiser.objective
    return reversible.permutation(images, ones, care, task.qubits, objective, bound)


def part_by_part(task: Task, bound: float) -> Fragment:
    """Each commuting part on its own. The small ones share one diagonal on their controls."""
    phases, small, others = Phases(), [], []
    for part, table in zip(task.parts, task.small_tables, strict=True):
        if fragment := table and up_to_phases(table, phases):
            small.append(fragment)
        else:
            others.append(part)
    return join(*small, task.handed_back(*others), phases.fragment())


def up_to_phases(
    table: Table, phases: Phases, wide: WideBuilder = lambda table: None, bound: float = inf
) -> Fragment | None:
    """Gates for the table, with what they lack added to `phases`."""
    found = with_hidden_controls(table)
    if not found.targets:
        if not found.controls:
            return join(phase=float(np.angle(found.blocks.item())))
        # A diagonal is a rotation of its last qubit, and phases on the others.
        care = found.care[::2] | found.care[1::2]
        entries = found.blocks.ravel()
        if not found.care.all():
            entries = np.exp(1j * spectra.sparsest_lift(np.angle(entries), found.care))
        blocks = entries.reshape(-1, 2, 1) * np.eye(2)
        found = Table(found.controls[:-1], found.controls[-1:], blocks, care, np.ones(2, bool))
    reduced = without_idle_controls(found)
    dropped = relative_phases(
        spread(reduced.blocks, reduced.controls, found.controls), found.blocks
    )
    # Phases on a qubit that another part moves or that is a target here cannot wait.
    waiting = phases if set(found.controls) <= set(table.controls) else Phases()
    if len(reduced.targets) > 1:
        fragment = wide(reduced)
    elif not reduced.controls:
        fragment = join(single(reduced.targets[0], reduced.blocks[0]))
    else:
        fragment, dropped = _one_target(reduced, found, dropped, waiting.on(found.controls), bound)
    if fragment is None:
        return None
    waiting.add(found.controls, dropped, found.care)
    return fragment if waiting is phases else join(fragment, waiting.fragment())


def _one_target(
    reduced: Table, whole: Table, dropped: Array, pending: Array | None, bound: float
) -> tuple[Fragment | None, Array]:
    def lacking(partial: one_target.Partial) -> Array:
        return dropped * spread(partial.phases, reduced.controls, whole.controls)

    def cost(partial: one_target.Partial) -> int:
        angles = np.angle(lacking(partial) * (1 if pending is None else pending))
        return partial.fragment.cx + min(map(spectra.weight, spectra.lifts(angles, whole.care)))

    same = reduced.controls == whole.controls
    options = list(one_target.candidates(reduced, pending if same else None, bound))
    if not options:
        return None, dropped
    best = min(options, key=cost) if len(options) > 1 else options[0]
    return best.fragment, lacking(best)


def _dense(table: Table, bound: float) -> Fragment | None:
    controls, targets = len(table.controls), len(table.targets)
    if bound == inf:
        limits.SYNTHESIS.check(targets)
    if controls + targets > _CHECKABLE or targets > limits.SYNTHESIS.most:
        return None
    options = [(shannon.shannon_cost, shannon.shannon), (shannon.chained_cost, shannon.chained)]
    for cost, build in sorted(options, key=lambda option: option[0](controls, targets)):
        # Small blocks often have structure that beats the generic count.
        if cost(controls, targets) < bound + 8:
            if fragment := build(table) or build(_reordered(table)):
                return fragment
    return None


def _reordered(table: Table) -> Table:
    """The same table with its targets reversed, which takes a decomposition another way."""
    order = spread(np.arange(len(table.used)), table.targets, table.targets[::-1])
    blocks = table.blocks[:, order][:, :, order]
    return replace(table, targets=table.targets[::-1], blocks=blocks, used=table.used[order])
