"""A file of finished points, so that a sweep that was stopped goes on from there.

After a first line that names the format, each line is a digest and one point's answer in JSON. The
digest is of all that decides the answer, so a changed program or parameter never meets an old one.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from qgcl2circ.base.decoding import read_bytes
from qgcl2circ.base.files import require_writable
from qgcl2circ.checker.semantics.marginals import Marginal
from qgcl2circ.errors import QGCLError, RunError
from qgcl2circ.frontend.loading import Recipe
from qgcl2circ.runtime.execute.digests import digest
from qgcl2circ.runtime.sweeping.work import Answer, Work

_FIRST_LINE = b"qgcl2circ checkpoint 1\n"


class Checkpoint:
    def __init__(self, path: str | Path, work: Work) -> None:
        if not isinstance(recipe := work.maker, Recipe):
            raise QGCLError(
                "a checkpoint cannot tell whether a function has changed",
                hint="sweep a program with parameters; `build.param` declares one",
            )
        if not isinstance(path, str | PathLike):
            raise QGCLError(f"`checkpoint` takes a file's name, not {path!r}")
        require_writable(path)
        self._path = path
        self._work = digest(
            (recipe.source or recipe.statements, work.names, work.state, work.steps)
        )
        self._defaults = {name: digest(value) for name, value in recipe.values.items()}
        self._lines = self._read()

    def _read(self) -> dict[bytes, bytes]:
        content = read_bytes(self._path) if Path(self._path).exists() else b""
        if content and not content.startswith(_FIRST_LINE):
            raise QGCLError(f"{self._path} is not a checkpoint", hint="name a new file")
        self._ending = b"\n" * (not content.endswith(b"\n")) if content else _FIRST_LINE
        return dict(line.partition(b" ")[::2] for line in content.splitlines()[1:])

    def key(self, params: Mapping[str, Any]) -> str:
        values = {**self._defaults, **{name: digest(value) for name, value in params.items()}}
        return digest((self._work, values))

    def find(self, key: str) -> Answer | None:
        """None also for a line that a crash has cut short."""
        with suppress(KeyError, ValueError, TypeError):
            return Answer(
                [
                    Marginal({tuple(row[:-1]): row[-1] for row in rows}, *facts)
                    for rows, *facts in json.loads(self._lines[key.encode()])
                ]
            )
        return None

    def add(self, key: str, answer: Answer) -> None:
        entries = [
            [[[*outcome, p] for outcome, p in m.table.items()], m.names, m.sizes, m.aborted, m.step]
            for m in answer.marginals
        ]
        try:
            with open(self._path, "ab") as file:
                file.write(self._ending + f"{key} {json.dumps(entries)}\n".encode())
        except OSError as error:
            raise RunError(f"cannot write {self._path}: {error.strerror}") from None
        self._ending = b""
