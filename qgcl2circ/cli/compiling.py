"""The commands that turn a program's text into other text: check, compile, draw and fmt."""

import sys
from base64 import b64encode
from collections.abc import Callable
from pathlib import Path
from shutil import get_terminal_size
from typing import Annotated, Any

from typer import Exit, Option

from qgcl2circ import api, plugins
from qgcl2circ.base.files import write_atomically
from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.cli import arguments as a
from qgcl2circ.cli.console import FALSE, emit, note, progress, reporting
from qgcl2circ.compiler.compiled import qasm3_form
from qgcl2circ.compiler.dumps import require_pass
from qgcl2circ.display import pictures
from qgcl2circ.errors import QGCLError

_BY_SUFFIX = {".qpy": "qpy", ".json": "cirq-json"}
Free = Annotated[list[str] | None, Option(metavar="NAMES", help="Parameters that stay symbols.")]


def check(file: a.File, define: a.Defines = None, json: a.Json = False) -> None:
    """Report errors and warnings, and nothing else."""
    with reporting(json):
        (program,) = a.programs([file], define)
        if json:
            warnings = [warning.to_json() for warning in program.warnings]
            emit({"ok": True, "errors": [], "warnings": warnings}, str, json)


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
    free: Free = None,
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
        with progress("compiling"):
            compiled = api.compile(
                program,
                a.names(measure),
                ancillas,
                optimize,
                device=device,
                defer=defer,
                approximate=approximate,
                feed_forward=feed_forward and not portable,
                objective=objective,
                gates=gates,
                one_hot=a.registers(one_hot),
                free=a.names(free),
            )
            written = "" if count else write(compiled.circuit)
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


def _writer(form: str, portable: bool, physical: bool) -> Callable[[Circuit], Any]:
    write = plugins.writer(form)
    if not portable and not physical:
        return write
    if form != "qasm3":
        flag = "--portable" if portable else "--physical"
        raise QGCLError(f"{flag} is a way to write qasm3, not {form}")
    return plugins.writer(qasm3_form(portable, physical))


def draw(
    file: a.File,
    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="OUT", help="Save as .txt, .png, .svg or .pdf."),
    ] = None,
    lowered: Annotated[
        bool, Option("--lowered", help="Every gate, and not the multiplexors.")
    ] = False,
    measure: a.Measure = None,
    ancillas: a.Ancillas = 0,
    optimize: a.Level = 2,
    objective: a.Objective = "cx",
    define: a.Defines = None,
    json: a.Json = False,
    one_hot: a.OneHot = None,
    free: Free = None,
) -> None:
    """Show the circuit as text or as a picture. --one-hot and --free imply --lowered."""
    with reporting(json):
        a.require_distinct([file], define, output)
        (program,) = a.programs([file], define)
        subject = (
            api.compile(
                program,
                a.names(measure),
                ancillas,
                optimize,
                objective=objective,
                one_hot=a.registers(one_hot),
                free=a.names(free),
            )
            if lowered or one_hot or free
            else program
        )
        text = pictures.draw(subject, output, get_terminal_size((100, 24)).columns)
        if json or not output:
            emit({"diagram": text}, lambda: text, json)


def fmt(
    file: a.File,
    output: a.Output = None,
    write: Annotated[bool, Option("-w", "--write", help="Replace the file.")] = False,
    check: Annotated[
        bool, Option("--check", help="Only say, by exit status, if it is canonical.")
    ] = False,
    define: a.Defines = None,
    json: a.Json = False,
) -> None:
    """Print the canonical text, with the comments kept."""
    with reporting(json):
        content, name = a.content(file)
        text = api.format_source(content, name)
        changed, destination = text.encode() != content, output or (write and file != "-" and file)
        if destination and not check:
            write_atomically(destination, text)
        if json:
            emit({"text": text, "changed": changed}, str, json)
        elif not check and not destination:
            sys.stdout.buffer.write(text.encode())
        if check and changed:
            note(f"{name} is not in canonical form")
            raise Exit(FALSE)
