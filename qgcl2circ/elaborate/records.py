"""The records that can be read at a place in the text."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from qgcl2circ import limits
from qgcl2circ.errors import QGCLError
from qgcl2circ.program.formulas import Record
from qgcl2circ.program.types import Values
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

    def write(self, name: str, suffix: str, values: Values, is_sure: bool) -> None:
        """`is_sure` says that every path from here on has written it."""
        full = name + suffix
        if (other := self.known.get(full)) and other.values != values:
            limits.LIST.check(len(other.values[: 2**21]) + len(values[: 2**21]))
            values = tuple(dict.fromkeys((*other.values, *values)))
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
        self.were_read.add(name + suffix)
        return self.known[name + suffix]

    @property
    def doubtful(self) -> list[str]:
        """Those that are read, and that some path may not have written."""
        return sorted(self.were_read & self._unsure)

    @contextmanager
    def in_branch(self) -> Iterator[None]:
        """What a branch of `qif` writes cannot be read after it."""
        before = len(self.known)
        try:
            yield
        finally:
            while len(self.known) > before:
                self.known.popitem()
