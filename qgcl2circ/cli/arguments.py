"""The options that commands share, and how their text is read."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Collection, Sequence
from io import BytesIO
from math import prod
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Argument, Option

from qgcl2circ.base import limits
from qgcl2circ.base.boundary import guarded
from qgcl2circ.base.decoding import make_source, read_bytes
from qgcl2circ.cli.ranges import check_size, file_names, swept_values
from qgcl2circ.errors import LimitError, QGCLError
from qgcl2circ.frontend.elaborate.elaboration import declared_parameters
from qgcl2circ.frontend.loading import checked
from qgcl2circ.frontend.syntax.parser import parse_program
from qgcl2circ.importers import circuit_files, graphs
from qgcl2circ.ir.program import Program
from qgcl2circ.runtime.sweeping.points import first_point, naming

File = Annotated[str, Argument(help="A .qgcl file, or - for standard input.", show_default=False)]
Defines = Annotated[
    list[str] | None,
    Option("-D", "--define", metavar="NAME=VALUE", help="Set a parameter; VALUE may be @file."),
]
Json = Annotated[bool, Option("--json", help="Machine-readable output.")]
OneHot = Annotated[
    list[str] | None,
    Option(metavar="NAMES", help="A qubit for each joint value of these; twice for two registers."),
]
Measure = Annotated[
    list[str] | None,
    Option("--measure", metavar="NAMES", help="Variables and records, between commas."),
]
Ancillas = Annotated[int, Option(metavar="K", help="Extra qubits that the optimiser may use.")]
Level = Annotated[
    int,
    Option(
        "-O", "--optimize", metavar="0|1|2", help="0 is plain, 1 keeps loop steps, 2 may fuse them."
    ),
]
Defer = Annotated[
    bool, Option("--defer", help="A static circuit: extra qubits in place of feed-forward.")
]
FeedForward = Annotated[bool, Option(help="Let the optimiser trade CX for conditions.")]
Approximate = Annotated[
    float, Option(metavar="EPS", help="The total error that rotations may be given.")
]
Objective = Annotated[
    str, Option(metavar="cx|depth|t", help="Minimise two-qubit gates, their depth, or T gates.")
]
Gates = Annotated[
    str | None, Option(metavar="clifford+t", help="Only these gates, within --approximate.")
]
Device = Annotated[
    str | None, Option(metavar="NAME", help="Route for this device, such as fake_manila.")
]
Free = Annotated[list[str] | None, Option(metavar="NAMES", help="Parameters that stay symbols.")]
Plot = Annotated[str | None, Option(metavar="OUT.png", help="Save a picture (.png, .svg or .pdf).")]
Output = Annotated[str | None, Option("-o", "--output", metavar="OUT", help="Write to this file.")]

ByVertex = Annotated[
    str | None,
    Option(metavar="PARAM", help="Show the values of variables as the vertices of this graph."),
]
Csv = Annotated[str | None, Option(metavar="OUT.csv", help="Save the numbers; - prints them.")]
Curves = Annotated[
    list[str] | None,
    Option(metavar="WHAT", help="One number a point: mean, variance, std, aborted, or p=0."),
]
Log = Annotated[bool, Option("--log", help="Plot on a logarithmic scale.")]
LogLog = Annotated[bool, Option("--loglog", help="Plot a curve on two logarithmic axes.")]
GraphName = Annotated[
    str | None, Option(metavar="PARAM", help="Plot this graph, with its vertices coloured.")
]

_MOST_ARRAY_BYTES = 32 * limits.MATRIX.most**2


def content(file: str) -> tuple[bytes, str]:
    """A file's bytes, or for `-` standard input's, and the name that messages give them."""
    most = limits.FILE_SIZE.most + 1
    return (
        (sys.stdin.buffer.read(most), "<stdin>") if file == "-" else (read_bytes(file, most), file)
    )


def assignments(items: Sequence[str] | None, option: str) -> dict[str, str]:
    """Each `NAME=VALUE`, split at its first `=`. `option` is named in an error."""
    pairs = [item.partition("=") for item in items or ()]
    for name, sign, text in pairs:
        if not (name.strip() and text.strip()):
            raise QGCLError(f"{option} needs NAME=VALUE, not `{name}{sign}{text}`")
    return {name.strip(): text.strip() for name, _, text in pairs}


def value(text: str) -> Any:
    """A graph, a circuit or an array from `@file`; any other text is an expression."""
    if not text.startswith("@"):
        return text
    if text.lower().endswith(tuple(graphs.SUFFIXES)):
        return graphs.read_graph(text[1:])
    if text.lower().endswith(circuit_files.SUFFIXES):
        return Path(text[1:])
    data = read_bytes(text[1:], _MOST_ARRAY_BYTES + 1)
    if len(data) > _MOST_ARRAY_BYTES:
        raise LimitError(f"{text[1:]} is past the limit on arrays ({_MOST_ARRAY_BYTES:,} bytes)")
    try:
        # Pickles are refused, since loading one runs Python.
        return np.lib.format.read_array(BytesIO(data), allow_pickle=False)
    except Exception as error:  # numpy's header parser raises several kinds.
        raise QGCLError(f"{text[1:]} is not a .npy file of numbers: {error}") from None


def names(items: Sequence[str] | None) -> list[str] | None:
    """The names between commas in a repeated option; None if it was not given."""
    return (
        [name.strip() for item in items for name in item.split(",") if name.strip()]
        if items
        else None
    )


def swept_ranges(defines: Sequence[str] | None) -> dict[str, Sequence[Any]]:
    """The values of the parameters that are swept."""
    texts = assignments(defines, "-D")
    sweep = {n: found for n, text in texts.items() if (found := swept_values(n, text, value))}
    check_size(prod(map(len, sweep.values())))
    return sweep


def programs(
    files: Sequence[str], defines: Sequence[str] | None, sweeps: bool = False
) -> list[Program]:
    """With several files, each takes those of the parameters that it declares.

    A sweep's programs are those at its first point.
    """
    return _programs(files, [content(file) for file in files], defines, sweeps)


def programs_or_circuits(files: Sequence[str], defines: Sequence[str] | None) -> list[Any]:
    """A circuit comes back as `verify` takes it. Parameters go to the programs."""
    found: dict[int, Any] = {}
    texts: dict[int, tuple[bytes, str]] = {}
    for k, file in enumerate(files):
        data, name = content(file)
        if not circuit_files.is_circuit_file(file, data):
            texts[k] = data, name
        elif file == "-":
            # A circuit may be longer than a program.
            found[k] = data + sys.stdin.buffer.read()
        else:
            # A pipe can be read only once.
            limits.FILE_SIZE.check(0 if Path(file).is_file() else len(data))
            found[k] = Path(file) if Path(file).is_file() else data
    if defines and not texts:
        raise QGCLError("-D sets a parameter of a program, and these are circuits")
    built = _programs([files[k] for k in texts], list(texts.values()), defines, False)
    found.update(zip(texts, built, strict=True))
    return [found[k] for k in range(len(files))]


@guarded()
def _programs(
    files: Sequence[str],
    texts: Sequence[tuple[bytes, str]],
    defines: Sequence[str] | None,
    sweeps: bool,
) -> list[Program]:
    sweep = swept_ranges(defines)
    params = {
        name: sweep[name][0] if name in sweep else value(text)
        for name, text in assignments(defines, "-D").items()
    }
    if sweep and not sweeps:
        raise QGCLError("only `simulate` and `run` can sweep a parameter")
    sources = [
        make_source(*text, is_file=file != "-") for text, file in zip(texts, files, strict=True)
    ]
    trees = [parse_program(source) for source in sources]
    declared: list[Collection[str]] = [
        declared_parameters(tree) if len(files) > 1 else params for tree in trees
    ]
    unused = {name for name in params if not any(name in own for own in declared)}
    with naming(first_point(sweep)):
        return [
            checked(tree, source, {k: v for k, v in params.items() if k in own or k in unused})
            for tree, source, own in zip(trees, sources, declared, strict=True)
        ]


def registers(one_hot: list[str] | None) -> list[list[str]] | None:
    """The names of each `--one-hot`."""
    return [names([register]) or [] for register in one_hot] if one_hot else None


def require_distinct(
    files: Sequence[str], defines: Sequence[str] | None, *outputs: str | None
) -> None:
    """No output may replace a file that the command reads, or another output."""
    named = (re.fullmatch(r"(?:each\s*)?@(.*)", t) for t in assignments(defines, "-D").values())
    read = [*files, *(path for found in named if found for path in file_names(found[1]))]
    taken = {os.path.realpath(path): "reads" for path in read if path != "-"}
    for path in outputs:
        # A device or a pipe is not replaced.
        if path and path != "-" and (os.path.isfile(path) or not os.path.exists(path)):
            if use := taken.get(real := os.path.realpath(path)):
                raise QGCLError(f"the command also {use} {path}", hint="write to another file")
            taken[real] = "writes"


def places(text: str) -> list[int] | str:
    """`0,2,3`, `1..4` (either way round), or a register's name."""
    found: list[int] = []
    for part in text.split(","):
        if not (bounds := re.fullmatch(r"\s*([0-9]{1,5})(?:\.\.([0-9]{1,5}))?\s*", part)):
            return text
        first, last = int(bounds[1]), int(bounds[2] or bounds[1])
        found += range(first, last + 1) if first <= last else range(first, last - 1, -1)
    return found
