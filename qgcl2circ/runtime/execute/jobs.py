"""Saved jobs: a job's id and all that is needed to decode it, in a small versioned file."""

from __future__ import annotations

import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from qgcl2circ.base.decoding import read_bytes
from qgcl2circ.base.files import write_atomically
from qgcl2circ.checker.semantics.exact import Outcome
from qgcl2circ.circuit.layout import Layout
from qgcl2circ.errors import JobFailedError, QGCLError, counted
from qgcl2circ.plugins import Counts, Registers
from qgcl2circ.runtime.execute.calibration import Calibration
from qgcl2circ.runtime.execute.mitigation import bits_read
from qgcl2circ.runtime.execute.sampled import Reference, Sampled

KIND, FORMAT = "qgcl2circ job", 1


@dataclass(frozen=True)
class Entry:
    """One circuit of a job. `exact` is the distribution of `names`, if it is small."""

    title: str
    layout: Layout
    registers: Sequence[str]
    names: Sequence[str]
    exact: dict[Outcome, float] | None

    def reference(self, names: Sequence[str]) -> dict[Outcome, float] | None:
        """The marginal of `exact` on some names; None unless it was saved for all of them."""
        if self.exact is None or not set(names) <= set(self.names):
            return None
        marginal: dict[Outcome, float] = defaultdict(float)
        for outcome, probability in self.exact.items():
            marginal[tuple(outcome[self.names.index(name)] for name in names)] += probability
        return dict(marginal)


@dataclass(frozen=True)
class SavedJob:
    """`request` is a digest of what was asked, by which a repeated command finds its job.

    `id` is empty until the service has answered. Earlier releases wrote no `tag`.
    `counts` has a table for each entry, followed by those of the `calibration`. Entries
    are in the order in which they were sent, and `places` has where each one's result belongs.
    """

    id: str
    backend: str
    request: str
    entries: Sequence[Entry]
    counts: list[Counts] | None = None
    failure: str | None = None
    tag: str | None = None
    calibration: Calibration | None = None
    places: Sequence[int] = ()

    @property
    def is_pending(self) -> bool:
        """Whether the file has neither counts nor a failure. The job itself may have ended."""
        return self.counts is None and self.failure is None

    @property
    def registers(self) -> Registers:
        own = [entry.registers for entry in self.entries]
        return own + (self.calibration.registers if self.calibration else [])

    def with_counts(self, counts: Sequence[Counts]) -> SavedJob:
        """The finished job. Counts that do not fit its circuits are a `JobFailedError`."""
        if fault := self._fault(counts):
            raise JobFailedError(f"the result from {self.backend} {fault}", hint="run it again")
        return replace(self, counts=list(counts), failure=None)

    def _fault(self, counts: Sequence[Counts]) -> str | None:
        widths = [entry.layout.num_bits for entry in self.entries]
        widths += self.calibration.widths if self.calibration else []
        if len(counts) != len(widths):
            return f"has counts for {counted(len(counts), 'circuit')}, not {len(widths)}"
        for table, width in zip(counts, widths, strict=True):
            for bits, count in table.items():
                if isinstance(count, bool) or not isinstance(count, Integral) or count < 0:
                    return f"has the count {count!r:.20}, which is not a number of shots"
                if len(bits) != width:
                    return f"has a shot of {counted(len(bits), 'bit')} where {width} were measured"
                if not set(bits) <= {0, 1}:
                    return "has a bit that is neither 0 nor 1"
            if not table.total():
                return "has a circuit with no shots"
        return None

    def save(self, path: Path) -> None:
        """Replace the file atomically."""
        circuits = [
            {
                "title": entry.title,
                "layout": entry.layout.to_json(),
                "registers": list(entry.registers),
                "names": list(entry.names),
                "exact": None if entry.exact is None else list(entry.exact.items()),
            }
            for entry in self.entries
        ]
        tables = [{"".join(map(str, k)): int(n) for k, n in c.items()} for c in self.counts or ()]
        data: dict[str, Any] = {
            "kind": KIND,
            "format": FORMAT,
            "id": self.id,
            "backend": self.backend,
            "request": self.request,
            "tag": self.tag,
            "circuits": circuits,
            "counts": tables[: len(circuits)] or None,
            "failure": self.failure,
        }
        if list(self.places) != sorted(self.places):
            data["places"] = list(self.places)
        if self.calibration:
            own = tables[len(circuits) :] or None
            data["calibration"] = {"sources": self.calibration.sources, "counts": own}
        write_atomically(path, json.dumps(data) + "\n")

    @staticmethod
    def load(path: Path) -> SavedJob:
        """A damaged file, or one in a later format, is a `QGCLError`."""
        content = read_bytes(path)
        try:
            data = json.loads(content)
            if data["kind"] == KIND and data["format"] > FORMAT:
                raise QGCLError(f"{path} was written by a later release", hint="upgrade qgcl2circ")
            saved = _from_json(data)
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
            raise QGCLError(f"{path} is not a saved job, or is damaged") from None
        if not saved.entries:
            raise QGCLError(f"{path} is damaged: it has no circuits")
        if saved.counts is not None and (fault := saved._fault(saved.counts)):
            raise QGCLError(f"{path} is damaged: it {fault}")
        return saved

    def results(self, references: Sequence[Reference] | None = None) -> list[Sampled]:
        """The decoded shots of each entry, with the saved exact values unless others are given."""
        assert self.counts is not None
        size = len(self.entries)
        references = references or [entry.reference for entry in self.entries]
        readouts = self.calibration.readouts(*self.counts[size:]) if self.calibration else None
        found = [
            Sampled(
                +self.counts[k],
                entry.layout,
                entry.names,
                self.backend,
                references[k],
                entry.title,
                readouts[k] if readouts else None,
            )
            for k, entry in enumerate(self.entries)
        ]
        return [found[k] for k in np.argsort(self.places)] if self.places else found


def _from_json(data: Any) -> SavedJob:
    entries = list(map(_entry, data["circuits"]))
    tables, calibration = data["counts"], None
    if extra := data.get("calibration"):
        sources = [[None if q is None else int(q) for q in row] for row in extra["sources"]]
        if list(map(len, sources)) != [entry.layout.num_bits for entry in entries]:
            raise ValueError
        calibration = Calibration(sources)
        tables = tables and tables + extra["counts"]
    places = list(map(int, data.get("places", range(len(entries)))))
    if sorted(places) != list(range(len(entries))):
        raise ValueError
    if data["kind"] != KIND or not (data["id"] or data["tag"]):
        raise ValueError
    return SavedJob(
        str(data["id"] or ""),
        str(data["backend"]),
        str(data["request"]),
        entries,
        None if tables is None else list(map(_counts, tables)),
        data["failure"],
        str(data["tag"]) if data.get("tag") else None,
        calibration,
        places,
    )


def _counts(table: Any) -> Counts:
    return Counter({tuple(map(int, key)): count for key, count in table.items()})


def _entry(item: Any) -> Entry:
    layout, names = Layout.loads(item["layout"]), list(map(str, item["names"]))
    exact = None if item["exact"] is None else {tuple(key): float(p) for key, p in item["exact"]}
    if any(len(key) != len(names) or not 0 <= p < 2 for key, p in (exact or {}).items()):
        raise ValueError
    if not set().union(*bits_read(layout).values()) <= set(range(layout.num_bits)):
        raise ValueError
    return Entry(str(item["title"]), layout, list(map(str, item["registers"])), names, exact)
