"""Writing output files whole or not at all."""

from __future__ import annotations

import os
import shutil
from pathlib import Path
from secrets import token_hex

from qgcl2circ.errors import QGCLError


def suffix_of(path: str | Path) -> str:
    """In lower case, and without its dot."""
    _require_name(path)
    return Path(path).suffix.lower().lstrip(".")


def _require_name(path: object) -> None:
    if not isinstance(path, str | os.PathLike):
        raise QGCLError(f"expected a file's name, not a {type(path).__name__}")


def write_atomically(path: str | Path, content: str | bytes) -> None:
    _require_name(path)
    data = content.encode() if isinstance(content, str) else content
    try:
        if Path(path).exists() and not Path(path).is_file():
            # A device or a pipe cannot be replaced, only written to.
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except (OSError, ValueError) as error:
        raise QGCLError(
            f"cannot write {path}: {getattr(error, 'strerror', None) or error}"
        ) from None


def _replace(target: Path, data: bytes) -> None:
    temporary = target.with_name(f".{token_hex(8)}.tmp")
    try:
        with open(temporary, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)


def require_writable(path: str | Path) -> None:
    """Fail now, before work whose result could not be saved."""
    folder = Path(path).resolve().parent
    if Path(path).is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise QGCLError(
            f"cannot write {path}", hint="choose a file in a folder that you can write to"
        )
