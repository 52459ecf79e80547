"""A program again, with some of its parameters left as symbols."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qgcl2circ.base.tolerances import IMAGINARY
from qgcl2circ.errors import Diagnostic, LimitError, QGCLError, did_you_mean, listing
from qgcl2circ.frontend.elaborate.outside import from_python
from qgcl2circ.frontend.elaborate.values import NUMBERS, dense, describe, settle
from qgcl2circ.ir.linear import Linear, Shapes, Symbol, symbols_of
from qgcl2circ.ir.program import Program

_HINT = (
    "a free parameter may be added and multiplied, and may reach only the angles of built-in gates "
    "and of `phases`, and the time of `Evolve`"
)


def with_free(program: Program, names: Sequence[str]) -> Program:
    """The program's text, with these parameters free. Only their shapes are kept."""
    for name in names:
        _require_among(name, program.params, "the program has no parameter")
    assert program.elaborate_with is not None
    shapes = {name: _numbers(program.params[name], name).shape for name in names}
    symbols = {
        name: _nested((Linear((((s,), 1.0),)) for s in symbols_of({name: shape})), shape)
        for name, shape in shapes.items()
    }
    try:
        found = program.elaborate_with(symbols)
    except QGCLError as error:
        # The program was valid with values, so the symbols are the cause.
        error.diagnostics = [_blamed(d, names, error) for d in error.diagnostics]
        raise
    return replace(found, free=shapes, rebuild=program.rebuild, vertices=program.vertices)


def symbol_values(shapes: Shapes, given: Mapping[str, Any]) -> dict[Symbol, float]:
    """A number for each symbol, from a value for each free parameter."""
    for name in given:
        _require_among(name, shapes, "the circuit has no free parameter")
    numbers: list[float] = []
    for name, shape in shapes.items():
        if name not in given:
            raise QGCLError(f"the free parameter `{name}` needs a value")
        array = _numbers(from_python(given[name], f"parameter {name}"), name)
        if array.shape != shape:
            raise QGCLError(f"`{name}` must be {_kind(shape)}, not {_kind(array.shape)}")
        numbers += array.ravel().tolist()
    return dict(zip(symbols_of(shapes), numbers, strict=True))


def _kind(shape: tuple[int, ...]) -> str:
    return f"an array of {' by '.join(map(str, shape))}" if shape else "a number"


def _require_among(name: Any, known: Mapping[str, object], message: str) -> None:
    if not isinstance(name, str) or name not in known:
        hint = did_you_mean(str(name), list(known)) or f"it has: {listing(known) or 'none'}"
        raise QGCLError(f"{message} `{name}`", hint=hint)


def _numbers(value: Any, name: str) -> np.ndarray:
    def entries(item: Any) -> Any:
        if isinstance(item, list) and item:
            return [*map(entries, item)]
        return item if isinstance(item, NUMBERS) else dense(settle(item))

    try:
        array = np.array(entries(value), complex)
    except (QGCLError, ValueError, OverflowError):
        found = f"{describe(value)}{' that is no array' * isinstance(value, list)}"
        raise QGCLError(f"a free parameter is a number or an array; `{name}` is {found}") from None
    if (np.abs(array.imag) > IMAGINARY * np.maximum(1, np.abs(array.real))).any():
        raise QGCLError(f"a free parameter is real, but `{name}` is complex")
    return array.real


def _nested(entries: Iterator[Linear], shape: tuple[int, ...]) -> Any:
    return [_nested(entries, shape[1:]) for _ in range(shape[0])] if shape else next(entries)


def _blamed(fault: Diagnostic, names: Sequence[str], error: QGCLError) -> Diagnostic:
    quoted = [f"`{name}`" for name in names]
    culprits = listing([name for name in quoted if name in fault.message] or quoted)
    hint = fault.hint if isinstance(error, LimitError) else _HINT
    return replace(fault, message=f"{culprits} cannot be free: {fault.message}", hint=hint)
