"""Compiling with some parameters left free."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from qgcl2circ.compiler.compiled import Compiled
from qgcl2circ.compiler.options import Options
from qgcl2circ.errors import LimitError, QGCLError, listing
from qgcl2circ.frontend.elaborate.freeing import with_free
from qgcl2circ.ir.program import Program


def with_parameters(
    program: Program, options: Options, compile: Callable[[Program, Options], Compiled]
) -> Compiled:
    """The program is read again from its text, with symbols, so no value can reach the circuit."""
    symbolic = with_free(program, options.free)
    names = listing(f"`{name}`" for name in symbolic.free)
    if options.gates:
        raise QGCLError(
            f"{names} cannot be free in {options.gates}, where the gates depend on each angle",
            hint='objective="t" keeps the rotations',
        )
    try:
        inner = compile(symbolic, replace(options, free=()))
        circuit = replace(inner.circuit, free=symbolic.free)
    except LimitError as error:
        # With values, a long loop might have been fused.
        raise LimitError(f"with {names} free, {error.message}", error.span, error.hint) from None
    return replace(inner, program=program, circuit=circuit)
