"""A progress bar, wherever someone is watching."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from qgcl2circ.base.threads import importing

Advance = Callable[[int, int], None]


def is_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


@contextmanager
def progress(doing: str) -> Iterator[Advance]:
    """A bar on a terminal or in a notebook, gone once the work is done; nothing in a pipe."""
    if type(sys.stderr).__module__.startswith("ipykernel."):
        yield from _on_one_line(doing)
    elif is_terminal():
        yield from _on_terminal(doing)
    else:
        yield lambda done, total: None


def _on_terminal(doing: str) -> Iterator[Advance]:
    with importing:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TimeElapsedColumn

    columns = (doing, BarColumn(), "{task.fields[count]}", TimeElapsedColumn())
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(doing, total=None, count="")
        yield lambda done, total: bar.update(
            task, completed=done, total=total, count=f"{done}/{total}"
        )


def _on_one_line(doing: str) -> Iterator[Advance]:
    """rich needs widgets in a notebook, and this does not."""
    shown = ""

    def advance(done: int, total: int) -> None:
        nonlocal shown
        share = done / max(total, 1)
        if (line := f"{doing} {'█' * int(30 * share):░<30} {share:.0%}") != shown:
            print(f"\r{(shown := line)}", end="", file=sys.stderr, flush=True)

    try:
        yield advance
    finally:
        print("\r" + " " * len(shown) + "\r", end="", file=sys.stderr, flush=True)
