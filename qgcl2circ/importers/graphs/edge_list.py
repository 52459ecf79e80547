"""Undirected edge lists."""

from __future__ import annotations

import cmath
import re
import unicodedata
from collections.abc import Hashable

from qgcl2circ.errors import QGCLError
from qgcl2circ.importers.graphs.columns import Columns, find_columns
from qgcl2circ.importers.graphs.graph import Graph, from_edges
from qgcl2circ.importers.graphs.table import Table, read_table
from qgcl2circ.importers.graphs.text import is_number, text_of, vertex_name

_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}").fullmatch
_GROUPED_VERTEX = re.compile(r"[1-9]\d{0,2}([, '\u202f]\d{3})+").fullmatch
# Both marks, or spaces, leave no doubt about which separates the thousands.
_THOUSANDS = re.compile(
    r"[+-]?[1-9]\d{0,2}(?:(,)\d{3}(?:,\d{3})*\.\d+|(\.)\d{3}(?:\.\d{3})*,\d+"
    r"|([ '’])\d{3}(?:\3\d{3})*(?:[.,]\d+)?)"
).fullmatch
# An arrow between two vertices, or the head of an adjacency list.
_PUNCTUATION = re.compile(r"<?[-=]+>|<[-=]+|--|:|\d+:").fullmatch
_PADDED = re.compile(r"0\d|.*\.\d*[1-9]").match


def read_edge_list(content: bytes, name: str) -> Graph:
    source = text_of(content, name)
    if source.text.lstrip().lower().startswith("%%matrixmarket"):
        raise QGCLError("this is a Matrix Market file", hint="give it the suffix .mtx")
    table = read_table(source)
    columns = find_columns(table)
    rows = range(columns.first_row, len(table.rows))
    for row in rows:
        _complete(table, row, columns)
    names = _names(table, rows, columns)
    weights = _weights(table, rows, columns.weight)
    edges = [
        (names[cells[columns.source]], names[cells[columns.target]], weight)
        for cells, weight in zip(table.rows[rows.start :], weights, strict=True)
    ]
    seen: dict[tuple[Hashable, Hashable], int] = {}
    for row, (u, v, _) in zip(rows, edges, strict=True):
        if u != v and (v, u) in seen:
            raise table.fault(
                row,
                f"line {table.lines[seen[v, u]]} has this edge in the other direction, and an "
                "edge list is undirected, so their weights would be added",
                "list it once, or twice in the same direction for parallel edges; save a "
                "directed graph as .graphml, .gml or .mtx",
            )
        seen[u, v] = row
    return from_edges(set(names.values()), edges, directed=False)


def _complete(table: Table, row: int, columns: Columns) -> None:
    """Check a row, and fill it to the full width with empty cells."""
    cells = table.rows[row]
    if len(cells) > columns.width:
        raise table.fault(
            row,
            f"this row has {len(cells)} cells, and at most {columns.width} were expected",
            "name every column in a header (`source`, `target`, `weight`, ...), quote a cell that "
            "holds a space or a comma, and start a title with `#`",
        )
    cells += [""] * (columns.width - len(cells))
    if not (cells[columns.source] and cells[columns.target]):
        hint = "separate all rows' cells alike; a lone vertex is an edge to itself of weight 0"
        raise table.fault(row, "an edge needs two vertices", hint)
    if columns.direction is not None and cells[columns.direction].lower() == "directed":
        hint = "save a directed graph as .graphml, .gml or .mtx"
        raise table.fault(row, "this edge is directed, and an edge list is undirected", hint)


def _names(table: Table, rows: range, columns: Columns) -> dict[str, Hashable]:
    names: dict[str, Hashable] = {}
    spellings: dict[Hashable, str] = {}
    for row in rows:
        for text in table.rows[row][columns.source], table.rows[row][columns.target]:
            if text in names:
                continue
            if _PUNCTUATION(text):
                hint = "write one edge on each line, as `source target`"
                raise table.fault(row, f"`{text}` looks like punctuation and not a vertex", hint)
            if _GROUPED_VERTEX(text):
                hint = "write it without separators, or add a letter to make it a name"
                raise table.fault(row, f"the vertex `{text}` may be a number or a name", hint)
            names[text] = name = vertex_name(text)
            other = spellings.setdefault(name, text)
            # `1` and `1.0` are one vertex, but `7` and `007`, or `1.1` and `1.10`, may be two.
            if other != text and is_number(text) and (_PADDED(text) or _PADDED(other)):
                hint = "spell them alike, or add a letter to one"
                raise table.fault(row, f"`{other}` and `{text}` may be one vertex or two", hint)
    return names


def _plain(weight: str) -> str:
    """A weight in ASCII, without thousands separators that are plainly such."""
    if not weight.isascii() and "".join(filter(str.isdigit, weight)).isdecimal():
        weight = unicodedata.normalize("NFKC", weight).replace("−", "-")
    if found := _THOUSANDS(weight):
        return weight.replace(found[1] or found[2] or found[3], "")
    return weight or "1"


def _weights(table: Table, rows: range, column: int | None) -> list[complex]:
    if column is None:
        return [1] * len(rows)
    cells = [_plain(table.rows[row][column]) for row in rows]
    distinct = dict.fromkeys(cells)
    # A weight such as `0,5` shows which mark is the decimal one, and `1,234` does not.
    decimal = {mark for text in distinct for mark in ".," if mark in text and not _GROUPED(text)}
    if "," not in decimal and table.delimiter != ";":
        decimal.add(".")
    values = {}
    for text in distinct:
        if _GROUPED(text) and decimal != {text[-4]}:
            whole, part = text[:-4], text[-3:]
            raise table.fault(
                rows[cells.index(text)],
                f"`{text}` may hold a decimal mark or a thousands separator",
                f"write `{whole}.{part}0` or `{whole}{part}`",
            )
        try:
            values[text] = complex(text.replace(",", "."))
        except ValueError:
            values[text] = cmath.nan
        # Python reads the name `j` as a number.
        if not cmath.isfinite(values[text]) or text.isalpha():
            raise table.fault(
                rows[cells.index(text)],
                f"the weight `{text}` is not a finite number",
                "write a weight like `1234.5`, quote a name that holds a space, and start a "
                "title with `#`",
            )
    return [values[text] for text in cells]
