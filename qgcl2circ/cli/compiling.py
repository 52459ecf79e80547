"""The command that writes a circuit: compile."""

import sys
from base64 import b64encode
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from qgcl2circ import plugins
from qgcl2circ.api import compiling
from qgcl2circ.base.files import write_atomically
from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.cli import arguments as a
from qgcl2circ.cli.console import emit, note, progress, reporting
from qgcl2circ.compiler.compiled import Count, qasm3_form
from qgcl2circ.compiler.dumps import require_pass
from qgcl2circ.errors import LimitError, QGCLError

_BY_SUFFIX = {".qpy": "qpy", ".json": "cirq-json"}


def compile(
    file: a.File,
    to: Annotated[
        str | None, Option(metavar="FORMAT", help="qasm3 (the default), qasm2, qpy or cirq-json.")
    ] = None,
    output: a.Output = None,
    measure: a.Measure = None,
    ancillas: a.Ancillas = 0,
    optimize: a.Level = 2,
    device: a.Device = None,
    defer: a.Defer = False,
    approximate: a.Approximate = 0.0,
    feed_forward: a.FeedForward = True,
    objective: a.Objective = "cx",
    gates: a.Gates = None,
    dump: Annotated[
        str | None,
        Option(metavar="PASS", help="Print the program or circuit after this pass, or `all`."),
    ] = None,
    explain: Annotated[
        bool, Option("--explain", help="Show the rules used and each statement's cost.")
    ] = False,
    count: Annotated[
        bool, Option("--count", help="Give only the size, even of a circuit too long to write.")
    ] = False,
    define: a.Defines = None,
    json: a.Json = False,
    portable: Annotated[
        bool,
        Option("--portable", help="The plainest OpenQASM 3. It also sets --no-feed-forward."),
    ] = False,
    physical: Annotated[
        bool, Option("--physical", help="With --device, OpenQASM 3 names qubits as $0, $1, ...")
    ] = False,
    one_hot: a.OneHot = None,
    free: a.Free = None,
) -> None:
    """Write the circuit to standard output, and its size to standard error."""
    with reporting(json):
        a.require_distinct([file], define, output)
        (program,) = a.programs([file], define)
        form = to or _BY_SUFFIX.get(Path(output or "").suffix, "qasm3")
        write = _writer(form, portable, physical)
        if physical and device is None:
            raise QGCLError("only a routed circuit has physical qubits", hint="add --device")
        if count and output is not None:
            raise QGCLError("--count writes no circuit", hint="leave out -o")
        if dump is not None:
            require_pass(dump)
        options: dict[str, Any] = {
            "measure": a.names(measure),
            "ancillas": ancillas,
            "optimize": optimize,
            "device": device,
            "defer": defer,
            "approximate": approximate,
            "feed_forward": feed_forward and not portable,
            "objective": objective,
            "gates": gates,
            "one_hot": a.registers(one_hot),
            "free": a.names(free),
        }
        try:
            with progress("compiling"):
                compiled = compiling.compile(program, **options)
                written = "" if count else write(compiled.circuit)
        except LimitError:
            if not count or dump or explain:
                raise
            with progress("counting"):
                _show_count(compiling.count(program, **options), form, json)
            return
        if not isinstance(written, str | bytes):
            raise QGCLError(
                f"`{form}` is a Python object, not a file format", hint="use qpy or cirq-json"
            )
        to_file = output not in (None, "-")
        if output and to_file:
            write_atomically(output, written)
        if json:
            text = written if isinstance(written, str) else b64encode(written).decode()
            facts = {
                "format": form,
                "circuit": None if to_file or count else text,
                **compiled.cost._asdict(),
                "cx": compiled.cost.two_qubit_gates,
                "t_count": compiled.t_count,
                "rotations": compiled.rotations,
            }
            more: dict[str, Any] = {
                "error": compiled.error,
                "fidelity": compiled.fidelity,
                "layout": compiled.layout.to_json(),
            }
            more |= {"dump": compiled.dump(dump)} if dump else {}
            emit(
                facts | more | ({"explanation": compiled.explain().to_json()} if explain else {}),
                str,
                json,
            )
        elif dump:
            print(compiled.dump(dump))
        elif not to_file:
            if isinstance(written, bytes) and sys.stdout.isatty():
                raise QGCLError(f"{form} is binary", hint="name a file with -o")
            sys.stdout.buffer.write(written.encode() if isinstance(written, str) else written)
            sys.stdout.flush()
        if explain and not json:
            note(str(compiled.explain()))
        note(compiled.summary())


def _show_count(count: Count, form: str, json: bool) -> None:
    """A plan that is too long to build has no depth and no layout."""
    if json:
        unknown = dict.fromkeys(("circuit", "depth", "two_qubit_depth", "fidelity", "layout"))
        known = {"format": form, "two_qubit_gates": count.cx, "error": 0.0, **count._asdict()}
        emit(known | unknown, str, json)
    note(str(count))


def _writer(form: str, portable: bool, physical: bool) -> Callable[[Circuit], Any]:
    write = plugins.writer(form)
    if not portable and not physical:
        return write
    if form != "qasm3":
        flag = "--portable" if portable else "--physical"
        raise QGCLError(f"{flag} is a way to write qasm3, not {form}")
    return plugins.writer(qasm3_form(portable, physical))
