"""Faults in the user's input, as data. `display.diagnostics` draws them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any, Literal, Self

from qgcl2circ.source import Frame, Origin, Span


@dataclass(frozen=True)
class Diagnostic:
    message: str
    span: Span | None = None
    hint: str | None = None
    frame: Frame | None = None
    severity: Literal["error", "warning"] = "error"

    @property
    def trail(self) -> list[Frame]:
        """The calls and loop rounds that led here, innermost first."""
        frames, frame = [], self.frame
        while frame is not None:
            frames += [frame] if frame.span else []
            frame = frame.outer
        return frames

    def to_json(self) -> dict[str, object]:
        span = self.span
        return {
            "message": self.message,
            "file": span and span.source.name,
            "line": span and span.line,
            "column": span and span.column,
            "hint": self.hint,
        }

    def __str__(self) -> str:
        place = f"{self.span}: " if self.span else ""
        return place + self.message + (f" (hint: {self.hint})" if self.hint else "")


class QGCLError(Exception):
    """A fault in the user's input. `diagnostics` holds every fault found, the first in front."""

    def __init__(
        self, message: str, place: Span | Origin | None = None, hint: str | None = None
    ) -> None:
        super().__init__(message)
        span, frame = (place.span, place.frame) if isinstance(place, Origin) else (place, None)
        self.diagnostics = [Diagnostic(message, span, hint, frame)]

    @staticmethod
    def together(errors: list[QGCLError]) -> QGCLError:
        first = errors[0]
        first.diagnostics = [found for error in errors for found in error.diagnostics]
        return first

    def at(self, place: Span | Origin | None) -> Self:
        """Supply the place, unless a more exact one is already known."""
        span, frame = (place.span, place.frame) if isinstance(place, Origin) else (place, None)
        first = self.diagnostics[0]
        self.diagnostics[0] = replace(first, span=first.span or span, frame=first.frame or frame)
        return self

    @property
    def message(self) -> str:
        return self.diagnostics[0].message

    @property
    def hint(self) -> str | None:
        return self.diagnostics[0].hint

    @property
    def span(self) -> Span | None:
        return self.diagnostics[0].span

    @property
    def file(self) -> str | None:
        return self.span.source.name if self.span else None

    @property
    def line(self) -> int | None:
        return self.span.line if self.span else None

    @property
    def column(self) -> int | None:
        return self.span.column if self.span else None

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (type(self), self.args), vars(self)


def _restored(kind: type[Exception], arguments: tuple[Any, ...]) -> Exception:
    """An error without its `__init__`, which may take something other than the message."""
    return kind.__new__(kind, *arguments)


class LimitError(QGCLError):
    """The input is past one of the limits in `qgcl2circ.base.limits`."""


class RunError(QGCLError):
    """A valid program could not be run."""


class JobFailedError(RunError):
    """A job ended with no result, so waiting for it again is pointless."""


class TooLargeError(LimitError, RunError):
    """A valid program is too large to simulate."""


class InternalError(Exception):
    """A broken invariant: a fault in qgcl2circ, and not in its input."""

    def __init__(self, broken: str) -> None:
        super().__init__(
            f"internal error: {broken}. This is a bug in qgcl2circ; please report it with the "
            "program and options that caused it"
        )
        self.broken = broken

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (type(self), self.args), vars(self)


class QGCLWarning(UserWarning):
    """Something was accepted that its author may not have meant."""


def did_you_mean(word: str, known: Iterable[str]) -> str | None:
    names = list(known)
    close = [name for name in names if name.lower() == word.lower()]
    close = close or get_close_matches(word, names, n=1, cutoff=0.65)
    return f"did you mean `{close[0]}`?" if close else None


def listing(items: Iterable[object], most: int = 6) -> str:
    """The first few items of a possibly endless iterable, for a message."""
    shown: list[str] = []
    for item in items:
        if len(shown) == most:
            return ", ".join([*shown, "..."])
        shown.append(str(item))
    return ", ".join(shown)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}" + ("" if number == 1 else "es" if noun.endswith("ch") else "s")
