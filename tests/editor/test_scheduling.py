"""The order of checks, with a worker that finishes only when it is told to."""

import asyncio

from qgcl2circ.editor import scheduling
from qgcl2circ.editor.checking import Report
from qgcl2circ.editor.documents import Document, Files
from qgcl2circ.editor.worker import GaveUpError


class HeldWorker:
    def __init__(self):
        self.calls = asyncio.Queue()

    async def start(self):
        pass

    async def call(self, check, document, files):
        result = asyncio.Future()
        self.calls.put_nowait((document.text, result))
        return await result

    async def begins(self, expected):
        text, result = await self.calls.get()
        assert text == expected
        return result


def test_stale_work_is_dropped_and_slow_work_gives_way(monkeypatch):
    monkeypatch.setattr(scheduling, "_PAUSE", 0.001)
    monkeypatch.setattr(scheduling, "_GRACE", 0.01)

    async def run():
        worker, published = HeldWorker(), asyncio.Queue()
        checks = scheduling.Checks(
            lambda: Files([]), lambda *all: published.put_nowait(all), worker
        )
        checks.request("a", Document("never checked"))
        checks.request("a", Document("stale"))
        stale = await worker.begins("stale")
        checks.request("a", Document("over too late"))
        late = await worker.begins("over too late")
        late.set_result(Report([]))
        checks.request("a", Document("slow"))
        slow = await worker.begins("slow")
        checks.request("b", Document("quick"))
        (await worker.begins("quick")).set_result(Report([]))
        (await worker.begins("slow")).set_exception(GaveUpError("it takes too long"))
        assert stale.cancelled() and slow.cancelled()
        (_, first, _), (_, second, report) = await published.get(), await published.get()
        assert (first.text, second.text) == ("quick", "slow") and published.empty()
        assert report.findings[0].message.startswith("not checked: it takes too long")

    asyncio.run(asyncio.wait_for(run(), 30))
