"""The public functions. Each checks its arguments and hands over to one part of the package."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from qgcl2circ.api import comparing
from qgcl2circ.api.reading import layout_for, traced
from qgcl2circ.base.boundary import guarded
from qgcl2circ.base.decoding import make_source, read_source
from qgcl2circ.base.tolerances import PROMISED
from qgcl2circ.checker.reasoning import equivalence, predicates, refinement
from qgcl2circ.checker.reasoning.verdict import Verdict, undecided
from qgcl2circ.checker.semantics.exact import Exact
from qgcl2circ.checker.semantics.kraus import kraus_operators
from qgcl2circ.checker.verification.checking import Progress
from qgcl2circ.checker.verification.explaining import explained
from qgcl2circ.checker.verification.layouts import Mappings, Places, settled
from qgcl2circ.checker.verification.verdicts import Judge
from qgcl2circ.circuit.layout import Layout
from qgcl2circ.circuit.trace import UnsupportedError
from qgcl2circ.compiler.compiled import Compiled
from qgcl2circ.compiler.devices import compile_for_device
from qgcl2circ.compiler.driver import compile_program
from qgcl2circ.compiler.options import options_from
from qgcl2circ.errors import QGCLError, QGCLWarning, TooLargeError
from qgcl2circ.frontend.elaborate.elaboration import declared_parameters
from qgcl2circ.frontend.elaborate.outside import input_states, observable
from qgcl2circ.frontend.loading import from_source, require_program
from qgcl2circ.frontend.syntax.formatter import formatted
from qgcl2circ.frontend.syntax.parser import parse_program
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.types import Array, Value
from qgcl2circ.runtime.execute import running
from qgcl2circ.runtime.runs import result as result
from qgcl2circ.runtime.runs import run as run
from qgcl2circ.source import Source

Params = Mapping[str, Any] | None
Names = str | Iterable[str] | None


@guarded()
def load(path: str | PathLike[str], params: Params = None) -> Program:
    """Read a `.qgcl` file and run every static check."""
    return from_source(read_source(Path(path)), params)


@guarded()
def parse(text: str | bytes, params: Params = None, name: str = "<text>") -> Program:
    """Check a program's text. `params` may hold numbers, arrays, and Qiskit or Cirq circuits."""
    return from_source(_source(text, name), params)


def _source(text: str | bytes, name: str) -> Source:
    if not isinstance(text, str | bytes):
        raise QGCLError(
            f"expected a program's text, not a {type(text).__name__}", hint="`load` reads a file"
        )
    return make_source(text, name)


@guarded()
def parameter_names(text: str | bytes, name: str) -> list[str]:
    return declared_parameters(parse_program(_source(text, name)))


@guarded()
def format_source(text: str | bytes, name: str = "<text>") -> str:
    """The canonical text of a program, with its comments."""
    return formatted(_source(text, name))


@guarded()
def simulate(program: Program, state: Any = None) -> Exact:
    """The reference semantics.

    `state` sets the inputs: one vector, density matrix or ket expression for all of them, or a
    dict from names to such states or to basis values. The rest start in their first basis state.
    """
    states = input_states(
        require_program(program), state, lambda text: warnings.warn(QGCLWarning(text), stacklevel=2)
    )
    return Exact(program, states)


@guarded()
def kraus(program: Program) -> list[tuple[dict[str, Value], Array]]:
    """The semi-classical semantics: each path's record, and its matrix from inputs to variables."""
    return kraus_operators(require_program(program))


@guarded()
def compile(
    program: Program,
    measure: Names = None,
    ancillas: int = 0,
    optimize: int = 2,
    *,
    device: Any = None,
    defer: bool = False,
    approximate: float = 0.0,
    feed_forward: bool = True,
    objective: str = "cx",
    gates: str | None = None,
    one_hot: Names | Iterable[Names] = None,
    free: Names = None,
) -> Compiled:
    """A circuit with the program's meaning.

    `device` is a name or a Qiskit `BackendV2` to route for. `defer` gives a static circuit.
    `approximate` allows that total error. With `feed_forward` off, the optimiser adds no
    condition of its own. `objective` is what to minimise: "cx", "depth" in two-qubit gates, or
    "t". With `gates="clifford+t"`, rotations are approximated, within `approximate` in all.
    The variables in `one_hot` share a register, with a qubit for each joint value; a list of lists
    gives several. The parameters in `free` stay symbols.
    """
    options = options_from(
        measure,
        ancillas=ancillas,
        optimize=optimize,
        defer=defer,
        approximate=approximate,
        feed_forward=feed_forward,
        objective=objective,
        gates=gates,
        one_hot=one_hot,
        free=free,
    )
    target = None if device is None else running.find_target(device, [require_program(program)])
    if target is None or target.device is None:
        return compile_program(require_program(program), options)
    return compile_for_device(program, options, target.device, target.name)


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
        return equivalence.equivalent(a, b, coin_free, seed)
    try:
        if isinstance(a, Program) or isinstance(b, Program):
            program, circuit = (a, b) if isinstance(a, Program) else (b, a)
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
