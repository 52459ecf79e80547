"""Passing on what the runtime has to say, as our errors and warnings."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from qgcl2circ.base.threads import caught_warnings
from qgcl2circ.errors import QGCLError, QGCLWarning, RunError

# Anything as long and unbroken as an API key or a bearer token.
_SECRET = re.compile(r"[A-Za-z0-9_\-.]{40,}")


def plain(error: object) -> str:
    return _SECRET.sub("...", " ".join(str(getattr(error, "message", error)).split()))[:400]


@contextmanager
def talking(doing: str, hint: str | None = None) -> Iterator[None]:
    """The runtime tells of a spent quota or of maintenance with a bare `UserWarning`."""
    caught: list[warnings.WarningMessage] = []
    try:
        with caught_warnings() as caught:
            yield
    except (QGCLError, MemoryError):
        raise
    except Exception as error:
        # An answer that the runtime does not expect, such as a proxy's page, raises anything.
        raise RunError(f"could not {doing}: {plain(error)}", hint=hint) from None
    finally:
        for warning in caught:
            if warning.category is UserWarning:
                warnings.warn(QGCLWarning(f"IBM Quantum: {plain(warning.message)}"), stacklevel=2)
            else:
                warnings.warn(warning.message, stacklevel=2)
