"""The comparison for a circuit with one-hot registers, which is far too wide for a state vector."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import product
from typing import cast

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.checker.reasoning.comparison import Outputs
from qgcl2circ.checker.reasoning.probes import Probe
from qgcl2circ.checker.semantics.evaluator import Records
from qgcl2circ.checker.verification.checking import Check, Ends
from qgcl2circ.checker.verification.framed import Framed, FramedSimulator
from qgcl2circ.checker.verification.fusing import fused
from qgcl2circ.checker.verification.simulator import Simulator
from qgcl2circ.circuit.layout import Encoding
from qgcl2circ.circuit.trace import Instruction
from qgcl2circ.ir.matrices import IDENTITY
from qgcl2circ.ir.types import Array, Value, Variable, undigits, width

_INVALID = ("the code of a value", "invalid")


class OneHotCheck(Check):
    """The outputs are numbered by the variables' values, and not by their codes."""

    simulator = FramedSimulator

    def _place(self, variable: Variable) -> tuple[Encoding, int]:
        return Encoding(variable.values), width(variable.dim)

    def _fused(self, instructions: list[Instruction], probe: Probe) -> list[Instruction]:
        return fused(instructions, 2)

    def _start(self, probe: Probe) -> Framed:
        names = [variable.name for variable in self.program.inputs]
        choices = product(*(variable.values for variable in self.program.inputs))
        keys = [self._key(dict(zip(names, values, strict=True))) for values in choices]
        return Framed((), probe.columns[:, :, None], keys, {})

    def _key(self, values: dict[str, Value]) -> int:
        """The qubits that start as 1, for some values of the inputs."""
        layout, left, key = self.layout, dict(values), 0
        starts = layout.inputs or layout.qubits
        for names in layout.one_hot:
            if own := self.program.select(name for name in names if name in values):
                parts = [variable.index(left.pop(variable.name)) for variable in own]
                key |= 1 << starts[own[0].name][undigits(parts, [v.dim for v in own])]
        for name, value in left.items():
            code = cast(Sequence[Value], layout.encoding[name].table).index(value)
            key |= sum((code >> k & 1) << qubit for k, qubit in enumerate(starts[name]))
        return key

    def _found(
        self, simulator: Simulator, record: Records, ends: Ends, systems: list[object]
    ) -> Outputs:
        qubits = {system: IDENTITY for system in systems if isinstance(system, int)}
        parts: dict[Records, list[Array]] = {}
        for bits, state in ends:
            plain = cast(FramedSimulator, simulator).in_frames(cast(Framed, state), qubits)
            rows = self._rows(plain, systems, {("bit", bit) for bit in bits if bits[bit]})
            valid = [k for k, row in enumerate(rows) if row is not None]
            size = 2 ** sum(bits for _, bits in self.places)
            spread = _spread(plain.array[valid], [row for row in rows if row is not None], size)
            parts.setdefault(record, []).append(spread)
            if len(lost := np.delete(plain.array, valid, axis=0)):
                merged = lost.swapaxes(0, 1).reshape(1, lost.shape[1], -1)
                parts.setdefault((*record, _INVALID), []).append(merged)
        return {name: np.concatenate(some, axis=2) for name, some in parts.items()}

    def _rows(self, state: Framed, systems: list[object], ones: set[object]) -> list[int | None]:
        """For each term, the row of its values; None if a code stands for no value."""
        rows: list[int | None] = [0] * len(state.keys)
        for variable, (_, bits) in zip(self.variables, self.places, strict=True):
            encoding, count = super()._place(variable)
            own, systems = systems[:count][::-1], systems[count:]
            fixed = sum(1 << k for k, system in enumerate(own) if system in ones)
            weights = {1 << q: 1 << k for k, q in enumerate(own) if isinstance(q, int)}
            mask = sum(weights)
            for k, (key, row) in enumerate(zip(state.keys, rows, strict=True)):
                value = encoding.get(fixed + _gathered(key & mask, weights))
                if row is None or value is None or value not in variable.values:
                    rows[k] = None
                else:
                    rows[k] = row << bits | variable.index(value)
        return rows


def _gathered(key: int, weights: dict[int, int]) -> int:
    code = 0
    while key:
        lowest = key & -key
        code, key = code + weights[lowest], key - lowest
    return code


def _spread(terms: Array, rows: list[int], size: int) -> Array:
    """Terms that share a row differ in something else, so they get columns of their own."""
    seen: Counter[int] = Counter()
    copies = []
    for row in rows:
        copies.append(seen[row])
        seen[row] += 1
    most, (_, reference, rank) = max(seen.values(), default=0), terms.shape
    limits.MEMORY.check(size * reference * most * rank)
    spread = np.zeros((size, reference, most, rank), complex)
    spread[rows, :, copies] = terms
    return spread.reshape(size, reference, most * rank)
