"""Which document is checked next, and when a check is dropped."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from qgcl2circ.editor.checking import Report, check, not_checked
from qgcl2circ.editor.documents import Document, Files
from qgcl2circ.editor.worker import GaveUpError, Worker

# In seconds. A new process takes about as long to start as a check has before it can be dropped.
_PAUSE, _GRACE, _PATIENCE = 0.1, 1.0, 4.0


@dataclass
class _Job:
    document: Document
    is_slow: bool = False
    # Set once it is over, or is not worth waiting for.
    settled: asyncio.Event = field(default_factory=asyncio.Event)


class Checks:
    """One check runs at a time, the latest first. A slow one gives way to any other."""

    def __init__(
        self,
        files: Callable[[], Files],
        publish: Callable[[str, Document, Report], None],
        worker: Worker,
    ) -> None:
        self._files, self._publish, self._worker = files, publish, worker
        self._jobs: dict[str, _Job] = {}
        self._runner: asyncio.Task[None] | None = None

    def request(self, uri: str, document: Document) -> None:
        self.drop(uri)
        self._jobs[uri] = _Job(document)
        if self._runner is None or self._runner.done():
            self._runner = asyncio.create_task(self._run())

    def drop(self, uri: str) -> None:
        if job := self._jobs.pop(uri, None):
            job.settled.set()

    async def wait_if_quick(self, uri: str) -> None:
        if job := self._jobs.get(uri):
            with suppress(TimeoutError):
                await asyncio.wait_for(job.settled.wait(), _PATIENCE)

    def stop(self) -> None:
        for uri in list(self._jobs):
            self.drop(uri)
        if self._runner:
            self._runner.cancel()
        self._worker.end()

    async def _run(self) -> None:
        while self._jobs:
            # Keys that are typed in a burst make one check.
            await asyncio.sleep(_PAUSE)
            # A process that cannot start fails again in the call, which reports it.
            with suppress(GaveUpError):
                await self._worker.start()
            if self._jobs:
                await self._attend(*min(reversed(self._jobs.items()), key=lambda j: j[1].is_slow))

    async def _attend(self, uri: str, job: _Job) -> None:
        work = asyncio.create_task(self._report(job.document))
        try:
            await asyncio.wait([work], timeout=_GRACE)
            while not work.done():
                job.is_slow = True
                job.settled.set()
                has_rival = any(not other.is_slow for other in self._jobs.values())
                if has_rival or self._jobs.get(uri) is not job:
                    return
                await asyncio.wait([work], timeout=_PAUSE)
        finally:
            work.cancel()
            await asyncio.wait([work])
        if self._jobs.get(uri) is job:
            self.drop(uri)
            self._publish(uri, job.document, work.result())

    async def _report(self, document: Document) -> Report:
        try:
            return await self._worker.call(check, document, self._files())
        except GaveUpError as error:
            return not_checked(document, str(error))
