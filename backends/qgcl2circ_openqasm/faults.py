"""What can be wrong with OpenQASM text, and where."""

from __future__ import annotations

from qgcl2circ.circuit.trace import UnsupportedError
from qgcl2circ.errors import QGCLError
from qgcl2circ.source import Span

UNNAMED = "<OpenQASM>"


class InvalidError(Exception):
    """The text breaks a rule of the language. Whoever knows the place calls `invalid`."""


class BadValueError(InvalidError):
    """A fault such as an index out of range, which does not count in code that never runs."""


class UnknownError(Exception):
    """The text has no meaning that we are sure of. Whoever knows the place calls `undecided`."""


def _line(place: Span) -> str:
    name = place.source.name
    return f"line {place.line} of {'the OpenQASM' if name == UNNAMED else name}"


def invalid(place: Span, cause: object) -> QGCLError:
    """The error for text that breaks a rule at this place."""
    return QGCLError(f"line {place.line} of the OpenQASM is not valid: {cause}", place)


def undecided(place: Span, subject: object) -> UnsupportedError:
    """The error for what cannot be modelled at this place, which makes a verdict undecided."""
    return UnsupportedError(f"{subject} ({_line(place)})").at(place)


def placed(place: Span, fault: InvalidError | UnknownError) -> QGCLError:
    """`invalid` or `undecided`, by the kind of fault."""
    return invalid(place, fault) if isinstance(fault, InvalidError) else undecided(place, fault)
