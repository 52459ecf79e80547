"""How each kind of measurement is carried out on qubits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from itertools import combinations

import numpy as np

from qgcl2circ.base.tolerances import Precision, precision
from qgcl2circ.compiler.lower import outcome_qubits
from qgcl2circ.compiler.lower.dilation import Commuting, Tree, dilate
from qgcl2circ.compiler.synthesis.modular import flip
from qgcl2circ.ir.instruments import Chance, General, Instrument, Partition, Readout
from qgcl2circ.ir.matrices import dagger
from qgcl2circ.ir.nodes import SKIP, Node, controlled, gate, sequence
from qgcl2circ.ir.operators import permutation
from qgcl2circ.ir.placement import (
    bits_of,
    code_of,
    used_codes,
)
from qgcl2circ.ir.types import Wires, dimension, width

# A set of basis states is rearranged for a plain `measure` only up to this many states.
_REARRANGED = 64


@dataclass(frozen=True)
class Plan:
    """`change` is applied unguarded and undone afterwards. Then either the `direct` qubits are
    measured, or each pair of `stages` prepares the system and writes one bit of the code.
    `after[m]` completes outcome m."""

    size: int
    code: Callable[[int], int]
    change: Node = SKIP
    direct: Wires = ()
    stages: Callable[[Wires], list[tuple[Node, Node]]] = lambda scratch: []
    after: Sequence[Node] = field(default=())


def plan_for(instrument: Instrument, system: Wires, is_open: bool, idle: int | None) -> Plan:
    """`is_open` says that nothing guards the measurement. Outcome `idle` gets the code 0."""
    return _plan(instrument, system, is_open, idle, precision())


@lru_cache(maxsize=1024)
def _plan(
    instrument: Instrument, system: Wires, is_open: bool, idle: int | None, _: Precision
) -> Plan:
    if isinstance(instrument, Readout):
        return _readout(system, is_open, idle)
    size, mask = width(instrument.count), idle or 0
    codes = [outcome ^ mask for outcome in range(instrument.count)]
    if isinstance(instrument, Partition):
        direct = _in_place(instrument, system) if is_open else None
        return direct or _on_scratch(
            size, codes, partial(outcome_qubits.set_stages, instrument.sets, codes, system)
        )
    if isinstance(instrument, Chance):
        return _by_table(np.sqrt(instrument.weights)[:, None], codes, ())
    assert isinstance(instrument, General)
    form = dilate(instrument.operators)
    after = [gate(matrix, *system) for matrix in form.after]
    if isinstance(form, Tree):
        return Plan(size, int, stages=partial(_tree_stages, form, system), after=after)
    change = gate(dagger(form.basis), *system, label="basis")
    plan = _sharp(form, system) if is_open and form.is_sharp else None
    plan = plan or _by_table(form.amplitudes, codes, system)
    return replace(plan, change=sequence(change, plan.change), after=after)


def _on_scratch(size: int, codes: Sequence[int], stages: Callable[[Wires], list[Node]]) -> Plan:
    return Plan(
        size, codes.__getitem__, stages=lambda scratch: [(SKIP, s) for s in stages(scratch)]
    )


def _by_table(amplitudes: np.ndarray, codes: list[int], system: Wires) -> Plan:
    table = np.zeros((2 ** width(len(codes)), dimension(system)))
    table[codes] = amplitudes
    return _on_scratch(
        width(len(codes)), codes, partial(outcome_qubits.amplitude_stages, table, system)
    )


def _readout(system: Wires, is_open: bool, idle: int | None) -> Plan:
    bits = bits_of(system)
    mask = code_of(idle, system) if idle and len(bits) <= 12 else 0

    def copies(scratch: Wires) -> list[tuple[Node, Node]]:
        pairs = enumerate(zip(bits, scratch, strict=True), 1)
        return [
            (SKIP, controlled((a,), [~mask >> len(bits) - k & 1], flip(b))) for k, (a, b) in pairs
        ]

    def code(outcome: int) -> int:
        return code_of(outcome, system) ^ mask

    return Plan(len(bits), code, direct=bits if is_open else (), stages=copies)


def _sharp(form: Commuting, system: Wires) -> Plan | None:
    sets = tuple(tuple(np.flatnonzero(row).tolist()) for row in form.amplitudes)
    return _in_place(Partition(dimension(system), range(len(sets)), sets), system)


def _outcome_of(instrument: Partition) -> np.ndarray:
    sets = instrument.sets
    outcomes = np.full(instrument.dim, sets.index(None) if None in sets else -1)
    for outcome, members in enumerate(sets):
        outcomes[list(members or ())] = outcome
    return outcomes


def _in_place(instrument: Partition, system: Wires) -> Plan | None:
    """Measure qubits of the system itself, if the outcomes can be told apart by some of them."""
    bits = bits_of(system)
    if len(bits) > 12:
        return None
    codes, outcomes = used_codes(system), _outcome_of(instrument)
    size, present = width(instrument.count), np.unique(outcomes).tolist()
    for chosen in combinations(range(len(bits)), size):
        seen = sum((codes >> len(bits) - 1 - k & 1) << size - 1 - j for j, k in enumerate(chosen))
        pairs = dict(zip(outcomes.tolist(), np.asarray(seen).tolist(), strict=True))
        if len({*pairs.values()}) == len(pairs) and np.array_equal(
            seen, [pairs[m] for m in outcomes]
        ):
            spare = iter(sorted({*range(2**size)} - {*pairs.values()}))
            table = [pairs[m] if m in present else next(spare) for m in range(instrument.count)]
            return Plan(size, table.__getitem__, direct=tuple(bits[k] for k in chosen))
    room = 2 ** len(bits) >> size
    if len(codes) > _REARRANGED or np.bincount(outcomes).max() > room:
        return None
    images: dict[int, int] = {}
    free = set(range(2 ** len(bits)))
    for code, outcome in zip(codes.tolist(), outcomes.tolist(), strict=True):
        options = (outcome * room + (code + k) % room for k in range(room))
        images[code] = next(image for image in options if image in free)
        free.remove(images[code])
    left = iter(sorted(free))
    order = tuple(images[code] if code in images else next(left) for code in range(2 ** len(bits)))
    return Plan(size, int, gate(permutation(order), *bits), bits[:size])


def _tree_stages(form: Tree, system: Wires, scratch: Wires) -> list[tuple[Node, Node]]:
    stages = []
    for count, stage in enumerate(form.stages):
        changes = {bits: gate(before, *system) for bits, (before, _) in enumerate(stage)}
        angles = np.concatenate([angles for _, angles in stage]).tolist()
        turns = {
            k: outcome_qubits.turn(a, scratch[count : count + 1]) for k, a in enumerate(angles)
        }
        earlier = scratch[:count]
        stages.append(
            (
                outcome_qubits.selected(earlier, changes),
                outcome_qubits.selected(earlier + system, turns),
            )
        )
    return stages
