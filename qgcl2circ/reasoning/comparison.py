"""Comparing two maps by their action on a probe, and finding an input that shows a difference."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, islice

import numpy as np

from qgcl2circ.errors import counted
from qgcl2circ.program.types import Array, Variable, dimension, ket_text, wires_of
from qgcl2circ.reasoning.verdict import TOLERANCE, Counterexample
from qgcl2circ.semantics.channel import REFERENCE, entangled_inputs, random_inputs
from qgcl2circ.semantics.ensemble import Ensemble, trace_distance
from qgcl2circ.semantics.evaluator import Records

# For each record, a factor of the output, with axes for the outcome, the reference and the rank.
Outputs = Mapping[Records, Array]


@dataclass(frozen=True)
class Probe:
    """A state of the inputs, entangled with a reference."""

    inputs: tuple[Variable, ...]
    state: Ensemble
    seed: int | None

    @property
    def size(self) -> int:
        return self.state.array.shape[-2]

    @property
    def method(self) -> str:
        if not self.inputs:
            return "the exact output state (there are no inputs), which decides it"
        if self.seed is None:
            return (
                f"the whole map on {self.size} input dimensions, which decides it for every input"
            )
        return (
            f"{counted(self.size, 'random input state')} (seed {self.seed}); unequal maps differ "
            "there with probability 1"
        )

    def input_for(self, mixing: Array) -> tuple[str, Array]:
        """The input that a vector on the reference selects, in words and as a vector."""
        vector = self.state.grouped(wires_of(self.inputs)) @ mixing
        vector = vector / np.linalg.norm(vector)
        if self.seed is not None:
            return f"a random state (seed {self.seed})", vector
        return describe_state(vector, self.inputs), vector


def choose_probe(inputs: Sequence[Variable], outputs: int, most: int, seed: int) -> Probe:
    """The whole map if its Choi state has at most `most` amplitudes; else random states."""
    wires = wires_of(inputs)
    if dimension(wires) == 1 or dimension(wires) * outputs <= most:
        return Probe(tuple(inputs), entangled_inputs(wires), None)
    count = 2 if outputs <= 2**18 else 1
    return Probe(tuple(inputs), random_inputs(wires, count, np.random.default_rng(seed)), seed)


def describe_state(vector: Array, variables: Sequence[Variable]) -> str:
    if not variables:
        return "the initial state"
    names = ", ".join(variable.name for variable in variables)
    order = np.argsort(-np.abs(vector).round(9), kind="stable")
    large = [int(index) for index in order[:5] if abs(vector[index]) > 1e-6]
    vector = vector * np.exp(-1j * np.angle(vector[large[0]]))
    if len(large) == 1:
        return f"[{names}] = {ket_text(large[0], variables)}"
    terms = [f"{number_text(vector[k])} {ket_text(k, variables)}" for k in sorted(large[:4])]
    return f"[{names}] = " + " + ".join(terms + ["..."] * (len(large) > 4))


def number_text(value: complex, digits: int = 4) -> str:
    value = complex(round(value.real, 12) + 0.0, round(value.imag, 12) + 0.0)
    return f"({value:.{digits}g})" if value.imag else f"{value.real:.{digits}g}"


def factor(state: Ensemble, systems: Sequence[object]) -> Array:
    reference = state.array.shape[state.systems.index(REFERENCE)]
    columns = state.reduced([*systems, REFERENCE]).grouped([*systems, REFERENCE])
    return columns.reshape(len(columns) // reference, reference, columns.shape[1])


def _pairs(expected: Outputs, found: Outputs) -> Iterator[tuple[Records, Array, Array]]:
    for record in {**expected, **found}:
        nothing = (expected[record] if record in expected else found[record])[:, :, :0]
        yield record, expected.get(record, nothing), found.get(record, nothing)


def _distance(first: Array, second: Array, dephased: bool) -> float:
    if dephased:
        grams = [part @ part.conj().swapaxes(1, 2) for part in (first, second)]
        return float(np.abs(np.linalg.eigvalsh(grams[0] - grams[1])).sum())
    rows = first.shape[0] * first.shape[1]
    return trace_distance(
        first.reshape(rows, first.shape[2]), second.reshape(rows, second.shape[2])
    )


def distance(expected: Outputs, found: Outputs, probe: Probe, dephased: bool = False) -> float:
    """The trace norm of the difference, summed over records. `dephased` measures the outputs.

    A probe spreads over all inputs, which dilutes a fault in one of them. So between pure
    outputs, the largest error of one amplitude counts too, with that dilution undone.
    """
    total = sum(_distance(first, second, dephased) for _, first, second in _pairs(expected, found))
    for _, first, second in _pairs(expected, found):
        if first.shape[2] == second.shape[2] == 1 and not dephased:
            error = np.abs(first * np.exp(1j * np.angle(np.vdot(first, second))) - second).max()
            # The largest of many random amplitudes is up to four times the typical one.
            total = max(total, min(2.0, error * np.sqrt(dimension(wires_of(probe.inputs))) / 4))
    return float(total)


def _mixings(size: int) -> Iterator[list[Array]]:
    """Inputs to try, simplest first. Together the three kinds span all operators."""
    basis = np.eye(size, dtype=complex)
    yield list(basis)
    pairs = list(islice(combinations(range(size), 2), max(size, 512)))
    yield [(basis[j] + unit * basis[k]) / np.sqrt(2) for j, k in pairs for unit in (1, 1j)]
    generic = np.exp(2j * np.pi * np.random.default_rng(0).random(size))
    yield [generic / np.sqrt(size)]


def counterexample(
    expected: Outputs,
    found: Outputs,
    probe: Probe,
    label: Callable[[int], str],
    dephased: bool = False,
) -> Counterexample:
    record, first, second = max(
        _pairs(expected, found), key=lambda p: _distance(p[1], p[2], dephased)
    )

    def given(mixing: Array) -> tuple[Array, Array]:
        used = np.flatnonzero(mixing)
        weights = mixing[used, None] * np.sqrt(probe.size)
        one, other = (
            (part[:, used] * weights).sum(axis=1, keepdims=True) for part in (first, second)
        )
        return one, other

    for options in _mixings(probe.size):
        gaps = [round(_distance(*given(mixing), dephased), 9) for mixing in options]
        if gaps:
            mixing = options[int(np.argmax(gaps))]
            if max(gaps) > TOLERANCE:
                break
    text, vector = probe.input_for(mixing)
    first, second = given(mixing)
    wanted, got = _largest_difference(first[:, 0], second[:, 0], label, dephased)
    return Counterexample(text, wanted, got, dict(record), vector)


def _largest_difference(
    first: Array, second: Array, label: Callable[[int], str], dephased: bool
) -> tuple[str, str]:
    weights = [(np.abs(part) ** 2).sum(axis=1) for part in (first, second)]
    row = int(np.abs(weights[0] - weights[1]).round(12).argmax())
    values, subject = [w[row] for w in weights], f"probability {{}} of {label(row)}"
    if not dephased and abs(values[0] - values[1]) < 1e-9 * max(weights[0].max(), 1e-3):
        vector = np.exp(2j * np.pi * np.random.default_rng(0).random(len(first)))
        images = [part @ (part.conj().T @ vector) for part in (first, second)]
        row = int(np.abs(images[0] - images[1]).argmax())
        rows = [part.conj() @ part[row] for part in (first, second)]
        column = int(np.abs(rows[0] - rows[1]).argmax())
        values = [entries[column] for entries in rows]
        subject = f"coherence {{}} between {label(row)} and {label(column)}"
    digits = next(
        (d for d in range(4, 12) if number_text(values[0], d) != number_text(values[1], d)), 12
    )
    wanted, got = (subject.replace("{}", number_text(value, digits), 1) for value in values)
    return wanted, got
