"""Whether an edge list has a header, and which column is which."""

from __future__ import annotations

import re
from typing import NamedTuple

from qgcl2circ.importers.graphs.table import Table
from qgcl2circ.importers.graphs.text import is_number

_NOUN = "(?:node|vertex|id|name)"
_ENDS = [
    re.compile(f"{_NOUN}?(?:{words}){_NOUN}*|{_NOUN}[{marks}]").fullmatch
    for words, marks in [("source|src|from", "1a"), ("target|tgt|dst|dest|destination|to", "2b")]
]
_WEIGHTS = {"weight", "weights", "edgeweight", "w"}
_IGNORED = {"", "id", "index", "key", "label"}


class Columns(NamedTuple):
    """Where the edges start, and the places of their cells."""

    first_row: int
    width: int
    source: int = 0
    target: int = 1
    weight: int | None = 2
    direction: int | None = None


def find_columns(table: Table) -> Columns:
    first = table.rows[0]
    words = [re.sub(r"[\W_]", "", cell.lower()) for cell in first]
    ends = [[place for place, word in enumerate(words) if end(word)] for end in _ENDS]
    if len(ends[0]) == len(ends[1]) == 1:
        (source,), (target,) = ends
        if not _numeric(first[-1]):
            _check_unrepeated(table, source, target)
            return _named(table, words, source, target)
    _refuse_matrix(table)
    if len(first) < 2 or not all(first[:2]):
        hint = "start a title with `#`; in a header, name the columns `source` and `target`"
        raise table.fault(0, "this row does not start with two vertices", hint)
    if not _is_header(table, words):
        _refuse_counts(table)
        return Columns(0, 3)
    if len(first) > 3 or words[0] in _WEIGHTS | _IGNORED or words[1] in _WEIGHTS:
        hint = "name them `source` and `target`, or start a title with `#`"
        raise table.fault(0, "this row does not say which columns hold the vertices", hint)
    return _named(table, words, 0, 1)


def _numeric(cell: str) -> bool:
    return bool(is_number(cell.replace(",", ".")))


def _add_header(table: Table) -> str:
    names = ["source", "target", "weight"][: 3 if max(map(len, table.rows)) > 2 else 2]
    return f"add the first line `{table.delimiter.join(names)}`"


def _is_header(table: Table, words: list[str]) -> bool:
    first, *rest = table.rows
    if not rest or any(map(_numeric, first)):
        return False
    later = {cell for row in rest for cell in row[:2]}
    if words[2:] and words[2] in _WEIGHTS:
        return True
    if not later.isdisjoint(first[:2]):
        return False
    weighted = words[2:] and any(_numeric(cell) for row in rest for cell in row[2:])
    if weighted or all(map(_numeric, later)):
        return True
    raise table.fault(
        0,
        f"this row may be a header, or an edge between `{first[0]}` and `{first[1]}`",
        f"if it is a header, start it with `#`; if it is an edge, {_add_header(table)}",
    )


def _named(table: Table, words: list[str], source: int, target: int) -> Columns:
    others = [place for place in range(len(words)) if place not in (source, target)]
    weights = [place for place in others if words[place] in _WEIGHTS]
    if len(weights) > 1:
        raise table.fault(0, "more than one column is named as the weight", "keep one")
    for place in [] if weights else others:
        cells = (row[place] for row in table.rows[1:] if place < len(row))
        if words[place] not in _IGNORED and any(map(_numeric, cells)):
            raise table.fault(
                0,
                f"the column `{table.rows[0][place]}` may or may not hold the weights",
                "name it `weight` to use it, or `label` to ignore it",
            )
    direction = words.index("type") if "type" in words else None
    return Columns(1, len(words), source, target, weights[0] if weights else None, direction)


def _check_unrepeated(table: Table, source: int, target: int) -> None:
    names = {table.rows[0][source], table.rows[0][target]}
    for row, cells in enumerate(table.rows):
        if row and not names.isdisjoint(cells):
            raise table.fault(
                row,
                f"a name from line {table.lines[0]} recurs here, so that line may be a header or "
                "an edge",
                "start every header with `#`, and let an edge between other vertices come first",
            )


def _refuse_matrix(table: Table) -> None:
    first, rows = table.rows[0], table.rows
    body = rows if any(map(_numeric, first)) else rows[1:]
    square = len(body) > 1 and all(len(r) == len(body) and all(map(_numeric, r)) for r in body)
    labelled = len(rows) == len(first) > 2 and all(
        row[:1] == [label] and all(map(_numeric, row[1:])) and len(row) == len(first)
        for label, row in zip(first[1:], rows[1:], strict=True)
    )
    if square or labelled:
        edges = _add_header(table) + ("" if body is rows else " in place of this one")
        raise table.fault(
            0,
            "this square table may be an adjacency matrix rather than a list of edges",
            f"save a matrix with `scipy.io.mmwrite` as .mtx; if the rows are edges, {edges}",
        )


def _refuse_counts(table: Table) -> None:
    first, *rest = table.rows
    if len(first) == 2 and first[1] == str(len(rest)):
        if first[0] == str(len({cell for row in rest for cell in row[:2]})):
            raise table.fault(
                0,
                "this row may be an edge, or the numbers of vertices and edges",
                f"if it counts them, start it with `#`; if it is an edge, {_add_header(table)}",
            )
