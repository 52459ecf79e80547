"""Recognising the usual reasons why a circuit is wrong, where possible by trying the repair."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from qgcl2circ.base.tolerances import TIE, TIE_DIGITS
from qgcl2circ.checker.reasoning.comparison import Comparison
from qgcl2circ.checker.verification.checking import Check
from qgcl2circ.checker.verification.fusing import product, whole_matrix
from qgcl2circ.circuit.layout import Layout
from qgcl2circ.circuit.trace import Instruction, Read, Unitary
from qgcl2circ.errors import listing

# Further comparisons are made only for circuits up to this many gates times amplitudes.
_AFFORDABLE = 2**29
_LONGEST_TOFFOLI = 20


def cause(check: Check, comparison: Comparison, tolerance: float) -> str:
    """Why the circuit fails on the probe of this comparison, as far as can be told."""
    size = max((part.size for part in comparison.expected.values()), default=1)
    if size * len(check.trace.instructions) <= _AFFORDABLE and not check.layout.one_hot:
        for reason, instructions, layout in _repairs(check):
            trace = replace(check.trace, instructions=instructions)
            trial = Check(check.program, trace, layout, check.tracked, check.tallies)
            if trial.compare(comparison.probe).distance <= min(
                tolerance, comparison.distance / 100
            ):
                return reason
    if check.dirty:
        return f"a scratch qubit does not end in |0> (qubit {listing(check.dirty)})"
    lost_purity = sum(p.shape[2] for p in comparison.found.values()) > sum(
        part.shape[2] for part in comparison.expected.values()
    )
    if check.entangled and lost_purity and not check.layout.outcomes_only:
        qubits = listing(check.entangled)
        return (
            f"a scratch qubit is left entangled with the variables (qubit {qubits}); uncompute it"
        )
    if not check.layout.outcomes_only and _same_sizes(comparison):
        return (
            "a relative phase between branches: the amplitudes have the right sizes, but not the "
            "right phases"
        )
    return "the circuit's output differs from the program's"


def _same_sizes(comparison: Comparison) -> bool:
    expected, found = comparison.expected, comparison.found
    return expected.keys() == found.keys() and all(
        expected[record].shape == found[record].shape
        and np.abs(
            np.linalg.norm(expected[record], axis=2) - np.linalg.norm(found[record], axis=2)
        ).max()
        < TIE
        for record in expected
    )


def _repairs(check: Check) -> Iterator[tuple[str, list[Instruction], Layout]]:
    layout, instructions = check.layout, check.trace.instructions
    for reason, reordered in _reorderings(layout):
        yield f"reversed qubit order: the circuit is right if {reason}", instructions, reordered
    unmeasured = list(instructions)
    while unmeasured and isinstance(unmeasured[-1], Read):
        unmeasured.pop()
    if len(unmeasured) < len(instructions) and not layout.outcomes_only:
        reason = "the circuit is right but for its final measurements, which destroy the coherences"
        yield f"{reason}; remove them, or say which bits hold each variable", unmeasured, layout
    exact = _with_exact_toffolis(instructions)
    if exact is not None:
        reason = "a relative phase between branches: the circuit is right if its relative-phase"
        yield f"{reason} Toffoli gates are made exact", exact, layout


def _reorderings(layout: Layout) -> Iterator[tuple[str, Layout]]:
    def moved(change: Callable[[dict[str, list[int]]], dict[str, list[int]]]) -> Layout:
        return replace(
            layout, qubits=change(layout.qubits), inputs=layout.inputs and change(layout.inputs)
        )

    def each(qubits: dict[str, list[int]]) -> dict[str, list[int]]:
        return {name: places[::-1] for name, places in qubits.items()}

    def whole(qubits: dict[str, list[int]]) -> dict[str, list[int]]:
        order = [qubit for places in qubits.values() for qubit in places]
        mirror = dict(zip(order, order[::-1], strict=True))
        return {name: [mirror[qubit] for qubit in places] for name, places in qubits.items()}

    options = {
        "each variable's first qubit is its most significant": moved(each),
        "all its qubits are read from last to first": moved(whole),
        "its variables are in the opposite order": moved(lambda qubits: each(whole(qubits))),
    }
    return ((reason, other) for reason, other in options.items() if other.qubits != layout.qubits)


def _with_exact_toffolis(instructions: Sequence[Instruction]) -> list[Instruction] | None:
    """Replace each run of gates that is a Toffoli up to phases; None if there is none."""
    result: list[Instruction] = []
    position, changed = 0, False
    while position < len(instructions) <= 5000:
        length, exact = _toffoli_at(instructions[position : position + _LONGEST_TOFFOLI])
        result.append(exact or instructions[position])
        position += length
        changed |= exact is not None
    return result if changed else None


def _toffoli_at(instructions: Sequence[Instruction]) -> tuple[int, Unitary | None]:
    whole: Unitary | None = None
    for length, gate in enumerate(instructions, 1):
        if (
            not isinstance(gate, Unitary)
            or len({*gate.qubits, *(whole.qubits if whole else ())}) > 4
        ):
            break
        whole = product([whole, gate]) if whole else gate
        matrix = whole_matrix(whole)
        sizes = np.abs(matrix).round(TIE_DIGITS)
        if len(matrix) >= 8 and np.isin(sizes, (0, 1)).all() and len(matrix) - sizes.trace() == 2:
            exact = np.abs(matrix - sizes).max() < TIE
            return 1 if exact else length, None if exact else Unitary(sizes + 0j, whole.qubits)
    return 1, None
