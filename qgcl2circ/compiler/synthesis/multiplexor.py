"""Circuits for a table of blocks."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from math import inf

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import TIE_DIGITS
from qgcl2circ.circuit.fragment import Fragment, join, relabelled
from qgcl2circ.circuit.gates import single
from qgcl2circ.compiler.synthesis import one_target, reversible, rotations, shannon, spectra
from qgcl2circ.compiler.synthesis.cubes import only_case
from qgcl2circ.compiler.synthesis.shapes import shape_of
from qgcl2circ.compiler.synthesis.tables import (
    Table,
    relative_phases,
    spread,
    with_hidden_controls,
    without_idle_controls,
)
from qgcl2circ.compiler.synthesis.task import Estimate, Task
from qgcl2circ.ir.nodes import Gate, Node
from qgcl2circ.ir.operators import Shift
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


@dataclass
class Phases:
    """Diagonals on controls that commuting multiplexors leave behind, to be made once for all."""

    tables: dict[Qubits, tuple[Array, np.ndarray]] = field(default_factory=dict)

    def on(self, controls: Qubits) -> Array | None:
        return self.tables[controls][0] if controls in self.tables else None

    def add(self, controls: Qubits, phases: Array, care: np.ndarray) -> None:
        known, cared = self.tables.get(controls, (np.ones(len(care), complex), care))
        self.tables[controls] = (known * phases, cared | care)

    def within(self, qubits: Qubits) -> Phases:
        return Phases({own: t for own, t in self.tables.items() if set(own).issubset(qubits)})

    def moved(self, place: Callable[[int], int]) -> Phases:
        return Phases({tuple(map(place, own)): table for own, table in self.tables.items()})

    def fragment(self) -> Fragment:
        return join(*(rotations.diagonal(*table, own) for own, table in self.tables.items()))


def table_cost(task: Task) -> Estimate:
    """Structure can bring a table far below its generic cost, but seldom below these."""
    controls, targets = task.controls, task.targets
    least = max(2**controls / 8, targets - 1)
    if task.register:
        # A carry depends on every lower bit, so a shift's table is never sparse.
        least = (2 ** (controls + targets - 1) - 8) * (1.5 if is_binary(task.register) else 0.5)
    most = max(generic_cost(controls + targets - 1, 1), reversible.most_cx(controls, targets))
    degree = _degree(task)
    takes_rotations = degree > 2 + (not targets) or (task.register and targets > 3)
    least, likely = max(least, 2**degree - 2), 2**controls * (controls > 2)
    return Estimate(least, most + 2**controls, inf if takes_rotations else 0, likely)


def _degree(task: Task) -> int:
    """If all that runs is under one AND, its number of bits. A table takes all their parities."""
    if not is_binary(task.node.wires) or task.node.has_gaps or task.node.prepares:
        return 0
    degree, case = 0, task.case
    while case:
        degree, body = degree + len(case.cube), case.body
        case = only_case(body)
        if isinstance(body, Gate) and isinstance(body.operator, Shift) and body.operator.amount % 2:
            # The top bit changes by an AND of the others.
            degree += len(body.targets) - 1
    return degree


def parts_cost(task: Task) -> Estimate:
    """Each small part that moves a qubit is a table of its own."""
    count = sum(task.is_small(part) and bool(part.moved) for part in task.parts)
    degree = _degree(task) if count else 0
    least, likely = count * max(0, 2**degree - 2), count * 2**task.controls * (task.controls > 2)
    return Estimate(least, least_t=inf if degree > 2 else 0, likely=likely)


def dense_cost(task: Task) -> Estimate:
    """The generic count. Targets that turn out to be controls can save most of it."""
    if task.targets > 2 and task.synthesiser.objective.counts_t and _only_adds(task.node):
        return Estimate(inf)
    generic = generic_cost(task.controls, task.targets)
    # Rounding can cost any of the two-qubit blocks its third CX.
    slack = 2**task.controls * (1 + 4 ** (task.targets - 2))
    return Estimate(
        max(generic / 8, table_cost(task).least), generic + slack, inf if task.targets > 2 else 0
    )


def _only_adds(node: Node) -> bool:
    return all(isinstance(n.operator, Shift) for n in node.walk() if isinstance(n, Gate))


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

    def pieces() -> Iterator[Fragment]:
        phases, others = Phases(), []
        for part in task.parts:
            if fragment := task.is_small(part) and _small_part(task, part, phases):
                yield fragment
            else:
                others.append(part)
        yield task.handed_back(*others)
        yield phases.fragment()

    return task.synthesiser.joined(pieces())


def _small_part(task: Task, part: Node, phases: Phases) -> Fragment | None:
    """`up_to_phases`, once for each shape and for what its qubits are owed already."""
    (shape, qubits), known = shape_of(part), task.synthesiser.small_parts
    number = {qubit: k for k, qubit in enumerate(qubits)}.__getitem__
    owed = phases.within(qubits).moved(number)
    # What is owed only guides the choice, so rounding it is harmless.
    hints = ((own, (a.round(TIE_DIGITS) + 0).tobytes()) for own, (a, _) in owed.tables.items())
    if (key := (shape, *hints)) not in known:
        table, left = task.table_of(part), Phases()
        controls, targets = (tuple(map(number, own)) for own in (table.controls, table.targets))
        table = replace(table, controls=controls, targets=targets)
        known[key] = up_to_phases(table, left, owed=owed), left
    fragment, left = known[key]
    for own, more in left.moved(qubits.__getitem__).tables.items():
        phases.add(own, *more)
    return fragment and relabelled(fragment, qubits.__getitem__)


def up_to_phases(
    table: Table,
    phases: Phases,
    wide: WideBuilder = lambda table: None,
    bound: float = inf,
    owed: Phases | None = None,
) -> Fragment | None:
    """Gates for the table, with what they lack added to `phases`, to be cheap beside `owed`."""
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
        pending = owed.on(found.controls) if owed and waiting is phases else None
        fragment, dropped = _one_target(reduced, found, dropped, pending, bound)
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
