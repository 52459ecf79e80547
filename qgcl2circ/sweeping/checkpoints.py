"""A file of finished points, so that a sweep that was stopped goes on from there.

After a first line that names the format, each line is one point in JSON. It is filed under a digest
of all that decides its answer, so a changed program or parameter never meets an old answer.
"""

from __future__ import annotations

import json
import pickle
from collections.abc import Mapping
from contextlib import suppress
from hashlib import blake2b
from io import BytesIO
from pathlib import Path
from typing import Any

from qgcl2circ.errors import QGCLError, RunError
from qgcl2circ.files import require_writable
from qgcl2circ.loading import Recipe
from qgcl2circ.semantics.marginals import Marginal
from qgcl2circ.source import Source
from qgcl2circ.sweeping.work import Answer, Work, shipped
from qgcl2circ.syntax.decoding import read_bytes

_FIRST_LINE = b'{"qgcl2circ checkpoint": 1}\n'


def _digest(value: Any) -> str:
    pickler = pickle.Pickler(buffer := BytesIO(), protocol=4)
    # With no memo, the bytes depend on the values alone, and not on which of them are shared.
    pickler.fast = True
    pickler.dump(value)
    return blake2b(buffer.getvalue(), digest_size=16).hexdigest()


def _texts(source: Source) -> list[Any]:
    return [source.text, *(_texts(other) for other in source.imported.values())]


class Checkpoint:
    def __init__(self, path: str | Path, work: Work) -> None:
        if not isinstance(recipe := work.maker, Recipe):
            raise QGCLError(
                "a checkpoint cannot tell whether a function has changed",
                hint="sweep a program with parameters; `build.param` declares one",
            )
        require_writable(path)
        self._path = path
        program = (
            _texts(recipe.source) if recipe.source else shipped(Recipe(recipe.statements, None))
        )
        self._work = _digest((program, work.names, work.state, work.steps))
        self._defaults = {name: _digest(value) for name, value in recipe.values.items()}
        self._lines = self._read()

    def _read(self) -> dict[str, Any]:
        content = read_bytes(self._path) if Path(self._path).exists() else b""
        if content and not content.startswith(_FIRST_LINE):
            raise QGCLError(f"{self._path} is not a checkpoint", hint="name a new file")
        self._ending = b"\n" * (not content.endswith(b"\n")) if content else _FIRST_LINE
        lines = {}
        for line in content.splitlines()[1:]:
            # A crash may have cut a line short. That point is done again.
            with suppress(ValueError, TypeError):
                key, entries = json.loads(line)
                lines[key] = [
                    Marginal({tuple(row[:-1]): row[-1] for row in rows}, *facts)
                    for rows, *facts in entries
                ]
        return lines

    def key(self, params: Mapping[str, Any]) -> str:
        digests = {**self._defaults, **{name: _digest(value) for name, value in params.items()}}
        return _digest((self._work, sorted(digests.items())))

    def find(self, key: str) -> Answer | None:
        return Answer(self._lines[key]) if key in self._lines else None

    def add(self, key: str, answer: Answer) -> None:
        entries = [
            [[[*outcome, p] for outcome, p in m.table.items()], m.names, m.sizes, m.aborted, m.step]
            for m in answer.marginals
        ]
        try:
            with open(self._path, "ab") as file:
                file.write(self._ending + json.dumps([key, entries]).encode() + b"\n")
        except OSError as error:
            raise RunError(f"cannot write {self._path}: {error.strerror}") from None
        self._ending = b""
