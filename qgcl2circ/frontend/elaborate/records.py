"""The records that can be read at a place in the text."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from qgcl2circ.base import limits
from qgcl2circ.errors import QGCLError
from qgcl2circ.ir.formulas import Record
from qgcl2circ.ir.types import Values
from qgcl2circ.source import Origin


class Records:
    """Records by the names that they are reported under, which inside `qif` have a suffix."""

    def __init__(self) -> None:
        self.known: dict[str, Record] = {}
        self.families: set[str] = set()
        # The measurements of an `int` that write each record.
        self.on_integers: dict[str, set[Origin | None]] = {}
        self.were_read: set[str] = set()
        self._unsure: set[str] = set()
        self._too_varied: set[str] = set()

    def write(self, name: str, suffix: str, values: Values, is_sure: bool) -> None:
        """`is_sure` says that every path from here on has written it."""
        full = name + suffix
        self.known[full] = Record(full, values)
        self.families.update(name[:k] for k, sign in enumerate(name) if sign == "[")
        if not is_sure:
            self._unsure.add(full)

    def read(self, name: str, suffix: str) -> Record:
        """The record of this branch, or else of the nearest one around it."""
        while suffix and name + suffix not in self.known:
            suffix = suffix.rpartition("@")[0]
        if name + suffix not in self.known:
            raise QGCLError(
                f"the record `{name}` cannot be read after the `qif` branch that wrote it",
                hint="move this statement into that branch",
            )
        if name + suffix in self._too_varied:
            raise limits.TABLE.exceeded()
        self.were_read.add(name + suffix)
        record = self.known[name + suffix]
        return replace(record, is_sure=False) if record.name in self._unsure else record

    @property
    def doubtful(self) -> list[str]:
        """Those that are read, and that some path may not have written."""
        return sorted(self.were_read & self._unsure)

    @contextmanager
    def apart(self, count: int) -> Iterator[None]:
        """An arm sees only the first records. After it, a record has the values of any arm."""
        others = [self.known.popitem() for _ in range(len(self.known) - count)]
        try:
            yield
        finally:
            for name, other in reversed(others):
                own = self.known.get(name, other)
                self.known[name] = Record(name, self._union(name, other.values, own.values))

    def _union(self, name: str, first: Values, second: Values) -> Values:
        if isinstance(first, range) and isinstance(second, range):
            return range(max(first.stop, second.stop))
        if first != second and (first[limits.TABLE.most :] or second[limits.TABLE.most :]):
            self._too_varied.add(name)
            return first
        return tuple(dict.fromkeys((*first, *second)))

    @contextmanager
    def in_branch(self) -> Iterator[None]:
        """What a branch of `qif` writes cannot be read after it."""
        before = len(self.known)
        try:
            yield
        finally:
            while len(self.known) > before:
                self.known.popitem()
