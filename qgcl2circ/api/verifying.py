"""The public functions that give verdicts, and with them `wp`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgcl2circ.api import comparing
from qgcl2circ.api.programs import Names
from qgcl2circ.api.reading import layout_for, traced
from qgcl2circ.base.boundary import guarded
from qgcl2circ.base.tolerances import PROMISED
from qgcl2circ.checker.reasoning import equivalence, predicates, refinement
from qgcl2circ.checker.reasoning.verdict import Verdict, undecided
from qgcl2circ.checker.verification.checking import Progress
from qgcl2circ.checker.verification.explaining import explained
from qgcl2circ.checker.verification.layouts import Mappings, Places, settled
from qgcl2circ.checker.verification.verdicts import Judge
from qgcl2circ.circuit.layout import Layout
from qgcl2circ.circuit.trace import UnsupportedError
from qgcl2circ.compiler.compiled import Compiled
from qgcl2circ.errors import QGCLError, TooLargeError
from qgcl2circ.frontend.elaborate.outside import observable
from qgcl2circ.frontend.loading import require_program
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.types import Array


@guarded()
def verify(
    program: Program,
    circuit: Any,
    layout: Compiled | Layout | None = None,
    *,
    qubits: Mapping[str, Places] | None = None,
    records: Mapping[str, Places] | None = None,
    encoding: Mapping[str, Any] | None = None,
    aborts: Places | None = None,
    seed: int = 0,
    tolerance: float = PROMISED,
    global_phase: bool = False,
    progress: Progress | None = None,
) -> Verdict:
    """Compare a Qiskit circuit, a Cirq circuit, OpenQASM text or a file with the semantics.

    `qubits` maps variables to qubits. `records` maps records, and variables that the circuit
    measures at its end, to bits or a register's name. `aborts` lists bits that are 1 in an
    aborted run. `encoding` gives an `int` as "signed", as the value of code 0, or as a table.
    """
    try:
        trace = traced(circuit)
        mappings = Mappings(qubits, records, encoding, aborts)
        layout = settled(
            require_program(program), trace, layout_for(program, trace, layout), mappings
        )
        return explained(Judge(program, trace, layout, seed, tolerance, global_phase, progress))
    except (UnsupportedError, TooLargeError) as error:
        return undecided(error.message)


@guarded()
def equivalent(a: Any, b: Any, coin_free: bool = False, *, seed: int = 0) -> Verdict:
    """Whether two programs are the same map; with `coin_free`, once the coins are traced out.

    Either may be a circuit, in any form that `verify` takes.
    """
    if isinstance(a, Program) and isinstance(b, Program):
        return equivalence.equivalent(require_program(a), require_program(b), coin_free, seed)
    try:
        if isinstance(a, Program) or isinstance(b, Program):
            program, circuit = (a, b) if isinstance(a, Program) else (b, a)
            require_program(program)
            return comparing.with_program(program, traced(circuit), coin_free, seed)
        if coin_free:
            raise QGCLError("two circuits have no coins", hint="compare one with a program")
        return comparing.with_circuit(traced(a), traced(b), seed)
    except (UnsupportedError, TooLargeError) as error:
        return undecided(error.message)


@guarded()
def refines(a: Program, b: Program, *, seed: int = 0) -> Verdict:
    """Whether `a` is refined by `b`."""
    return refinement.refines(require_program(a), require_program(b), seed)


def _predicate(program: Program, given: Any, on: Names, name: str) -> predicates.Predicate:
    if isinstance(given, dict) and len(given) == 1:
        ((on, given),) = given.items()
    return predicates.predicate(*observable(require_program(program), given, on, name), name)


@guarded()
def wp(program: Program, post: Any, on: Names = None) -> Array:
    """The weakest precondition, as a matrix on the inputs.

    A predicate is a matrix or an expression, on all the variables unless it names some:
    `"proj(|0>)[p]"`, `{"p": matrix}`, or with `on`.
    """
    return predicates.weakest_precondition(program, _predicate(program, post, on, "postcondition"))


@guarded()
def hoare(
    pre: Any, program: Program, post: Any, *, pre_on: Names = None, post_on: Names = None
) -> Verdict:
    """Whether {pre} program {post} holds. `pre` is on the inputs unless it names its variables."""
    pre_on = (
        [variable.name for variable in require_program(program).inputs]
        if pre_on is None
        else pre_on
    )
    before = _predicate(program, pre, pre_on, "precondition")
    return predicates.hoare(before, program, _predicate(program, post, post_on, "postcondition"))
