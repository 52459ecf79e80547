"""The public functions. Each checks its arguments and hands over to one part of the package."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any, overload

from qgcl2circ import limits, plugins
from qgcl2circ.circuit.layout import Layout
from qgcl2circ.circuit.trace import UnsupportedError
from qgcl2circ.compiler.compiled import Compiled
from qgcl2circ.compiler.driver import compile_for_device, compile_program
from qgcl2circ.compiler.options import Options
from qgcl2circ.elaborate.driver import declared_parameters, elaborate
from qgcl2circ.elaborate.outside import input_states, observable
from qgcl2circ.embedding import embedded
from qgcl2circ.errors import QGCLError, QGCLWarning, TooLargeError
from qgcl2circ.execute import jobs, running
from qgcl2circ.execute.sampled import Sampled
from qgcl2circ.lower.placing import place_program
from qgcl2circ.plugins import Report
from qgcl2circ.program.program import Program
from qgcl2circ.program.types import Array, Value
from qgcl2circ.reasoning import equivalence, predicates, refinement
from qgcl2circ.reasoning.verdict import TOLERANCE, Verdict, undecided
from qgcl2circ.semantics.exact import Exact
from qgcl2circ.semantics.kraus import kraus_operators
from qgcl2circ.source import Source
from qgcl2circ.syntax import tree
from qgcl2circ.syntax.decoding import decode, make_source, read_bytes, read_source
from qgcl2circ.syntax.formatter import formatted
from qgcl2circ.syntax.parser import parse_program
from qgcl2circ.verification.checking import Progress
from qgcl2circ.verification.layouts import Mappings, Places, settled
from qgcl2circ.verification.verdicts import judge

Params = Mapping[str, Any] | None
Names = str | Iterable[str] | None
deep = limits.deep_recursion()


@deep
def load(path: str | PathLike[str], params: Params = None) -> Program:
    """Read a `.qgcl` file and run every static check."""
    source = read_source(Path(path))
    return checked(parse_program(source), source, params)


@deep
def parse(text: str | bytes, params: Params = None, name: str = "<text>") -> Program:
    """Check a program's text. `params` may hold numbers, arrays, and Qiskit or Cirq circuits."""
    source = _source(text, name)
    return checked(parse_program(source), source, params)


def _source(text: str | bytes, name: str) -> Source:
    if not isinstance(text, str | bytes):
        raise QGCLError(
            f"expected a program's text, not a {type(text).__name__}", hint="`load` reads a file"
        )
    return make_source(text, name)


@deep
def checked(statements: tree.Block, source: Source | None, params: Params) -> Program:
    given = dict(params or {})
    program = elaborate(
        statements, source, {name: embedded(value) for name, value in given.items()}
    )
    for warning in program.warnings:
        warnings.warn(QGCLWarning(warning), stacklevel=2)
    return replace(
        program, rebuild=lambda changes: checked(statements, source, {**given, **changes})
    )


@deep
def parameter_names(text: str | bytes, name: str) -> list[str]:
    return declared_parameters(parse_program(_source(text, name)))


@deep
def format_source(text: str | bytes, name: str = "<text>") -> str:
    """The canonical text of a program, with its comments."""
    return formatted(_source(text, name))


def _program(program: Any) -> Program:
    if not isinstance(program, Program):
        raise QGCLError(
            f"expected a program, not a {type(program).__name__}", hint="use `load` or `parse`"
        )
    return program


@deep
def simulate(program: Program, state: Any = None) -> Exact:
    """The reference semantics.

    `state` sets the inputs: one vector, density matrix or ket expression for all of them, or a
    dict from names to such states or to basis values. The rest start in their first basis state.
    """
    states = input_states(
        _program(program), state, lambda text: warnings.warn(QGCLWarning(text), stacklevel=2)
    )
    return Exact(program, states)


@deep
def kraus(program: Program) -> list[tuple[dict[str, Value], Array]]:
    """The semi-classical semantics: each path's record, and its matrix from inputs to variables."""
    return kraus_operators(_program(program))


def _options(measure: Names, **others: Any) -> Options:
    names = None if measure is None else (measure,) if isinstance(measure, str) else tuple(measure)
    return Options(names or None, **others)


@deep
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
) -> Compiled:
    """A circuit with the program's meaning.

    `device` is a name or a Qiskit `BackendV2` to route for. `defer` gives a static circuit.
    `approximate` allows that total error. With `feed_forward` off, the optimiser adds no
    condition of its own.
    """
    options = _options(
        measure,
        ancillas=ancillas,
        optimize=optimize,
        defer=defer,
        approximate=approximate,
        feed_forward=feed_forward,
    )
    target = None if device is None else running.find_target(device, [_program(program)])
    if target is None or target.device is None:
        return compile_program(_program(program), options)
    return compile_for_device(program, options, target.device, target.name)


@deep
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
    tolerance: float = TOLERANCE,
    global_phase: bool = False,
    progress: Progress | None = None,
) -> Verdict:
    """Compare a Qiskit circuit, a Cirq circuit, OpenQASM text or a `Path` with the semantics.

    `qubits` maps variables to qubits. `records` maps records, and variables that the circuit
    measures at its end, to bits or a register's name. `aborts` lists bits that are 1 in an
    aborted run. `encoding` gives an `int` as "signed", as the value of code 0, or as a table.
    """
    try:
        trace = plugins.first_answer("read", _circuit(circuit))
        if trace is None:
            raise QGCLError(
                "expected a Qiskit circuit, a Cirq circuit or OpenQASM text, "
                f"not a {type(circuit).__name__}"
            )
        if layout is None:
            layout = (
                Layout.loads(trace.layout)
                if trace.layout
                else place_program(_program(program)).layout
            )
        layout = layout.layout if isinstance(layout, Compiled) else layout
        if not isinstance(layout, Layout):
            raise QGCLError(
                "`layout` must be a compiled program", hint="map variables with qubits="
            )
        layout = settled(
            _program(program), trace, layout, Mappings(qubits, records, encoding, aborts)
        )
        return judge(program, trace, layout, seed, tolerance, global_phase, progress)
    except (UnsupportedError, TooLargeError) as error:
        return undecided(error.message)


def _circuit(circuit: Any) -> Any:
    if isinstance(circuit, Compiled):
        return circuit.to_qiskit()
    content = read_bytes(Path(circuit)) if isinstance(circuit, PathLike) else circuit
    if not isinstance(content, bytes):
        return content
    loaded = plugins.first_answer("load", content)
    if loaded is not None:
        return loaded
    text = decode(content, "the circuit").lstrip("\ufeff").replace("\r\n", "\n")
    return text.encode(errors="replace").decode()


@overload
def run(
    program: Program,
    backend: Any = ...,
    shots: int = ...,
    seed: int | None = ...,
    *,
    sweep: None = ...,
    **options: Any,
) -> Sampled: ...


@overload
def run(
    program: Program | Sequence[Program],
    backend: Any = ...,
    shots: int = ...,
    seed: int | None = ...,
    **options: Any,
) -> list[Sampled]: ...


@deep  # type: ignore[misc]  # The overloads leave out the shared options.
def run(
    program: Program | Sequence[Program],
    backend: Any = "aer",
    shots: int = 1000,
    seed: int | None = None,
    *,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    method: str | None = None,
    job_file: str | Path | None = None,
    report: Report | None = None,
    inspect: Callable[[Compiled], None] | None = None,
    measure: Names = None,
    ancillas: int = 0,
    optimize: int = 2,
    defer: bool = False,
    approximate: float = 0.0,
    feed_forward: bool = True,
) -> Sampled | list[Sampled]:
    """Compile, run and decode. Several programs, or a `sweep` of parameters, go as one job.

    `method` is Aer's. A job on a real device is saved in `job_file` as soon as it is submitted.
    `report` receives the cost of each circuit for a device, and the job's status. `inspect`
    sees each circuit before anything is submitted.
    """
    programs = list(map(_program, program if isinstance(program, list | tuple) else [program]))
    titled = [pair for one in programs for pair in swept(one, sweep or {})]
    if not titled:
        raise QGCLError("there is no program to run")
    if method and backend != "aer":
        raise QGCLError("a method can be chosen only for the backend `aer`")
    target = running.find_target(f"aer:{method}" if method else backend, [one for _, one in titled])
    options = _options(
        measure,
        ancillas=ancillas,
        optimize=optimize,
        defer=defer,
        approximate=approximate,
        feed_forward=feed_forward,
    )
    batch = [running.prepare(one, options, target, title) for title, one in titled]
    if inspect:
        for item in batch:
            inspect(item.compiled)
    results = running.execute(
        batch, target, shots, seed, job_file, report or _reporter(target.is_remote)
    )
    return results[0] if isinstance(program, Program) and sweep is None else results


def _reporter(is_wanted: bool) -> Report:
    return lambda text: print(text, file=sys.stderr) if is_wanted else None


def swept(program: Program, sweep: Mapping[str, Iterable[Any]]) -> list[tuple[str, Program]]:
    """The program for each combination of parameter values, with a title."""
    settings = [dict(zip(sweep, values, strict=True)) for values in product(*sweep.values())]
    return [
        (", ".join(f"{k} = {v}" for k, v in one.items()), program.with_params(**one))
        if one
        else (program.name, program)
        for one in settings
    ]


def result(job_file: str | Path, report: Report | None = None) -> Sampled | list[Sampled]:
    """Fetch and decode a saved job, waiting for it if need be. A batch gives a list."""
    path = Path(job_file)
    results = jobs.finish(jobs.SavedJob.load(path), path, report or _reporter(True)).results()
    return results[0] if len(results) == 1 else results


@deep
def equivalent(a: Program, b: Program, coin_free: bool = False, *, seed: int = 0) -> Verdict:
    """Whether two programs are the same map; with `coin_free`, once the coins are traced out."""
    return equivalence.equivalent(_program(a), _program(b), coin_free, seed)


@deep
def refines(a: Program, b: Program, *, seed: int = 0) -> Verdict:
    """Whether `a` is refined by `b`."""
    return refinement.refines(_program(a), _program(b), seed)


def _predicate(program: Program, given: Any, on: Names, name: str) -> predicates.Predicate:
    if isinstance(given, dict) and len(given) == 1:
        ((on, given),) = given.items()
    return predicates.predicate(*observable(_program(program), given, on, name), name)


@deep
def wp(program: Program, post: Any, on: Names = None) -> Array:
    """The weakest precondition, as a matrix on the inputs.

    A predicate is a matrix or an expression, on all the variables unless it names some:
    `"proj(|0>)[p]"`, `{"p": matrix}`, or with `on`.
    """
    return predicates.weakest_precondition(program, _predicate(program, post, on, "postcondition"))


@deep
def hoare(
    pre: Any, program: Program, post: Any, *, pre_on: Names = None, post_on: Names = None
) -> Verdict:
    """Whether {pre} program {post} holds. `pre` is on the inputs unless it names its variables."""
    pre_on = [variable.name for variable in _program(program).inputs] if pre_on is None else pre_on
    before = _predicate(program, pre, pre_on, "precondition")
    return predicates.hoare(before, program, _predicate(program, post, post_on, "postcondition"))
