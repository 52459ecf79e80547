"""Keeping a job in its file, so that it is never lost, paid for twice or overwritten.

The file is written before the job is sent, again once its id is known, and again with its counts.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from secrets import token_hex

from qgcl2circ.base.files import require_writable
from qgcl2circ.base.threads import importing
from qgcl2circ.errors import QGCLError, RunError
from qgcl2circ.plugins import Order, Report, Target
from qgcl2circ.runtime.execute.fetching import advising, finish, holds_something, located, numbered
from qgcl2circ.runtime.execute.jobs import KIND, SavedJob

# A file's name has at most 255 bytes, and a letter may take four.
_LONGEST_STEM = 50


@dataclass(frozen=True)
class Filing:
    """Where the job with the digest `request` is kept. `programs` are the names of its files."""

    request: str
    programs: Sequence[str]
    job_file: Path | None
    report: Report

    def resume(self, target: Target) -> SavedJob | None:
        """The finished job, if an earlier command sent it. Refuses what `run` would refuse."""
        with _locked(self._folder):
            path, earlier = self._place(target)
        return earlier and finish(earlier, path, self.report, target.account)

    def run(self, target: Target, order: Order, saved: SavedJob) -> SavedJob:
        """Send the job and wait for it, unless another process has sent it meanwhile."""
        saved = replace(saved, request=self.request, tag=f"qgcl2circ-{token_hex(12)}")
        job = None
        if not target.is_remote:
            job = target.start(order)
            saved = replace(saved, id=job.id).with_counts(job.counts(self.report))
        with _locked(self._folder):
            path, earlier = self._place(target)
            if not earlier and not job:
                if target.account:
                    saved.save(path)
                again = f"repeat the command: {path} lets it look for the job before it sends it"
                with advising(again if target.account else None, self.report):
                    job = target.start(replace(order, tag=saved.tag))
                saved = replace(saved, id=job.id)
            if not earlier:
                self._keep(saved, path)
        return finish(earlier or saved, path, self.report, target.account, job)

    def _keep(self, saved: SavedJob, path: Path) -> None:
        """A job that exists is waited for, even if its file cannot be written."""
        try:
            saved.save(path)
            kept = f"saved it in {path}"
        except QGCLError as error:
            kept = error.message
        self.report(f"submitted the job {saved.id} to {saved.backend}")
        self.report(kept)

    @property
    def _folder(self) -> Path:
        return self.job_file.parent if self.job_file else Path()

    def _place(self, target: Target) -> tuple[Path, SavedJob | None]:
        """The file to use, and the job in it if that is this one and reached the service."""
        nearby = dict(_pending(Path(), self._folder)) if target.is_remote else {}
        for path, saved in nearby.items():
            self._refuse_if_unknown(path, saved)
        if self.job_file:
            return self.job_file, self._in_named_file(self.job_file, target)
        unsent = []
        for path, saved in nearby.items():
            if self._is_this(saved, target):
                if found := self._arrived(saved, path, target):
                    return path, found
                unsent.append(path)
        path = unsent[0] if unsent else self._new_file()
        require_writable(path)
        return path, None

    def _new_file(self) -> Path:
        stem = f"{_stem(self.programs[0])[:_LONGEST_STEM]}-{self.request[:8]}"
        for path in filter(holds_something, sorted(Path().glob(f"{stem}*.job.json"))):
            try:
                SavedJob.load(path)
            except QGCLError as error:
                message = f"{error.message}, and it may hold this very job, so nothing was sent"
                raise QGCLError(message, hint=error.hint or "move the file away") from None
        return next(p for p in numbered(Path(f"{stem}.job.json")) if not os.path.lexists(p))

    def _in_named_file(self, path: Path, target: Target) -> SavedJob | None:
        saved = SavedJob.load(path) if holds_something(path) else None
        hint = f"name another file; this one is read by: qgcl2circ result {path}"
        if saved and saved.counts is not None:
            raise RunError(f"{path} holds the counts of a finished job", hint=hint)
        if saved and saved.is_pending:
            if self._is_this(saved, target):
                if found := self._arrived(saved, path, target):
                    return found
            elif saved.id or not target.account or located(saved, path, target.account):
                raise RunError(f"{path} holds a job whose result was never fetched", hint=hint)
        require_writable(path)
        return None

    def _is_this(self, saved: SavedJob, target: Target) -> bool:
        is_there = saved.backend == target.name or target.alternative is not None
        return saved.request == self.request and target.is_remote and is_there

    def _arrived(self, saved: SavedJob, path: Path, target: Target) -> SavedJob | None:
        if found := located(saved, path, target.account):
            self.report(
                f"this job was already submitted to {found.backend} as {found.id}; waiting for "
                f"it ({path})"
            )
        return found

    def _refuse_if_unknown(self, path: Path, saved: SavedJob) -> None:
        """An earlier release's digest is of a circuit, and cannot say if the job is this one."""
        named = {_stem(entry.title) for entry in saved.entries} | {path.name.partition("-")[0]}
        named.add(path.name.partition(".")[0])
        if saved.tag is None and not named.isdisjoint(map(_stem, self.programs)):
            raise RunError(
                f"{path} holds a job from an earlier release that may be this one, and whose "
                "result was never fetched",
                hint=f"fetch it with: qgcl2circ result {path} (or move the file away)",
            )


def _stem(name: str) -> str:
    return re.sub(r"\W", "", Path(name).stem) or "program"


def _pending(*folders: Path) -> Iterator[tuple[Path, SavedJob]]:
    """The pending jobs in some folders, whatever their `.json` files are called."""
    for path in sorted({path for folder in folders for path in folder.glob("*.json")}):
        with suppress(QGCLError, OSError):
            if path.is_file() and _looks_saved(path) and (saved := SavedJob.load(path)).is_pending:
                yield path, saved


def _looks_saved(path: Path) -> bool:
    with path.open("rb") as file:
        return path.name.endswith(".job.json") or KIND.encode() in file.read(256)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """One process at a time decides and sends, where the system can lock a folder."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError, ValueError):
            with importing:
                import fcntl

            handle = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, handle)
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
