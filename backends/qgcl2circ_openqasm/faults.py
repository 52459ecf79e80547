"""What can be wrong with OpenQASM text, and on which line."""

from __future__ import annotations

from qgcl2circ.circuit.trace import UnsupportedError
from qgcl2circ.errors import QGCLError


class InvalidError(Exception):
    """The text breaks a rule of the language. Whoever knows the line calls `invalid`."""


class BadValueError(InvalidError):
    """A fault such as an index out of range, which does not count in code that never runs."""


class UnknownError(Exception):
    """The text has no meaning that we are sure of. Whoever knows the line calls `undecided`."""


def invalid(line: int, cause: object) -> QGCLError:
    """The error for text that breaks a rule on this line."""
    return QGCLError(f"line {line} of the OpenQASM is not valid: {cause}")


def undecided(line: int, subject: object) -> UnsupportedError:
    """The error for what cannot be modelled on this line, which makes a verdict undecided."""
    return UnsupportedError(f"{subject} (line {line} of the OpenQASM)")


def placed(line: int, fault: InvalidError | UnknownError) -> QGCLError:
    """`invalid` or `undecided`, by the kind of fault."""
    return invalid(line, fault) if isinstance(fault, InvalidError) else undecided(line, fault)
