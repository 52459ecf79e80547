"""Files as people save them, turned into one kind of text."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path

from qgcl2circ.base import limits
from qgcl2circ.errors import QGCLError
from qgcl2circ.source import Source, Span

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
LINE_END = re.compile("\r*\n|[\r\x85\u2028\u2029]")
_STRAY_BYTE = re.compile("(?m)^[^#\n\udc80-\udcff]*([\udc80-\udcff])")

# An editor sets this, to give the text of a file that it has open in place of what is saved.
unsaved: ContextVar[Callable[[str], str | None]] = ContextVar("unsaved", default=lambda path: None)


def read_bytes(path: str | Path, most: int | None = None) -> bytes:
    """A file's contents, or its first `most` bytes."""
    try:
        with open(path, "rb") as file:
            # `read` allocates all that it is asked for; a pipe's size is 0.
            size = os.fstat(file.fileno()).st_size
            return file.read(min(most, size) if most and size else most)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise QGCLError(f"cannot read {path}: {cause}") from None


def read_source(path: str | Path) -> Source:
    text = unsaved.get()(str(path))
    content = read_bytes(path, limits.FILE_SIZE.most + 1) if text is None else text
    return make_source(content, str(path), is_file=True)


def make_source(content: str | bytes, name: str, is_file: bool = False) -> Source:
    limits.FILE_SIZE.check(len(content), Span(Source(name, ""), 0, 0))
    text = content if isinstance(content, str) else decode(content, name)
    source = Source(name, with_line_feeds(text))
    if stray := _STRAY_BYTE.search(source.text):
        raise QGCLError(
            f"the byte 0x{ord(stray[1]) - 0xDC00:02X} is not UTF-8, and its meaning depends on "
            "the code page",
            Span(Source(name, _printable(source.text)), *stray.span(1)),
            "save the file with the encoding UTF-8",
        )
    return Source(name, _printable(source.text), is_file)


def with_line_feeds(text: str) -> str:
    """Also drops a byte-order mark, and the Ctrl-Z that closes a file under DOS."""
    return LINE_END.sub("\n", text.lstrip("\ufeff").rstrip("\x1a"))


def decode(content: bytes, name: str) -> str:
    """Bytes that are not UTF-8 come back as lone surrogates, which only comments may hold."""
    encoding = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    if encoding is None and content.count(0) > len(content) // 4:
        encoding = "utf-16-be" if content[::2].count(0) > content[1::2].count(0) else "utf-16-le"
    if encoding is None:
        return content.decode("utf-8", "surrogateescape")
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        raise QGCLError(
            f"the file starts like {encoding.upper()} text but is not",
            Span(Source(name, ""), 0, 0),
            "save the file with the encoding UTF-8",
        ) from None


def _printable(text: str) -> str:
    """Read a comment's stray bytes as Windows-1252, the commonest code page."""

    def guess(match: re.Match[str]) -> str:
        code = ord(match[0]) - 0xDC00
        return bytes([code]).decode("cp1252", "replace") if 0x80 <= code <= 0xFF else "\ufffd"

    return re.sub("[\ud800-\udfff]", guess, text)
