"""Finding a saved job at its service, and waiting for its counts. Nothing here submits."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from qgcl2circ import plugins
from qgcl2circ.errors import JobFailedError, QGCLError, RunError
from qgcl2circ.plugins import Account, Job, Report
from qgcl2circ.runtime.execute.jobs import SavedJob


@contextmanager
def advising(advice: str | None, report: Report) -> Iterator[None]:
    """Say how to go on after Ctrl-C, or after a fault that may pass."""
    try:
        yield
    except JobFailedError:
        raise
    except RunError as error:
        hint = "; ".join(filter(None, [error.hint, advice])) or None
        raise RunError(error.message, error.span, hint) from None
    except KeyboardInterrupt:
        if advice:
            report(f"interrupted; {advice}")
        raise


def located(saved: SavedJob, path: Path, account: Account | None) -> SavedJob | None:
    """The job with its id, which is looked up by its tag if need be; None if it never arrived."""
    if saved.id or not saved.tag:
        return saved
    account = account or plugins.first_answer("account", saved.backend)
    if account is None:
        raise RunError(f"no installed back end can look for a job on {saved.backend}")
    if (job := account.tagged(saved.tag, saved.backend, saved.registers)) is None:
        return None
    saved = replace(saved, id=job.id)
    # The tag finds it again if this fails.
    with suppress(QGCLError):
        _update(saved, path)
    return saved


def _update(saved: SavedJob, path: Path) -> Path:
    """Save a job's news, and say where. During a wait, its file may be given to another job."""
    for place in numbered(path):
        if not holds_something(place):
            break
        with suppress(QGCLError):
            held = SavedJob.load(place)
            if held.tag == saved.tag and held.id in ("", saved.id):
                if held.counts is not None:
                    return place
                break
    saved.save(place)
    return place


def numbered(path: Path) -> Iterator[Path]:
    """`a.job.json`, `a-2.job.json`, `a-3.job.json` and so on."""
    stem, dot, ending = path.name.partition(".")
    yield path
    yield from (path.with_name(f"{stem}-{number}{dot}{ending}") for number in count(2))


def holds_something(path: Path) -> bool:
    return os.path.isfile(path) and path.stat().st_size > 0


def finish(
    saved: SavedJob,
    path: Path,
    report: Report,
    account: Account | None = None,
    job: Job | None = None,
) -> SavedJob:
    """Wait for a saved job, and keep its counts in its file."""
    if saved.counts is not None:
        return saved
    if (found := located(saved, path, account)) is None:
        raise RunError(
            f"the job in {path} never reached {saved.backend}", hint="repeat the `run` command"
        )
    try:
        with advising(f"fetch the job {found.id} later with: qgcl2circ result {path}", report):
            found = found.with_counts((job or _retrieved(found, account)).counts(report))
    except JobFailedError as error:
        with suppress(QGCLError):
            _update(replace(found, failure=error.message), path)
        raise
    try:
        if (place := _update(found, path)) != path:
            report(f"{path} now holds something else, so the counts are in {place}")
    except QGCLError as error:
        report(f"{error.message}, so the counts are not kept there")
    return found


def _retrieved(saved: SavedJob, account: Account | None) -> Job:
    if account:
        return account.job(saved.id, saved.registers)
    if (job := plugins.first_answer("retrieve", saved.id, saved.registers)) is None:
        raise RunError(f"no installed back end can fetch a job from {saved.backend}")
    return job
