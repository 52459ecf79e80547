"""Refinement (the paper's Definition 4.6): the second program's map minus the first's is positive.

Positivity of a map is hard to decide in general. So the answer is yes only with a proof, no only
with a witness, and otherwise undecided.
"""

from __future__ import annotations

import numpy as np

from qgcl2circ.base.tolerances import CIRCUIT_NOISE, PROMISED
from qgcl2circ.checker.reasoning.alignment import aligned
from qgcl2circ.checker.reasoning.probes import Probe, describe_state, factor
from qgcl2circ.checker.reasoning.verdict import Counterexample, Verdict, undecided
from qgcl2circ.checker.semantics.channel import outputs
from qgcl2circ.errors import TooLargeError
from qgcl2circ.ir.matrices import dagger
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.types import Array, dimension, wires_of

# The largest Choi matrix that is written out in the search for a decomposition.
_DECOMPOSABLE = 256


def refines(first: Program, second: Program, seed: int) -> Verdict:
    """Whether `second` refines `first`. On large programs it can only look for a witness."""
    first, second = aligned(first, second)
    size = dimension(first.wires)
    most = 2**20 if first.body.is_unitary and second.body.is_unitary else 2**16
    whole = not first.inputs or dimension(wires_of(first.inputs)) * size <= most
    try:
        states = 2 if size <= 2**18 else 1
        probe = Probe.whole(first.inputs) if whole else Probe.random(first.inputs, states, seed)
        lower, upper = (_operators(program, probe) for program in (first, second))
    except TooLargeError as error:
        return undecided(error.message)
    lowest = _lowest(*(part.reshape(size * probe.size, part.shape[2]) for part in (lower, upper)))[
        0
    ]
    if whole and lowest >= -PROMISED:
        return Verdict("true", "a proof: the difference is completely positive", max(0.0, -lowest))
    gap, mixing, output = _search(lower, upper, np.random.default_rng(seed))
    if gap < -PROMISED:
        text, vector = probe.input_for(mixing)
        least, found = (
            np.linalg.norm(output.conj() @ (mixing @ part)) ** 2 for part in (lower, upper)
        )
        example = Counterexample(
            text,
            f"a probability of at least {least:.8g} for {describe_state(output, first.variables)}",
            f"{found:.8g}",
            state=vector,
        )
        reason = "the second program gives some output less often than the first"
        return Verdict("false", "a witness: an input and an output state", -gap, reason, example)
    if whole and size * probe.size <= _DECOMPOSABLE and _is_decomposable(lower, upper):
        method = "a proof: the difference is a completely positive map plus a transposed one"
        return Verdict("true", method, 0.0)
    return undecided("no witness against refinement was found, and no proof of it either")


def _operators(program: Program, probe: Probe) -> Array:
    """Kraus operators, with axes for the output, the probe's input and their number."""
    states = list(outputs(program, probe.state).values())
    if not states:
        return np.zeros((dimension(program.wires), probe.size, 0), complex)
    return factor(states[0], wires_of(program.variables)) * np.sqrt(probe.size)


def _lowest(minus: Array, plus: Array) -> tuple[float, Array]:
    """The lowest eigenvalue of P P† - M M† on the span of their columns, and its vector."""
    basis, both = np.linalg.qr(np.hstack([minus, plus]))
    if not both.size:
        return 0.0, np.eye(len(minus), 1, dtype=complex)[:, 0]
    signs = np.repeat([-1, 1], [minus.shape[1], plus.shape[1]])
    values, vectors = np.linalg.eigh((both * signs) @ dagger(both))
    return float(values[0]), basis @ vectors[:, 0]


def _search(lower: Array, upper: Array, rng: np.random.Generator) -> tuple[float, Array, Array]:
    """Alternate between the worst output for an input, and the worst input for that output."""
    found = []
    for _ in range(24):
        mixing = rng.standard_normal(2 * lower.shape[1]).view(complex)
        mixing, previous = mixing / np.linalg.norm(mixing), np.inf
        for _ in range(100):
            gap, output = _lowest(mixing @ lower, mixing @ upper)
            found.append((gap, mixing, output))
            if previous - gap < CIRCUIT_NOISE:
                break
            pulled = (np.tensordot(output.conj(), part, 1) for part in (lower, upper))
            mixing, previous = _lowest(*pulled)[1].conj(), gap
        if gap < -PROMISED:
            break
    return min(found, key=lambda attempt: attempt[0])


def _is_decomposable(lower: Array, upper: Array) -> bool:
    """Look for Choi matrix = A + (B with the input transposed), with A and B positive."""
    shape = lower.shape[:2]
    size = shape[0] * shape[1]
    minus, plus = (part.reshape(size, part.shape[2]) for part in (lower, upper))
    choi = plus @ dagger(plus) - minus @ dagger(minus)

    def transposed(matrix: Array) -> Array:
        return matrix.reshape(*shape, *shape).transpose(0, 3, 2, 1).reshape(size, size)

    def positive_part(matrix: Array) -> Array:
        values, vectors = np.linalg.eigh(matrix)
        return (vectors * np.maximum(values, 0)) @ dagger(vectors)

    # Douglas-Rachford between "A is positive" and "the rest is positive once transposed".
    point = np.zeros_like(choi)
    for _ in range(max(200, 2**21 // size**2 // 8)):
        first = positive_part(point)
        if np.linalg.eigvalsh(transposed(choi - first))[0] >= -PROMISED:
            return True
        point = (
            point + choi - transposed(positive_part(transposed(choi - 2 * first + point))) - first
        )
    return False
