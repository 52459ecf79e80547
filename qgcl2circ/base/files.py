"""Writing output files whole or not at all."""

from __future__ import annotations

import os
import shutil
from pathlib import Path
from secrets import token_hex

from qgcl2circ.errors import QGCLError


def suffix_of(path: str | Path) -> str:
    """In lower case, and without its dot."""
    return path_of(path).suffix.lower().lstrip(".")


def path_of(name: object) -> Path:
    """What a caller gave as a file's name, if it can be one."""
    if not isinstance(name, str | os.PathLike):
        raise QGCLError(f"expected a file's name, not a {type(name).__name__}")
    return Path(name)


def write_atomically(path: str | Path, content: str | bytes) -> None:
    given = path_of(path)
    data = content.encode() if isinstance(content, str) else content
    try:
        if given.exists() and not given.is_file():
            # A device or a pipe cannot be replaced, only written to.
            given.write_bytes(data)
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
    try:
        folder = path_of(path).resolve().parent
        is_writable = not Path(path).is_dir() and folder.is_dir() and os.access(folder, os.W_OK)
    except (OSError, ValueError, RuntimeError):
        # Too long a name, a null in it, or a loop of links.
        is_writable = False
    if not is_writable:
        raise QGCLError(
            f"cannot write {path}", hint="choose a file in a folder that you can write to"
        )
