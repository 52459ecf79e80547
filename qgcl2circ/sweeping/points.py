"""The points of a sweep."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

from qgcl2circ.program.program import Program


def swept(program: Program, sweep: Mapping[str, Iterable[Any]]) -> list[tuple[str, Program]]:
    """The program for each combination of parameter values, with a title."""
    settings = [
        dict(zip(sweep, values, strict=True)) for values in itertools.product(*sweep.values())
    ]
    return [
        (", ".join(f"{k} = {v}" for k, v in one.items()), program.with_params(**one))
        if one
        else (program.name, program)
        for one in settings
    ]
