"""What must take turns, so that every public function is safe to call from several threads."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock

# Held around every import inside a function. The SDKs' modules import each other in circles, so
# two threads that entered one of them by different doors would each find it half made.
importing = RLock()
_filtering = RLock()


@contextmanager
def caught_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Warnings are listed and not shown. The filters are global, so two such blocks must nest."""
    with _filtering, warnings.catch_warnings(record=True, action="always") as caught:
        yield caught
