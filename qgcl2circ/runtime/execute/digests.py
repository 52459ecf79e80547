"""A digest of a value's contents that is the same in every process."""

from __future__ import annotations

from collections.abc import Mapping, Set
from dataclasses import fields, is_dataclass
from hashlib import sha256
from numbers import Number
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from qgcl2circ.base.recursion import recursive
from qgcl2circ.source import Origin, Source, Span


def digest(value: Any) -> str:
    return _digest(value, {}).hex()


def settings(options: Any) -> dict[str, Any]:
    """The fields of a dataclass that are not at their default, so a new one changes no digest."""
    values = ((field, getattr(options, field.name)) for field in fields(options))
    return {field.name: value for field, value in values if value != field.default}


@recursive
def _digest(value: Any, known: dict[int, tuple[Any, bytes]]) -> bytes:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, int):
        # Decimal text has a limit on its length.
        return sha256(hex(value).encode()).digest()
    if value is None or isinstance(value, Number | str | bytes | range | type):
        return sha256(repr(value).encode(errors="backslashreplace")).digest()
    if id(value) not in known:
        # The value is kept so that its id is not used again. The empty digest ends a circle.
        known[id(value)] = value, b""
        parts = [_digest(part, known) for part in _parts(value)]
        kind = b"list" if type(value) is tuple else type(value).__name__.encode()
        parts = sorted(parts) if isinstance(value, Mapping | Set) else parts
        known[id(value)] = value, sha256(b"".join([kind, *parts])).digest()
    return known[id(value)][1]


def _parts(value: Any) -> Any:
    """What a value is made of. Where a text was read from is no part of it."""
    if isinstance(value, Source):
        return value.text, value.imported
    if isinstance(value, Span | Origin):
        return ()
    if isinstance(value, np.ndarray):
        items = value.tolist() if value.dtype.hasobject else value.tobytes()
        return value.shape, value.dtype.str, items
    if hasattr(value, "tocoo"):
        matrix = value.tocoo(copy=True)
        matrix.sum_duplicates()
        return matrix.shape, np.array(matrix.coords, np.int64), matrix.data.astype(complex)
    if isinstance(value, Mapping):
        return value.items()
    if isinstance(value, list | tuple | Set):
        return value
    if is_dataclass(value):
        return (getattr(value, field.name) for field in fields(value) if field.compare)
    # The readers of circuits give conditions as closures.
    if isinstance(value, FunctionType):
        held = [cell.cell_contents for cell in value.__closure__ or ()]
        return value.__code__, value.__defaults__, held
    if hasattr(value, "__wrapped__"):
        return (value.__wrapped__,)
    if isinstance(value, CodeType):
        return value.co_code, value.co_consts, value.co_names
    if isinstance(value, ModuleType):
        return (value.__name__,)
    try:
        reduced = value.__reduce_ex__(2)
    except TypeError:
        # It matches nothing in another process, which is safer than matching too much.
        return (repr(value),)
    if isinstance(reduced, str):
        return (repr(value) if "<locals>" in reduced else reduced,)
    return *reduced[:3], *(list(items or ()) for items in reduced[3:5])
