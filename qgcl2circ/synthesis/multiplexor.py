"""Choosing a construction for a table of blocks."""

from __future__ import annotations

from dataclasses import replace
from math import inf

import numpy as np

from qgcl2circ import limits
from qgcl2circ.program.placement import Qubits
from qgcl2circ.program.types import Array
from qgcl2circ.synthesis import one_target, reversible, rotations, shannon, spectra
from qgcl2circ.synthesis.fragment import Cheapest, Fragment, join, single
from qgcl2circ.synthesis.tables import (
    Table,
    relative_phases,
    spread,
    with_hidden_controls,
    without_idle_controls,
)

_CHECKABLE = 12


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


def multiplexor(table: Table, bound: float = inf) -> Fragment | None:
    """None if no construction is expected to come within the bound."""
    phases = Phases()
    fragment = up_to_phases(table, phases, bound)
    return fragment and join(fragment, phases.fragment())


def up_to_phases(table: Table, phases: Phases, bound: float = inf) -> Fragment | None:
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
        fragment = _several_targets(reduced, bound)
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
    options = list(one_target.constructions(reduced, pending if same else None, bound))
    if not options:
        return None, dropped
    best = min(options, key=cost) if len(options) > 1 else options[0]
    return best.fragment, lacking(best)


def _several_targets(table: Table, bound: float) -> Fragment | None:
    best = Cheapest(reversible.monomial(table, bound))
    controls, targets = len(table.controls), len(table.targets)
    if best.best is None and bound == inf:
        limits.SYNTHESIS.check(targets)
    if controls + targets > _CHECKABLE or targets > limits.SYNTHESIS.most:
        return best.best
    options = [(shannon.shannon_cost, shannon.shannon), (shannon.chained_cost, shannon.chained)]
    options.sort(key=lambda option: option[0](controls, targets))
    for cost, build in options:
        # Small blocks often have structure that beats the generic count.
        if cost(controls, targets) < min(best.cx, bound) + 8:
            fragment = build(table) or build(_reordered(table))
            best.offer(fragment)
            if fragment is not None:
                break
    return best.best


def _reordered(table: Table) -> Table:
    """The same table with its targets reversed, which takes a decomposition another way."""
    order = spread(np.arange(len(table.used)), table.targets, table.targets[::-1])
    blocks = table.blocks[:, order][:, :, order]
    return replace(table, targets=table.targets[::-1], blocks=blocks, used=table.used[order])
