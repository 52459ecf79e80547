"""Selecting among Pauli strings with clean ancillas.

Each string is a product of fixed strings, one for each subset of the coin bits that are set (its
Reed-Muller form). A tree of ANDs visits the subsets, which takes fewer gates than visiting values.
"""

from __future__ import annotations

import numpy as np

from qgcl2circ.base.tolerances import precision
from qgcl2circ.circuit.fragment import Fragment, Item, conjugate, join
from qgcl2circ.circuit.gates import CX, H_MATRIX, Matrix2, Single, inverted, p, x
from qgcl2circ.compiler.synthesis import spectra
from qgcl2circ.compiler.synthesis.one_target import PAULIS, as_paulis
from qgcl2circ.compiler.synthesis.tables import Table, fits, qubit_counts, relative_phases
from qgcl2circ.compiler.synthesis.task import Task
from qgcl2circ.compiler.synthesis.toffoli import logical_and, toggle_and
from qgcl2circ.ir.placement import Qubits, is_binary, qubits_of

_X_TO: dict[int, Matrix2] = {2: H_MATRIX, 3: (1, 0, 0, 1j)}


def may_select(task: Task) -> bool:
    """Whether each part is small enough to be tested for Paulis. One case needs no tree."""
    if not task.parts or (task.case and not task.qif.is_partial and is_binary(task.qif.coins)):
        return False
    return all(qubit_counts(p)[1] <= 1 and fits(p) and not p.has_loop for p in task.parts)


def select(task: Task, bound: float) -> Fragment | None:
    """About four CX for each subset of the coin bits that matters, and one for each Pauli in it.

    None unless each part is a phase or a Pauli on one qubit, and the ancillas suffice.
    """
    controls = qubits_of(task.qif.coins)
    care = np.ones(2 ** len(controls), bool)
    phases, strings = np.ones(len(care), complex), {}
    for table in map(task.table_of, task.parts):
        if not table.targets and table.controls[-1] not in controls:
            blocks = table.blocks.reshape(-1, 2, 1) * np.eye(2)
            table = Table(
                table.controls[:-1], table.controls[-1:], blocks, table.care[::2], care[:2]
            )
        if table.controls != controls or len(table.targets) > 1 or table.targets[:1] in strings:
            return None
        care &= table.care
        paulis = as_paulis(table.blocks) if table.targets else None
        if table.targets and paulis is None:
            return None
        if paulis is None:
            phases *= table.blocks.ravel()
        else:
            strings[table.targets] = paulis
            phases *= relative_phases(PAULIS[paulis], table.blocks)
    flipped, terms = _best_polarity(list(strings.values()), care)
    order = np.arange(len(care)) ^ flipped
    for paulis, factors in zip(strings.values(), terms, strict=True):
        phases[order] *= relative_phases(_products(factors), PAULIS[paulis[order]])
    angles = spectra.wrapped(spectra.mobius(spectra.extend(np.angle(phases[order]), care[order])))
    tree = _Tree(controls, [target for (target,) in strings], terms, angles)
    if not task.room.has(needed := max(map(int.bit_count, tree.needed), default=1) - 1):
        return None
    if 4 * sum(mask.bit_count() > 1 for mask in tree.needed) > task.synthesiser.ceiling.t:
        return None
    negate = join(*(x(controls[-1 - bit]) for bit in range(len(controls)) if flipped >> bit & 1))
    body = join(tree.visit(0, None, tuple(task.room.clean(needed))), phase=float(angles[0]))
    return conjugate(negate, body)


def _factors(paulis: np.ndarray, care: np.ndarray) -> np.ndarray:
    """The Reed-Muller form along the last axis. The X and Z bits transform side by side."""
    if not care.all():
        rows = paulis.reshape(-1, len(care))
        x_part, z_part = (
            np.round([spectra.extend(1.0 * (row >> k & 1), care) for row in rows]).astype(int) % 2
            for k in (0, 1)
        )
        paulis = (x_part | z_part << 1).reshape(paulis.shape)
    form = paulis.copy()
    for bit in range(len(care).bit_length() - 1):
        halves = form.reshape(-1, 2, 1 << bit)
        halves[:, 1] ^= halves[:, 0]
    return form


def _best_polarity(strings: list[np.ndarray], care: np.ndarray) -> tuple[int, list[np.ndarray]]:
    """Negating coin bits changes the form. Small tables try every way, large ones a few."""
    indices, stacked = np.arange(len(care)), np.array(strings, int).reshape(-1, len(care))

    def form(flipped: int) -> np.ndarray:
        return _factors(stacked[:, indices ^ flipped], care[indices ^ flipped])

    def cost(flipped: int) -> int:
        present = form(flipped)[:, 1:] != 0
        return int(present.sum() + 4 * present.any(axis=0).sum())

    flipped = min(range(len(care)) if len(care) <= 64 else (0, len(care) - 1), key=cost)
    return flipped, list(form(flipped))


def _products(factors: np.ndarray) -> np.ndarray:
    """For each value, the product of its subsets' factors in rising order."""
    products = PAULIS[factors]
    for bit in range(len(factors).bit_length() - 1):
        halves = products.reshape(-1, 2, 1 << bit, 2, 2)
        halves[:, 1] = halves[:, 1] @ halves[:, 0]
    return products


class _Tree:
    def __init__(
        self, controls: Qubits, targets: list[int], terms: list[np.ndarray], angles: np.ndarray
    ) -> None:
        self.controls, self.targets, self.angles = controls, targets, angles.tolist()
        self.terms = [factors.tolist() for factors in terms]
        present = np.any(
            [np.abs(angles) > precision().alike, *(factors != 0 for factors in terms)], axis=0
        )
        self.needed: set[int] = set()
        for mask in np.flatnonzero(present).tolist():
            while mask and mask not in self.needed:
                self.needed.add(mask)
                mask &= mask - 1

    def visit(self, mask: int, flag: int | None, clean: Qubits) -> Fragment:
        """The subsets that extend `mask` by lower bits; `flag` holds the AND of its bits."""
        items: list[Item] = []
        for target, factors in zip(self.targets, self.terms, strict=True):
            if kind := factors[mask]:
                flip = x(target) if flag is None else CX(flag, target)
                back = [Single(target, _X_TO[kind])] if kind in _X_TO else []
                items += [*map(inverted, back), flip, *back]
        if flag is not None and self.angles[mask]:
            items.append(p(flag, self.angles[mask]))
        lower = (mask & -mask).bit_length() - 1 if mask else len(self.controls)
        bits = [bit for bit in range(lower) if mask | 1 << bit in self.needed]
        qubits = [self.controls[-1 - bit] for bit in bits]
        for position, bit in enumerate(bits):
            if flag is None:
                items.append(self.visit(mask | 1 << bit, qubits[position], clean))
                continue
            step = toggle_and if position else logical_and
            items.append(step(flag, clean[0], *qubits[max(0, position - 1) : position + 1]))
            items.append(self.visit(mask | 1 << bit, clean[0], clean[1:]))
        if flag is not None and bits:
            items.append(logical_and(flag, clean[0], qubits[-1]).inverse)
        return join(*items)
