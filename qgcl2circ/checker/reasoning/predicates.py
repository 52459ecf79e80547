"""Weakest preconditions and Hoare triples (the paper's section 4.4)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import PROMISED, SILENT
from qgcl2circ.checker.reasoning.probes import describe_state
from qgcl2circ.checker.reasoning.verdict import Counterexample, Verdict, undecided
from qgcl2circ.checker.semantics.actions import multiply
from qgcl2circ.checker.semantics.channel import REFERENCE, entangled_inputs, outputs, starting_state
from qgcl2circ.checker.semantics.ensemble import Ensemble
from qgcl2circ.errors import QGCLError, TooLargeError
from qgcl2circ.ir.matrices import dagger
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.types import Array, Variable, dimension, wires_of


class Predicate(NamedTuple):
    """A positive operator on some variables, and the identity on all others."""

    variables: Sequence[Variable]
    matrix: Array


def predicate(variables: Sequence[Variable], matrix: Array, name: str) -> Predicate:
    """A `Predicate`, if the matrix is positive. `name` is what an error calls it."""
    scale = max(1.0, float(np.abs(matrix).max()))
    if np.abs(matrix - dagger(matrix)).max() > SILENT * scale:
        raise QGCLError(f"the {name} is not positive: it is not even Hermitian")
    if (lowest := np.linalg.eigvalsh(matrix)[0]) < -SILENT * scale:
        raise QGCLError(f"the {name} is not positive: it has the eigenvalue {lowest:.4g}")
    return Predicate(variables, matrix)


def _pulled_back(state: Ensemble, observed: Predicate) -> Array:
    """The operator on the inputs that has the predicate's expectation, from a Choi state."""
    acted = state.acted(wires_of(observed.variables), partial(multiply, observed.matrix))
    plain = state.grouped([REFERENCE])
    return len(plain) * plain.conj() @ acted.grouped([REFERENCE]).T


def weakest_precondition(program: Program, post: Predicate) -> Array:
    """The adjoint of the program's map applied to `post`, as a matrix on the inputs."""
    wires = wires_of(program.inputs)
    limits.MEMORY.check(dimension(wires) * dimension(program.wires))
    total = np.zeros((dimension(wires),) * 2, complex)
    for state in outputs(program, entangled_inputs(wires)).values():
        total += _pulled_back(state, post)
    return (total + dagger(total)) / 2


def hoare(pre: Predicate, program: Program, post: Predicate) -> Verdict:
    """A precondition that mentions an initialised variable sees it in its initial state."""
    try:
        guaranteed = weakest_precondition(program, post)
        start = starting_state(program, entangled_inputs(wires_of(program.inputs)))
    except TooLargeError as error:
        return undecided(error.message)
    claimed = _pulled_back(start, pre)
    margins, vectors = np.linalg.eigh(guaranteed - claimed)
    method = "the lowest eigenvalue of wp(post) - pre, which decides it for every input"
    shortfall, worst = max(0.0, -float(margins[0])), vectors[:, 0]
    if shortfall <= PROMISED:
        return Verdict("true", method, shortfall)
    before, after = (np.vdot(worst, matrix @ worst).real for matrix in (claimed, guaranteed))
    example = Counterexample(
        describe_state(worst, program.inputs),
        f"the postcondition to have an expectation of at least {before:.8g}",
        f"{after:.8g}",
        state=worst,
    )
    return Verdict("false", method, shortfall, "the precondition is not below wp(post)", example)
