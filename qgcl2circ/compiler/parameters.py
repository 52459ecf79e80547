"""Compiling with some parameters left free."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from qgcl2circ.compiler.compiled import Compiled
from qgcl2circ.compiler.options import Options
from qgcl2circ.elaborate.freeing import with_free
from qgcl2circ.errors import QGCLError, listing
from qgcl2circ.program.program import Program


def with_parameters(
    program: Program, options: Options, compile: Callable[[Program, Options], Compiled]
) -> Compiled:
    """The program is read again from its text, with symbols, so no value can reach the circuit."""
    symbolic = with_free(program, options.free)
    if options.gates:
        raise QGCLError(
            f"{listing(f'`{name}`' for name in symbolic.free)} cannot be free in {options.gates}, "
            "where the gates depend on each angle",
            hint='objective="t" keeps the rotations',
        )
    inner = compile(symbolic, replace(options, free=()))
    return replace(inner, program=program, circuit=replace(inner.circuit, free=symbolic.free))
