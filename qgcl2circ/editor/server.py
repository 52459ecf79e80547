"""The protocol's requests and notifications. No handler computes on the thread that serves them."""

from __future__ import annotations

import asyncio
import logging
import re
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.metadata import version
from typing import Any, TypeVar

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer
from pygls.uris import from_fs_path, to_fs_path

from qgcl2circ.editor import answers, messages
from qgcl2circ.editor.checking import Report, canonical
from qgcl2circ.editor.documents import Document, Files
from qgcl2circ.editor.names import Names
from qgcl2circ.editor.scheduling import Checks
from qgcl2circ.editor.worker import GaveUpError, Worker

Answer = TypeVar("Answer")
# Up to this many characters, formatting is over before a process could have started.
_SMALL = 20_000
_VARIABLE = re.compile("^var ", re.MULTILINE)
_IMPORT = re.compile(r"import\s*[\"“”]")


class Server(LanguageServer):
    def __init__(self) -> None:
        # pygls applies partial changes wrongly in text with a form feed or U+2028.
        whole = types.TextDocumentSyncKind.Full
        super().__init__("qgcl2circ", version("qgcl2circ"), text_document_sync_kind=whole)
        self.documents: dict[str, Document] = {}
        self.known: dict[str, answers.Known] = {}
        # For each open document, what its last check found in each file.
        self.found: dict[str, dict[str, list[types.Diagnostic]]] = {}
        self.checks = Checks(self.files, self.publish, Worker())
        # A thread for each document, so that a huge one delays only the questions about itself.
        self.readers: dict[str, ThreadPoolExecutor] = defaultdict(partial(ThreadPoolExecutor, 1))
        self.was_shut_down = False

    @property
    def encoding(self) -> str:
        return types.PositionEncodingKind(self.workspace.position_encoding).value

    def files(self) -> Files:
        return Files(self.documents.values(), self.encoding)

    def uri_of(self, asking: str, path: str | None) -> str:
        """An open file keeps the editor's own spelling of its address."""
        if path is None or path == to_fs_path(asking):
            return asking
        known = (uri for uri, document in self.documents.items() if document.path == path)
        return next(known, None) or from_fs_path(path) or asking

    def check_importers(self) -> None:
        for uri, document in self.documents.items():
            if _IMPORT.search(document.text):
                self.checks.request(uri, document)

    def publish(self, uri: str, document: Document, report: Report) -> None:
        if report.facts is not None:
            self.known[uri] = answers.Known(report.facts, document)
        uri_of = partial(self.uri_of, uri)
        found: dict[str, list[types.Diagnostic]] = {uri: []}
        for finding in report.findings:
            listed = found.setdefault(uri_of(finding.place.path), [])
            listed.append(messages.diagnostic(finding, uri_of))
        before, self.found[uri] = self.found.get(uri, {}), found
        for target in before | found:
            self.show(target)

    def show(self, uri: str) -> None:
        """A file's diagnostics come from its own check, and from those of its importers."""
        every = (each for found in self.found.values() for each in found.get(uri, ()))
        distinct = {(str(each.range), each.message): each for each in every}
        self.text_document_publish_diagnostics(
            types.PublishDiagnosticsParams(uri, list(distinct.values()))
        )

    async def ask(self, params: Any, question: Callable[[Names, int], Answer]) -> Answer | None:
        """Answer on another thread, unless the text changes while the question waits its turn."""
        uri, position = params.text_document.uri, params.position
        document, files = self.documents.get(uri), self.files()
        if document is None:
            return None

        def answer() -> Answer | None:
            if self.documents.get(uri) is not document:
                return None
            offset = document.offset((position.line, position.character))
            return question(Names(document, files), offset)

        return await asyncio.get_running_loop().run_in_executor(self.readers[uri], answer)


def _may_be_imported(document: Document) -> bool:
    """Typing in one program should not restart the check of another."""
    return document.path is not None and not _VARIABLE.search(document.text)


def _changed(ls: Server, params: Any) -> None:
    uri = params.text_document.uri
    path = to_fs_path(uri) if uri.startswith("file:") else None
    document = Document(ls.workspace.get_text_document(uri).source, path, ls.encoding)
    before, ls.documents[uri] = ls.documents.get(uri, document), document
    if _may_be_imported(before) or _may_be_imported(document):
        ls.check_importers()
    ls.checks.request(uri, document)


def _closed(ls: Server, params: types.DidCloseTextDocumentParams) -> None:
    uri = params.text_document.uri
    ls.documents.pop(uri, None)
    ls.known.pop(uri, None)
    ls.readers.pop(uri, None)
    ls.checks.drop(uri)
    for target in ls.found.pop(uri, {}):
        ls.show(target)
    ls.check_importers()


def _saved(ls: Server, params: Any) -> None:
    ls.check_importers()


async def _hover(ls: Server, params: types.HoverParams) -> types.Hover | None:
    uri = params.text_document.uri
    await ls.checks.wait_if_quick(uri)
    found = await ls.ask(params, partial(answers.hover, known=ls.known.get(uri)))
    return types.Hover(messages.markdown(found[0]), messages.range_(found[1])) if found else None


async def _definition(ls: Server, params: types.DefinitionParams) -> list[types.Location] | None:
    uri_of = partial(ls.uri_of, params.text_document.uri)
    places = await ls.ask(params, answers.definitions)
    return [messages.location(place, uri_of) for place in places] if places else None


async def _completion(ls: Server, params: types.CompletionParams) -> types.CompletionList:
    found, is_all = await ls.ask(params, answers.completions) or ({}, False)
    items = [messages.completion(name, entry) for name, entry in found.items()]
    return types.CompletionList(is_incomplete=not is_all, items=items)


async def _format(ls: Server, params: types.DocumentFormattingParams) -> list[types.TextEdit]:
    uri = params.text_document.uri
    if (document := ls.documents.get(uri)) is None:
        return []
    if len(document.text) <= _SMALL:
        text = await asyncio.to_thread(canonical, document)
    else:
        worker = Worker()
        try:
            text = await worker.call(canonical, document)
        except GaveUpError as error:
            failed = types.LSPErrorCodes.RequestFailed.value
            raise JsonRpcException(f"not formatted: {error}", failed) from None
        finally:
            worker.end()
    if text is None or text == document.text or ls.documents.get(uri) is not document:
        return []
    return [types.TextEdit(messages.range_(document.whole), text)]


def _shutdown(ls: Server, params: None) -> None:
    ls.was_shut_down = True
    ls.checks.stop()


def serve() -> int:
    """Serve until `exit` or the end of the input, and give the exit status."""
    # pygls warns of each request that is cancelled after it was answered.
    logging.getLogger("pygls").setLevel(logging.ERROR)
    server = Server()
    for method, handler in (
        (types.TEXT_DOCUMENT_DID_OPEN, _changed),
        (types.TEXT_DOCUMENT_DID_CHANGE, _changed),
        (types.TEXT_DOCUMENT_DID_CLOSE, _closed),
        (types.TEXT_DOCUMENT_DID_SAVE, _saved),
        (types.WORKSPACE_DID_CHANGE_WATCHED_FILES, _saved),
        (types.TEXT_DOCUMENT_HOVER, _hover),
        (types.TEXT_DOCUMENT_DEFINITION, _definition),
        (types.TEXT_DOCUMENT_FORMATTING, _format),
        (types.SHUTDOWN, _shutdown),
    ):
        server.feature(method)(handler)
    after_bar = types.CompletionOptions(trigger_characters=["|"])
    server.feature(types.TEXT_DOCUMENT_COMPLETION, after_bar)(_completion)
    try:
        server.start_io()
    finally:
        server.checks.stop()
    return 0 if server.was_shut_down else 1
