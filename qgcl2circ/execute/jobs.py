"""Saved jobs: a job's id and all that is needed to decode it, in a small versioned file."""

from __future__ import annotations

import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qgcl2circ import plugins
from qgcl2circ.circuit.layout import Layout
from qgcl2circ.errors import JobFailedError, QGCLError, RunError
from qgcl2circ.execute.sampled import Sampled
from qgcl2circ.files import write_atomically
from qgcl2circ.plugins import Counts, Job, Report
from qgcl2circ.semantics.exact import Outcome
from qgcl2circ.syntax.decoding import read_bytes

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
    """`request` is a digest of what was asked, by which a repeated command finds its job."""

    id: str
    backend: str
    request: str
    entries: Sequence[Entry]
    counts: list[Counts] | None = None
    failure: str | None = None

    @property
    def is_pending(self) -> bool:
        """Whether the file has neither counts nor a failure. The job itself may have ended."""
        return self.counts is None and self.failure is None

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
        counts = [
            {"".join(map(str, k)): n for k, n in c.items()} for c in self.counts or ()
        ] or None
        data = {"kind": KIND, "format": FORMAT, "id": self.id, "backend": self.backend}
        rest = {
            "request": self.request,
            "circuits": circuits,
            "counts": counts,
            "failure": self.failure,
        }
        write_atomically(path, json.dumps(data | rest) + "\n")

    @staticmethod
    def load(path: Path) -> SavedJob:
        """A damaged file, or one in a later format, is a `QGCLError`."""
        content = read_bytes(path)
        try:
            data = json.loads(content)
            if data["kind"] == KIND and data["format"] > FORMAT:
                raise QGCLError(f"{path} was written by a later release", hint="upgrade qgcl2circ")
            return _from_json(data)
        except (KeyError, TypeError, ValueError, AttributeError):
            raise QGCLError(f"{path} is not a saved job, or is damaged") from None

    def results(self) -> list[Sampled]:
        """The decoded shots of each circuit, once `finish` has fetched the counts."""
        assert self.counts is not None
        return [
            Sampled(bits, entry.layout, entry.names, self.backend, entry.reference, entry.title)
            for bits, entry in zip(self.counts, self.entries, strict=True)
        ]


def _from_json(data: Any) -> SavedJob:
    entries = [
        Entry(
            str(item["title"]),
            Layout.loads(item["layout"]),
            list(map(str, item["registers"])),
            list(map(str, item["names"])),
            None if item["exact"] is None else {tuple(key): float(p) for key, p in item["exact"]},
        )
        for item in data["circuits"]
    ]
    counts = data["counts"] and [
        Counter({tuple(map(int, key)): int(n) for key, n in table.items()})
        for table in data["counts"]
    ]
    if data["kind"] != KIND or not entries or (counts and len(counts) != len(entries)):
        raise ValueError
    return SavedJob(
        str(data["id"]),
        str(data["backend"]),
        str(data["request"]),
        entries,
        counts or None,
        data["failure"],
    )


def finish(saved: SavedJob, path: Path, report: Report, job: Job | None = None) -> SavedJob:
    """Wait for a saved job, and keep its counts in its file. Nothing here submits anything."""
    if saved.counts is not None:
        return saved
    again = f"fetch it later with: qgcl2circ result {path}"
    try:
        job = job or plugins.first_answer(
            "retrieve", saved.id, [e.registers for e in saved.entries]
        )
        if job is None:
            raise RunError(f"no installed back end can fetch a job from {saved.backend}")
        saved = replace(saved, counts=job.counts(report))
    except JobFailedError as error:
        replace(saved, failure=error.message).save(path)
        raise
    except RunError as error:
        raise RunError(
            error.message, hint=f"{error.hint}; {again}" if error.hint else again
        ) from None
    except KeyboardInterrupt:
        report(f"the job {saved.id} goes on; {again}")
        raise
    try:
        saved.save(path)
    except QGCLError as error:
        report(f"{error.message}, so the counts are not kept there")
    return saved
