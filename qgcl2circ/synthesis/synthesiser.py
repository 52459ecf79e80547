"""The cheapest circuit found for a unitary statement."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from qgcl2circ import limits
from qgcl2circ.errors import QGCLError
from qgcl2circ.program.nodes import Gate, Node, Qif, Repeat, Sequence, is_skip
from qgcl2circ.program.operators import NEGLIGIBLE, Fourier, Permutation, Phase, Preparation
from qgcl2circ.program.parts import independent_parts
from qgcl2circ.program.placement import Qubits, code_of, is_binary, qubits_of, used_codes
from qgcl2circ.program.types import Wire, dimension
from qgcl2circ.synthesis import (
    adders,
    branches,
    expansions,
    fourier,
    pauli,
    reversible,
    states,
    tables,
)
from qgcl2circ.synthesis.fragment import Cheapest, Fragment, join, single, x
from qgcl2circ.synthesis.multiplexor import Phases, generic_cost, multiplexor, up_to_phases

# A table this cheap is built at once; a dearer one only if the other constructions are dearer.
_CHEAP_TABLE = 400


@dataclass(frozen=True)
class Synthesiser:
    """`clean` qubits hold |0> and may be used; `borrowable` ones may be used if they are put back.

    Unless `fuse_loops` is set, each step of a loop keeps its own gates.
    """

    clean: Qubits = ()
    borrowable: Qubits = ()
    fuse_loops: bool = False
    textbook_fourier: bool = False
    _known: dict[object, Fragment] = field(default_factory=dict, compare=False)

    def holding(self, count: int) -> Synthesiser:
        """The synthesiser to use while the first ancillas are taken."""
        return replace(self, clean=self.clean[count:])

    def bare(self) -> Synthesiser:
        return replace(self, clean=(), borrowable=())

    def idle(self, busy: Qubits) -> Qubits:
        taken = set(busy)
        return tuple(qubit for qubit in self.borrowable if qubit not in taken)

    def fragment(self, node: Node) -> Fragment:
        if isinstance(node, Sequence):
            return Fragment(tuple(map(self.fragment, node.items)), is_loop=node.is_loop)
        if isinstance(node, Repeat):
            return Fragment((self.fragment(node.body),), times=node.count, is_loop=True)
        key = (node.key, self.clean, bool(self.borrowable), self.fuse_loops and node.has_loop)
        if key not in self._known:
            try:
                self._known[key] = self._gate(node) if isinstance(node, Gate) else self._qif(node)
            except QGCLError as error:
                raise error.at(node.origin) from None
        return (
            Fragment((self._known[key],), origin=node.origin) if node.origin else self._known[key]
        )

    def on_zero(self, node: Node, target: Wire) -> Fragment:
        """For a statement that moves only `target`, which is known to hold |0>."""
        key = (node.key, self.clean, "on zero")
        if key not in self._known:
            best = Cheapest()
            if node.moved and tables.fits(node):
                table = tables.tabulate(node)
                columns = table.blocks[:, :, 0]
                if np.abs(columns - np.abs(columns)).max() < NEGLIGIBLE:
                    best.offer(
                        states.from_zero(columns.real, table.care, table.controls, *target.qubits)
                    )
            if best.cx > 3:
                best.offer(self.fragment(node))
            self._known[key] = best.fragment
        return self._known[key]

    def _gate(self, node: Gate) -> Fragment:
        operator, wires, qubits = node.operator, node.targets, qubits_of(node.targets)
        if isinstance(operator, Phase):
            return join(phase=operator.angle)
        if isinstance(operator, Preparation):
            start = code_of(operator.start, wires)
            clear = [x(qubit) for bit, qubit in enumerate(qubits[::-1]) if start >> bit & 1]
            amplitudes = {code_of(index, wires): value for index, value in operator.amplitudes}
            return join(*clear, states.prepare(amplitudes, qubits))
        if operator.dim == 2:
            return join(single(qubits[0], operator.matrix))
        if isinstance(operator, Fourier):
            if operator.inverted:
                return self.fragment(
                    replace(node, operator=operator.inverse(), origin=None)
                ).inverse
            if is_binary(wires):
                return self._fourier(qubits, operator.reversed_bits)
        best = Cheapest(*map(self.fragment, expansions.of(node)))
        if register := adders.shifted_register(node):
            best = Cheapest(*adders.constructions(self, node, register))
        if tables.fits(node):
            if not register or len(qubits) <= 7 - 3 * is_binary(register):
                best.offer(multiplexor(tables.tabulate(node), best.cx))
        elif isinstance(operator, Permutation) and len(qubits) <= tables.MOST_QUBITS:
            codes, images = used_codes(wires), np.arange(2 ** len(qubits))
            care = np.isin(images, codes)
            images[codes] = codes[list(operator.images)]
            ones = np.ones(len(images), complex)
            best.offer(reversible.permutation(images, ones, care, qubits, best.cx))
        elif best.best is None:
            raise limits.SYNTHESIS.exceeded()
        return best.fragment

    def _fourier(self, qubits: Qubits, reversed_bits: bool) -> Fragment:
        limits.OUTPUT.check(len(qubits) ** 2)
        best = Cheapest(
            fourier.textbook(qubits) if self.textbook_fourier or len(qubits) > 100 else None
        )
        if not self.textbook_fourier:
            best.offer(fourier.parity_form(qubits))
        return best.fragment if reversed_bits else join(best.fragment, fourier.reversal(qubits))

    def _qif(self, node: Node) -> Fragment:
        assert isinstance(node, Qif)
        qubits = qubits_of(node.wires)
        assert len(set(qubits)) == len(qubits), "a qudit and one of its bits are both wires"
        if all(map(is_skip, node.children)):
            return join()
        parts = independent_parts(node)
        if len(parts) == 1:
            return self._part(node)
        phases, found = Phases(), []
        small = [part for part in parts if self._is_cheap_table(part)]
        tabulated = [tables.tabulate(part) for part in small]
        for part, table in zip(small, tabulated, strict=True):
            found.append(up_to_phases(table, phases) or self.fragment(part))
        found += [self.fragment(part) for part in parts if part not in small]
        best = Cheapest(join(*found, phases.fragment()))
        if self.clean and len(small) == len(parts):
            best.offer(pauli.select(tabulated, qubits_of(node.coins), self.clean))
        few = len(small) == len(parts) and len(qubits) <= 4 and not self.clean
        if best.cx > max(2 * len(parts), _least_by_branch(node)) and not few:
            best.offer(branches.by_branch(self, node, best.cx))
        return best.fragment

    def _may_tabulate(self, node: Node) -> bool:
        return tables.fits(node) and (self.fuse_loops or not node.has_loop)

    def _is_cheap_table(self, node: Node) -> bool:
        """Whether a table is sure to be as good as anything else for this part."""
        controls, targets = tables.qubit_counts(node)
        return targets <= 1 and controls <= 10 and self._may_tabulate(node)

    def _part(self, node: Qif) -> Fragment:
        """An alternation that does not split into commuting parts."""
        best = Cheapest()
        register = adders.shifted_register(node)
        if register and (self.fuse_loops or not node.has_loop):
            best = Cheapest(*adders.constructions(self, node, register))
            if is_binary(register) and len(register) > 3 and dimension(node.coins) == 2:
                return best.fragment
        sizes = tables.qubit_counts(node)
        table = None
        if self._may_tabulate(node) and (best.best is None or sum(sizes) <= 7):
            table = tables.tabulate(node)
        early = generic_cost(*sizes) <= _CHEAP_TABLE or len(node.branches) > 16
        if table and early:
            best.offer(multiplexor(table, min(best.cx, limits.OUTPUT.most)))
        if table and self.clean and sizes[1] <= 1 and best.cx > 6:
            best.offer(pauli.select([table], qubits_of(node.coins), self.clean))
        # With one target and so few controls, nothing beats the table.
        settled = table and best.best and sizes[1] <= 1 and sizes[0] <= 4 - 2 * bool(self.clean)
        if best.cx > _least_by_branch(node) and not settled:
            best.offer(branches.by_branch(self, node, best.cx))
        if table and not early and best.cx > 2 ** sizes[0] // 8:
            best.offer(multiplexor(table, best.cx))
        return best.fragment


def _least_by_branch(node: Qif) -> int:
    """Selecting a branch by several coin qubits takes an AND, and so at least three CX."""
    busy = sum(not is_skip(body) for body in node.children)
    return 3 * max(1, busy - 1 if len(qubits_of(node.coins)) > 2 else 1)
