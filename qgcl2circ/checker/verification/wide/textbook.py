"""A program as the gates of a textbook: long, but plainly right. None of it is the compiler's."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, product
from math import ceil, floor, pi, tau

import numpy as np

from qgcl2circ.base.recursion import recursive
from qgcl2circ.checker.semantics.powers import times
from qgcl2circ.checker.verification.wide.gates import (
    Controls,
    UnfitError,
    below,
    flip,
    holding,
    phase,
    undone,
)
from qgcl2circ.checker.verification.wide.terms import ONE, Terms, as_formula, as_powers, terms_of
from qgcl2circ.circuit.trace import Unitary
from qgcl2circ.ir import matrices
from qgcl2circ.ir.derived_operators import Exchange, Flips
from qgcl2circ.ir.evaluation import evaluate
from qgcl2circ.ir.formulas import (
    COMPARISONS,
    Applied,
    Formula,
    Register,
    Sum,
    constant_of,
    is_applied,
    is_test,
)
from qgcl2circ.ir.nodes import SKIP, Gate, Node, Power, Qif, Repeat, Sequence, is_skip, unknown
from qgcl2circ.ir.operators import Fourier, Grover, Phase, Shift
from qgcl2circ.ir.types import Wire, Wires, digits, dimension, dims_of
from qgcl2circ.ir.varied import Varied

MOST_GATES = 100_000
_MOST_MATRIX_QUBITS, _MOST_VALUES = 6, 2**10


def _is_binary(wires: Wires) -> bool:
    return all(wire.dim & (wire.dim - 1) == 0 for wire in wires)


class Textbook:
    """`places` has each wire's qubits, most significant first. Flags take qubits from `spare` on.

    A shift is a cascade of Toffolis, or with `by_phases`, phases between two Fourier transforms.
    """

    def __init__(self, places: dict[Wire, tuple[int, ...]], spare: int, by_phases: bool) -> None:
        self.places, self.by_phases, self._spare = places, by_phases, count(spare)

    def qubits(self, wires: Wires) -> tuple[int, ...]:
        return tuple(qubit for wire in wires for qubit in self.places[wire])

    def holding(self, wires: Wires, index: int) -> Controls:
        """The controls for a joint basis state."""
        parts = zip(wires, digits(index, dims_of(wires)), strict=True)
        return tuple(pair for wire, part in parts for pair in holding(self.places[wire], part))

    @recursive
    def gates(self, node: Node, controls: Controls = ()) -> list[Unitary]:
        """A unitary statement, under some controls."""
        if isinstance(node, Repeat):
            return _repeated(self.gates(node.body, controls), node.count)
        found: list[Unitary] = []
        pieces: Iterator[list[Unitary]]
        if isinstance(node, Sequence):
            pieces = (self.gates(item, controls) for item in node.items)
        elif isinstance(node, Qif):
            pieces = self._alternation(node, controls)
        elif isinstance(node, Power):
            pieces = self._power(node, controls)
        elif isinstance(node, Varied):
            pieces = (self.gates(power, controls) for power in as_powers(node))
        elif isinstance(node, Gate):
            pieces = self._gate(node, controls)
        else:
            raise unknown(node)
        for piece in pieces:
            found += piece
            _require_few(len(found))
        return found

    def _alternation(self, node: Qif, controls: Controls) -> Iterator[list[Unitary]]:
        """The `else` branch runs everywhere, and is undone where a guard holds."""
        rest = [branch.body for branch in node.branches if branch.values is None]
        yield from (self.gates(body, controls) for body in rest)
        for branch in node.branches:
            for value in branch.values or ():
                guard = controls + self.holding(node.coins, value)
                yield from (undone(self.gates(body, guard)) for body in rest)
                yield self.gates(branch.body, guard)

    def _gate(self, node: Gate, controls: Controls) -> Iterator[list[Unitary]]:
        operator, qubits = node.operator, self.qubits(node.targets)
        is_binary, half = _is_binary(node.targets), len(qubits) // 2
        if isinstance(operator, Phase):
            yield [phase(operator.angle, controls)]
        elif isinstance(operator, Shift) and is_binary:
            shift = _shift_by_phases if self.by_phases and qubits[1:] else _shift_by_flips
            yield from shift(qubits, operator.amount, controls)
        elif isinstance(operator, Flips) and is_binary:
            yield [flip(qubit, controls) for qubit, one in holding(qubits, operator.mask) if one]
        elif isinstance(operator, Fourier) and is_binary:
            forward = [*_transform(qubits), *_swaps(qubits[:half], qubits[::-1])]
            gates = undone(forward) if operator.inverted else forward
            yield [replace(gate, controls=controls + gate.controls) for gate in gates]
        elif isinstance(operator, Exchange) and (is_binary or len(node.targets) == 2):
            swaps = _swaps(qubits[:half], qubits[half:])
            yield [replace(gate, controls=controls + gate.controls) for gate in swaps]
        elif isinstance(operator, Grover) and is_binary:
            spread = [Unitary(matrices.H, (qubit,)) for qubit in qubits]
            yield [*spread, phase(pi, controls), phase(pi, controls + holding(qubits, 0)), *spread]
        elif len(qubits) <= _MOST_MATRIX_QUBITS:
            yield [Unitary(self.on_codes(operator.matrix, node.targets), qubits, controls)]
        else:
            raise UnfitError(
                f"`{node.label or 'a gate'}` on {len(qubits)} qubits has no short form"
            )

    def on_codes(self, matrix: np.ndarray, wires: Wires) -> np.ndarray:
        """A matrix on the wires' qubits, which leaves unused codes alone."""
        sizes = [2 ** len(self.places[wire]) for wire in wires]
        codes = np.ravel_multi_index(tuple(np.indices(dims_of(wires))), sizes).ravel()
        whole = np.eye(int(np.prod(sizes)), dtype=complex)
        whole[np.ix_(codes, codes)] = matrix
        return whole

    def _power(self, node: Power, controls: Controls) -> Iterator[list[Unitary]]:
        terms = terms_of(node.formula)
        formula = as_formula(terms)
        wires = formula.wires
        if is_test(formula) or not is_skip(node.otherwise):
            flag = next(self._spare)
            test = list(self._test(formula, flag))
            yield from (test, self.gates(node.body, (*controls, (flag, 1))))
            yield from (self.gates(node.otherwise, (*controls, (flag, 0))), undone(test))
        elif not set(wires).isdisjoint(node.body.wires):
            raise UnfitError("a repeated statement reads its own count")
        elif is_applied(formula, "*") and dimension(wires) > _MOST_VALUES:
            inner = Power(formula.parts[1], node.body, SKIP)
            yield self.gates(Power(formula.parts[0], inner, SKIP), controls)
        elif (bits := self._bits(formula)) is not None:
            for k, bit in enumerate(bits[::-1]):
                yield self.gates(times(node.body, 2**k), (*controls, (bit, 1)))
        elif isinstance(formula, Sum):
            for factor, term in terms.values():
                once = times(node.body, int(factor))
                yield self.gates(once if term is ONE else Power(term, once, SKIP), controls)
        else:
            for index, value in self._values(formula):
                yield self.gates(times(node.body, value), controls + self.holding(wires, index))

    def _bits(self, formula: Formula) -> tuple[int, ...] | None:
        if not isinstance(formula, Register) or formula.digits != formula.wires:
            return None
        return self.qubits(formula.digits) if _is_binary(formula.digits[1:]) else None

    def _values(self, formula: Formula) -> Iterator[tuple[int, int]]:
        if dimension(formula.wires) > _MOST_VALUES:
            raise UnfitError("a formula is neither small nor a plain comparison")
        for index, parts in enumerate(product(*map(range, dims_of(formula.wires)))):
            yield index, int(evaluate(formula, dict(zip(formula.wires, parts, strict=True))))

    def _test(self, test: Formula, flag: int) -> Iterator[Unitary]:
        """Flips the flag where the test holds."""
        if is_applied(test, "not"):
            yield from (flip(flag), *self._test(test.parts[0], flag))
        elif is_applied(test, "and", "or"):
            flags, is_or = [next(self._spare) for _ in test.parts], is_applied(test, "or")
            parts = [
                g
                for part, own in zip(test.parts, flags, strict=True)
                for g in self._test(part, own)
            ]
            joined = flip(flag, ((own, 1 - is_or) for own in flags))
            yield from (*parts, joined, *[flip(flag)] * is_or, *undone(parts))
        elif is_applied(test, "!=") and constant_of(test.parts[1]) == 0:
            yield from self._test(test.parts[0], flag)
        elif is_applied(test, *COMPARISONS) and (gates := self._comparison(test, flag)):
            yield from gates
        else:
            holds = (index for index, value in self._values(test) if value)
            yield from (flip(flag, self.holding(test.wires, index)) for index in holds)

    def _comparison(self, test: Formula, flag: int) -> list[Unitary] | None:
        """Each comparison is `<` or `==`, perhaps with its sides exchanged, or negated."""
        is_less, (left, right) = not is_applied(test, "==", "!="), test.parts
        left, right = (right, left) if is_applied(test, ">", "<=") else (left, right)
        gates = self._compared(terms_of(Applied("-", (left, right))), is_less, flag)
        return gates and gates + [flip(flag)] * is_applied(test, "<=", ">=", "!=")

    def _compared(self, difference: Terms, is_less: bool, flag: int) -> list[Unitary] | None:
        constant = difference.pop(ONE.key, (0,))[0]
        sides = {factor: self._bits(term) for factor, term in difference.values()}
        if len(sides) < len(difference) or not sides.keys() <= {1, -1} or not all(sides.values()):
            return None
        a, b = sides.get(1), sides.get(-1)
        if not (a and b) and (bits := a or b):
            bound = -constant if a else constant
            if not is_less:
                fits = bound == int(bound) and 0 <= bound < 2 ** len(bits)
                return [flip(flag, holding(bits, int(bound)))] if fits else None
            cubes = below(bits, max(0, ceil(bound) if a else floor(bound) + 1))
            return [flip(flag, cube) for cube in cubes] + [flip(flag)] * (not a)
        if constant or not a or not b or len(a) != len(b) or not set(a).isdisjoint(b):
            return None
        differences = [flip(second, [(first, 1)]) for first, second in zip(a, b, strict=True)]
        # The highest bit that differs decides.
        deciding = [(*holding(b[:k], 0), (b[k], 1), (a[k], 0)) for k in range(len(a))]
        cubes = deciding if is_less else [holding(b, 0)]
        return [*differences, *(flip(flag, cube) for cube in cubes), *differences]


def _require_few(gates: int) -> None:
    if gates > MOST_GATES:
        raise UnfitError("the program is too long to write out")


def _repeated(gates: list[Unitary], times: int) -> list[Unitary]:
    _require_few(len(gates) * times)
    return gates * times if gates else []


def _swaps(first: tuple[int, ...], second: tuple[int, ...]) -> list[Unitary]:
    pairs = (((a, b), (b, a), (a, b)) for a, b in zip(first, second, strict=False))
    return [flip(target, [(control, 1)]) for three in pairs for control, target in three]


def _transform(qubits: tuple[int, ...]) -> list[Unitary]:
    """The Fourier transform without its swaps."""
    gates = []
    for k, qubit in enumerate(qubits):
        gates.append(Unitary(matrices.H, (qubit,)))
        for distance, other in enumerate(qubits[k + 1 :], 1):
            gates.append(phase(pi * 0.5**distance, ((qubit, 1), (other, 1))))
    return gates


def _shift_by_phases(
    qubits: tuple[int, ...], amount: int, controls: Controls
) -> Iterator[list[Unitary]]:
    yield _transform(qubits)
    for k, qubit in enumerate(qubits):
        size = 2 ** (len(qubits) - k)
        yield [
            phase(tau * (((amount + size // 2) % size - size // 2) / size), (*controls, (qubit, 1)))
        ]
    yield undone(_transform(qubits))


def _shift_by_flips(
    qubits: tuple[int, ...], amount: int, controls: Controls
) -> Iterator[list[Unitary]]:
    """For each 1 of the amount, a bit flips if all between are 1, or for a step down, 0."""
    up, down = amount % 2 ** len(qubits), -amount % 2 ** len(qubits)
    is_up = up.bit_count() <= down.bit_count()
    for place in range(len(qubits)):
        bits = qubits[: len(qubits) - place] if (up if is_up else down) >> place & 1 else ()
        yield [
            flip(bit, (*controls, *((q, int(is_up)) for q in bits[k + 1 :])))
            for k, bit in enumerate(bits)
        ]
