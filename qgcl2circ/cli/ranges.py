"""The values of `-D` that sweep. None of them is an expression, so none has a second meaning."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from math import floor
from typing import Any

import numpy as np

from qgcl2circ.base.boundary import guarded
from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.elaborate.outside import from_python
from qgcl2circ.runtime.sweeping.points import Labelled

_MOST_POINTS = 100_000
# A step such as pi / 8 is rounded, and may miss the end by this much of itself.
_NEARLY = Fraction(1, 10**9)
_FORMS = "write 1..20, '0..1 by 0.1', or for nine values '0..pi in 9'"


def check_size(count: int) -> None:
    if count < 1:
        raise QGCLError("this sweep has no points", hint="to count down, write '9..0 by -1'")
    if count > _MOST_POINTS:
        raise QGCLError(f"a sweep on the command line has at most {_MOST_POINTS:,} points")


@guarded()
def swept_values(name: str, text: str, read: Callable[[str], Any]) -> Sequence[Any] | None:
    """A range, values between commas, or `each` of a list; None for one value.

    `read` gives the value of `@file`.
    """
    subject = f"parameter {name}"
    if each := re.fullmatch(r"each\s*([@\[].*)", text, re.DOTALL):
        found = read(each[1]) if each[1].startswith("@") else from_python(each[1], subject)
        if not isinstance(found, list | np.ndarray) or getattr(found, "ndim", 1) == 0:
            raise QGCLError(f"`each` needs a list or an array, and {each[1]} is neither")
        check_size(len(found))
        return list(found)
    if text.startswith("@"):
        items = [f"@{name}" for name in file_names(text[1:])]
    else:
        items = _split(text, ",")
    if len(items) == 1:
        return None if text.startswith("@") else _range(text, subject)
    pairs: list[tuple[str, Any]] = []
    for item in items:
        if item.startswith("@"):
            pairs.append((item[1:], read(item)))
        elif numbers := _range(item, subject):
            pairs += [(str(number), number) for number in numbers]
        elif re.fullmatch("0[0-9]+", item):
            raise QGCLError(f"commas separate the values of a sweep, so `{text}` is no number")
        else:
            value = from_python(item, subject)
            pairs.append((str(value), value) if isinstance(value, int | float) else (item, item))
        check_size(len(pairs))
    return Labelled(pairs)


def file_names(text: str) -> list[str]:
    """Those in `a.csv,@b.csv`. One file's name may hold commas too."""
    return [text] if os.path.exists(text) else re.split(r"\s*,\s*@", text)


def _split(text: str, separator: str) -> list[str]:
    """At a pattern, wherever it is outside brackets, kets and comments."""
    parts, start, depth = [], 0, 0
    for found in re.finditer(rf"#.*|[|∣│][^>⟩〉]*|([(\[{{])|([)\]}}])|({separator})", text):
        depth += bool(found[1]) - bool(found[2])
        if found[3] and not depth:
            parts.append(text[start : found.start()].strip())
            start = found.end()
    return [*parts, text[start:].strip()]


def _range(text: str, subject: str) -> Sequence[int | float] | None:
    first, *rest = _split(text, r"\.\.")
    if not rest:
        return None
    stepped, divided = _split(rest[0], r"\bby\b"), _split(rest[0], r"\bin\b")
    parts = [first, *max(stepped, divided, key=len)]
    if len(rest) > 1 or len(parts) > 3 or not all(parts):
        raise QGCLError(f"`{text}` is not a range", hint=_FORMS)
    numbers = [from_python(part, subject) for part in parts]
    if not all(isinstance(number, int | float) for number in numbers):
        raise QGCLError(f"the range `{text}` needs real numbers", hint=_FORMS)
    # As decimals, so that three steps of 0.1 are 0.3.
    start, end, *more = (Fraction(str(+number)) for number in numbers)
    is_whole = isinstance(numbers[0], int) and isinstance(numbers[1], int)
    if len(divided) == 2:
        if not isinstance(count := numbers[2], int) or count < 2:
            raise QGCLError(f"the range `{text}` needs a whole number of values, at least 2")
        step = (end - start) / (count - 1)
    elif (step := more[0] if more else Fraction(is_whole)) == 0:
        raise QGCLError(f"the range `{text}` needs a step", hint=_FORMS)
    else:
        count = floor((end - start) / step + _NEARLY) + 1
    check_size(count)
    kind = int if is_whole and step.denominator == 1 else float
    if kind is float and max(abs(start), abs(end)) > sys.float_info.max:
        raise QGCLError(f"the range `{text}` is too large for real numbers")
    return [kind(start + k * step) for k in range(count)]
