"""Compiling with some parameters left free."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from qgcl2circ.compiler.compiled import Compiled
from qgcl2circ.compiler.options import Options
from qgcl2circ.elaborate.freeing import with_free
from qgcl2circ.errors import QGCLError, listing
from qgcl2circ.program.linear import NoValueError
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
    try:
        inner = compile(symbolic, replace(options, free=()))
    except NoValueError as error:
        message = f"{error.names} cannot be free: a one-hot register needs the values of its gates"
        raise QGCLError(message, error.span) if options.one_hot else error from None
    return replace(inner, program=program, circuit=replace(inner.circuit, free=symbolic.free))
