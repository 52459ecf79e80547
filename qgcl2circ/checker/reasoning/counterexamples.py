"""An input that shows a difference between two maps, and the difference in words."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import combinations, islice

import numpy as np

from qgcl2circ.base.tolerances import KEY_DIGITS, PROMISED, TIE, TIE_DIGITS
from qgcl2circ.checker.reasoning.comparison import Comparison, gap
from qgcl2circ.checker.reasoning.probes import number_text
from qgcl2circ.checker.reasoning.verdict import Counterexample
from qgcl2circ.ir.types import Array


def _mixings(size: int) -> Iterator[list[Array]]:
    """Inputs to try, simplest first. Together the three kinds span all operators."""
    basis = np.eye(size, dtype=complex)
    yield list(basis)
    pairs = list(islice(combinations(range(size), 2), max(size, 512)))
    yield [(basis[j] + unit * basis[k]) / np.sqrt(2) for j, k in pairs for unit in (1, 1j)]
    generic = np.exp(2j * np.pi * np.random.default_rng(0).random(size))
    yield [generic / np.sqrt(size)]


def counterexample(comparison: Comparison, label: Callable[[int], str]) -> Counterexample:
    """`label` names a basis state of the outputs."""
    probe, dephased = comparison.probe, comparison.dephased
    record, first, second = max(comparison.pairs(), key=lambda p: gap(p[1], p[2], dephased))

    def given(mixing: Array) -> tuple[Array, Array]:
        used = np.flatnonzero(mixing)
        weights = mixing[used, None] * np.sqrt(probe.size)
        one, other = (
            (part[:, used] * weights).sum(axis=1, keepdims=True) for part in (first, second)
        )
        return one, other

    for options in _mixings(probe.size):
        gaps = [round(gap(*given(mixing), dephased), TIE_DIGITS) for mixing in options]
        if gaps:
            mixing = options[int(np.argmax(gaps))]
            if max(gaps) > PROMISED:
                break
    text, vector = probe.input_for(mixing)
    first, second = given(mixing)
    wanted, got = _largest_difference(first[:, 0], second[:, 0], label, dephased)
    return Counterexample(text, wanted, got, dict(record), vector)


def _largest_difference(
    first: Array, second: Array, label: Callable[[int], str], dephased: bool
) -> tuple[str, str]:
    weights = [(np.abs(part) ** 2).sum(axis=1) for part in (first, second)]
    row = int(np.abs(weights[0] - weights[1]).round(KEY_DIGITS).argmax())
    values, subject = [w[row] for w in weights], f"probability {{}} of {label(row)}"
    if not dephased and abs(values[0] - values[1]) < TIE * max(weights[0].max(), weights[1].max()):
        vector = np.exp(2j * np.pi * np.random.default_rng(0).random(len(first)))
        images = [part @ (part.conj().T @ vector) for part in (first, second)]
        row = int(np.abs(images[0] - images[1]).argmax())
        rows = [part.conj() @ part[row] for part in (first, second)]
        column = int(np.abs(rows[0] - rows[1]).argmax())
        values = [entries[column] for entries in rows]
        subject = f"coherence {{}} between {label(row)} and {label(column)}"
    digits = next(
        (d for d in range(4, KEY_DIGITS) if number_text(values[0], d) != number_text(values[1], d)),
        KEY_DIGITS,
    )
    wanted, got = (subject.replace("{}", number_text(value, digits), 1) for value in values)
    return wanted, got
