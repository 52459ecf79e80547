"""The real command, through a real client."""

import asyncio
import io
import json
import sys
import time
from collections import defaultdict

import psutil
import pytest
from lsprotocol import types
from pygls.lsp.client import LanguageClient
from typer.testing import CliRunner

from qgcl2circ.cli.main import app
from qgcl2circ.editor.server import serve
from qgcl2circ.editor.worker import GaveUpError, Worker

SLOW = "let a = [pow(3^2500, 3^2500 + k, 2^4000 + 1) % 2 for k in 1..100000]\nvar q\nH[q]\n"


class Editor(LanguageClient):
    def __init__(self):
        super().__init__("test", "1")
        self.published = defaultdict(asyncio.Queue)

        @self.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def keep(params):
            self.published[params.uri].put_nowait(list(params.diagnostics))

    async def start(self, folder):
        await self.start_io(sys.executable, "-m", "qgcl2circ", "lsp", "--stdio", cwd=folder)
        await self.initialize_async(types.InitializeParams(types.ClientCapabilities()))
        self.initialized(types.InitializedParams())

    def open(self, uri, text):
        item = types.TextDocumentItem(uri, "qgcl", 1, text)
        self.text_document_did_open(types.DidOpenTextDocumentParams(item))

    def change(self, uri, text):
        self.published.pop(uri, None)
        name = types.VersionedTextDocumentIdentifier(version=2, uri=uri)
        changes = [types.TextDocumentContentChangeWholeDocument(text)]
        self.text_document_did_change(types.DidChangeTextDocumentParams(name, changes))

    async def ask(self, method, uri, line, column):
        params = types.METHOD_TO_TYPES[f"textDocument/{method}"][2](
            text_document=types.TextDocumentIdentifier(uri), position=types.Position(line, column)
        )
        return await self.protocol.send_request_async(f"textDocument/{method}", params)

    async def formatted(self, uri):
        name, options = types.TextDocumentIdentifier(uri), types.FormattingOptions(2, True)
        params = types.DocumentFormattingParams(text_document=name, options=options)
        return await self.text_document_formatting_async(params)

    def workers(self):
        return psutil.Process(self._server.pid).children(recursive=True)


def session(script, folder):
    async def run():
        editor = Editor()
        try:
            async with asyncio.timeout(100):
                await editor.start(folder)
                await script(editor)
        finally:
            if editor._server.returncode is None:
                editor._server.kill()
            await editor.stop()

    asyncio.run(run())


def test_a_session(tmp_path):
    library = tmp_path / "my coins.qgcl"
    library.write_text("gate C = Hadamard\n")
    main, coins = (tmp_path / "main.qgcl").as_uri(), library.as_uri()
    text = 'import "my coins.qgcl"\r\nvar 𝜃; var p : int := |0⟩\r\nrepeat 3 do TL[p] ⊕[C[𝜃]] TR[p] end\r\n'

    async def script(editor):
        editor.open(main, text)
        (error,) = await editor.published[coins].get()
        assert str(error.range) == "0:9-0:17" and error.severity == types.DiagnosticSeverity.Error
        assert "in my coins.qgcl, line 1" in (await editor.published[main].get())[0].message

        editor.open(coins, "\ngate C = H\n")
        assert await editor.published[main].get() == []
        shown = await editor.ask("hover", main, 2, 30)
        assert "Reachable range -3..3" in shown.contents.value and str(shown.range) == "2:30-2:31"
        assert str(*await editor.ask("definition", main, 2, 30)) == f"{main}:1:12-1:13"
        assert str(*await editor.ask("definition", main, 2, 20)) == f"{coins}:1:5-1:6"
        (edit,) = await editor.formatted(main)
        assert str(edit.range) == "0:0-3:0" and "var p : int := |0>\r\n" in edit.new_text

        editor.change(main, text + "TL[")
        (error,) = await editor.published[main].get()
        assert str(error.range.start) == "3:3" and not await editor.formatted(main)
        offered = await editor.ask("completion", main, 3, 3)
        assert {"𝜃", "p", "C"} <= {item.label for item in offered.items}

        editor.change(main, text)
        assert await editor.published[main].get() == []
        closed = types.TextDocumentIdentifier(coins)
        editor.text_document_did_close(types.DidCloseTextDocumentParams(closed))
        assert "Hadamard" in (await editor.published[main].get())[0].message

        editor.open("untitled:slow", SLOW)
        assert "var q" in (await editor.ask("hover", "untitled:slow", 2, 2)).contents.value
        assert editor.published["untitled:slow"].empty()

        (worker,) = editor.workers()
        await editor.shutdown_async(None)
        assert not worker.is_running()
        editor.exit(None)
        assert await editor._server.wait() == 0 and await editor._server.stderr.read() == b""

    session(script, tmp_path)


def test_the_end_of_the_input_ends_the_worker(monkeypatch):
    item = {"uri": "untitled:slow", "languageId": "qgcl", "version": 1, "text": SLOW}
    bodies = (
        json.dumps({"jsonrpc": "2.0", **message})
        for message in (
            {"id": 1, "method": "initialize", "params": {"capabilities": {}}},
            {"method": "textDocument/didOpen", "params": {"textDocument": item}},
        )
    )
    others, workers = set(psutil.Process().children()), set()

    class Input(io.BytesIO):
        def readline(self):
            line, deadline = super().readline(), time.monotonic() + 30
            while not line and not workers and time.monotonic() < deadline:
                time.sleep(0.02)
                workers.update(set(psutil.Process().children()) - others)
            return line

    sent = "".join(f"Content-Length: {len(body)}\r\n\r\n{body}" for body in bodies)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(Input(sent.encode())))
    assert serve() == 1
    assert [worker.is_running() for worker in workers] == [False]


def test_a_worker_gives_up_with_a_reason():
    async def run():
        worker = Worker(memory=2**28)
        try:
            with pytest.raises(GaveUpError, match=r"a bug in qgcl2circ.*ValueError"):
                await worker.call(int, "x")
            with pytest.raises(GaveUpError, match=r"more than 0\.25 GB"):
                await worker.call(exec, "import time; held = b'x' * 2**28; time.sleep(9)")
            worker._seconds = 0.05
            with pytest.raises(GaveUpError, match=r"more than 0\.05 seconds"):
                await worker.call(time.sleep, 9)
        finally:
            worker.end()

    asyncio.run(run())


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygls", None)
    result = CliRunner().invoke(app, ["lsp"])
    assert result.exit_code == 3 and "qgcl2circ[lsp]" in result.output
