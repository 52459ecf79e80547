"""The commands that give verdicts: verify, equiv, refines, hoare, and with them wp."""

import sys
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Argument, Exit, Option

from qgcl2circ.api import compiling, verifying
from qgcl2circ.base.tolerances import PROMISED
from qgcl2circ.checker.reasoning.probes import number_text
from qgcl2circ.checker.reasoning.verdict import Verdict
from qgcl2circ.cli import arguments as a
from qgcl2circ.cli.console import STATUS, emit, progress, reporting
from qgcl2circ.compiler.compiled import Compiled
from qgcl2circ.ir.nodes import unbounded_loops
from qgcl2circ.ir.types import ket_text

_PREDICATE = "An expression such as 'proj(|0>)\\[q]', or @file.npy."
Predicate = Annotated[str, Option(metavar="E", help=_PREDICATE, show_default=False)]
On = Annotated[
    list[str] | None, Option(metavar="NAMES", help="The variables that the predicate is about.")
]
Side = Annotated[
    str, Argument(help="A .qgcl file, a circuit, or - for standard input.", show_default=False)
]
Seed = Annotated[int, Option(metavar="S", min=0, help="Seed for random input states.")]


def _conclude(verdict: Verdict, json: bool) -> None:
    emit(verdict.to_json(), lambda: str(verdict), json)
    raise Exit(STATUS[verdict.status])


def verify(
    file: a.File,
    circuit: Annotated[
        str | None, Argument(help="OpenQASM 2 or 3, QPY or Cirq JSON.", show_default=False)
    ] = None,
    qubits: Annotated[
        list[str] | None, Option(metavar="VAR=0,1", help="A variable's qubits, lowest first.")
    ] = None,
    records: Annotated[
        list[str] | None,
        Option(
            "--records",
            "--bits",
            metavar="NAME=0,1",
            help="The bits or register of a record or measured variable.",
        ),
    ] = None,
    encoding: Annotated[
        list[str] | None, Option(metavar="VAR=signed", help="Or the value of code 0.")
    ] = None,
    aborts: Annotated[
        str | None, Option(metavar="BITS", help="Bits that are 1 in an aborted run.")
    ] = None,
    tolerance: Annotated[float, Option(min=0, help="The largest distance that passes.")] = PROMISED,
    seed: Seed = 0,
    measure: a.Measure = None,
    ancillas: a.Ancillas = 0,
    optimize: a.Level = 2,
    device: a.Device = None,
    defer: a.Defer = False,
    objective: a.Objective = "cx",
    one_hot: a.OneHot = None,
    define: a.Defines = None,
    json: a.Json = False,
) -> None:
    """Compare every back end's output, or your own circuit, with the semantics."""
    with reporting(json):
        (program,) = a.programs([file], define)
        if circuit is None:
            compiled = compiling.compile(
                program,
                a.names(measure),
                ancillas,
                optimize,
                device=device,
                defer=defer,
                objective=objective,
                one_hot=a.registers(one_hot),
            )
            _verify_outputs(compiled, seed, tolerance, json)
            return
        codes = a.assignments(encoding, "--encoding")
        with progress("verifying") as advance:
            verdict = verifying.verify(
                program,
                sys.stdin.buffer.read() if circuit == "-" else Path(circuit),
                qubits={k: a.places(v) for k, v in a.assignments(qubits, "--qubits").items()},
                records={k: a.places(v) for k, v in a.assignments(records, "--records").items()},
                encoding={
                    k: int(v) if v.removeprefix("-").isdecimal() else v for k, v in codes.items()
                },
                aborts=a.places(aborts) if aborts else None,
                seed=seed,
                tolerance=tolerance,
                progress=advance,
            )
        _conclude(verdict, json)


def _verify_outputs(compiled: Compiled, seed: int, tolerance: float, json: bool) -> None:
    program, forms = compiled.program, ["qiskit", "cirq", "qasm3", "qasm2"]
    skipped = (
        ["cirq", "qasm2"] if unbounded_loops(program.body) else ["cirq"] * bool(compiled.device)
    )
    verdicts: dict[str, Verdict] = {}
    for form in (form for form in forms if form not in skipped):
        with progress(f"verifying {form}") as advance:
            verdicts[form] = verifying.verify(
                program,
                compiled.to(form),
                seed=seed,
                tolerance=tolerance,
                global_phase=form != "qasm2",
                progress=advance,
            )
    worst = max(verdicts.values(), key=lambda v: (v.status == "false", not v.ok, v.distance or 0))

    def text() -> str:
        lines = [
            f"{form + ':':<10}{str(verdict).splitlines()[0]}" for form, verdict in verdicts.items()
        ]
        lines += [f"{form + ':':<10}cannot express this circuit" for form in skipped]
        return "\n".join([*lines, *str(worst).splitlines()[1:]])

    outputs = {form: verdict.to_json() for form, verdict in verdicts.items()}
    emit({**worst.to_json(), "outputs": outputs, "skipped": skipped}, text, json)
    raise Exit(STATUS[worst.status])


def equiv(
    first: Side,
    second: Side,
    coin_free: Annotated[bool, Option("--coin-free", help="Trace out the coins first.")] = False,
    seed: Seed = 0,
    define: a.Defines = None,
    json: a.Json = False,
) -> None:
    """Decide whether two programs or circuits are equivalent."""
    with reporting(json):
        one, other = a.programs_or_circuits([first, second], define)
        _conclude(verifying.equivalent(one, other, coin_free, seed=seed), json)


def refines(
    first: a.File, second: a.File, seed: Seed = 0, define: a.Defines = None, json: a.Json = False
) -> None:
    """Decide whether the first program is refined by the second."""
    with reporting(json):
        one, other = a.programs([first, second], define)
        _conclude(verifying.refines(one, other, seed=seed), json)


def wp(
    file: a.File,
    post: Predicate,
    post_on: On = None,
    define: a.Defines = None,
    json: a.Json = False,
) -> None:
    """Print the weakest precondition, a matrix on the inputs."""
    with reporting(json):
        (program,) = a.programs([file], define)
        matrix, inputs = verifying.wp(program, a.value(post), a.names(post_on)), program.inputs
        basis = [ket_text(index, inputs) for index in range(len(matrix))]
        data: dict[str, Any] = {"variables": [variable.name for variable in inputs], "basis": basis}

        def text() -> str:
            rows = [
                [ket, *(number_text(e, 6) for e in row)]
                for ket, row in zip(basis, matrix, strict=True)
            ]
            cells = [[f"[{', '.join(data['variables'])}]", *basis], *rows]
            width = max(len(cell) for row in cells for cell in row)
            table = "\n".join("  ".join(cell.rjust(width) for cell in row) for row in cells)
            return table if inputs else rows[0][1]

        emit(
            data | {"real": np.real(matrix).tolist(), "imag": np.imag(matrix).tolist()}, text, json
        )


def hoare(
    file: a.File,
    pre: Predicate,
    post: Predicate,
    pre_on: On = None,
    post_on: On = None,
    define: a.Defines = None,
    json: a.Json = False,
) -> None:
    """Decide whether the triple {pre} program {post} holds."""
    with reporting(json):
        (program,) = a.programs([file], define)
        verdict = verifying.hoare(
            a.value(pre), program, a.value(post), pre_on=a.names(pre_on), post_on=a.names(post_on)
        )
        _conclude(verdict, json)
