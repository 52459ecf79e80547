"""An edge list's text, cut into rows and cells."""

from __future__ import annotations

import csv
import re
from dataclasses import dataclass

from qgcl2circ.errors import QGCLError
from qgcl2circ.importers.graphs.text import line_of, literal
from qgcl2circ.source import Source

_SAMPLE = 50
_SKIPPED = re.compile(r'[#%]|//|"# |sep=.$|[\s,;"]*$')
_COMMENT = re.compile(r'("[^"]*")|\s#(?:\s.*|$)')
_QUOTED = re.compile(r'"[^"]*"')
_CURLY = re.compile("“([^“”]*)”")
_APOSTROPHES = re.compile(r"(?<![^\s,;|])['‘]([^'‘’\"]*)['’](?![^\s,;|])")
_TUPLE = re.compile(r'"[^"]*"|(?<![^\s,;|])(\((?:[^()"]|\([^()"]*\))*\))(?![^\s,;|])')
_ATTRIBUTES = re.compile(r"""(?<=[\s,;|])("?)(\{(?:['"].*)?\})\1$""")
_ONLY_WEIGHT = re.compile(r"\{'weight': (?:np\.\w+\()?([-+\d.e]+)\)?\}")
_SPACED = re.compile(r"[^\s,]+ +[^\s,]+( +[^\s,]+| +[-+\d.]+,[\d.eE+-]+)?")


@dataclass(frozen=True)
class Table:
    source: Source
    delimiter: str
    rows: list[list[str]]
    lines: list[int]

    def fault(self, row: int, message: str, hint: str | None = None) -> QGCLError:
        return QGCLError(message, line_of(self.source, self.lines[row]), hint)


def read_table(source: Source) -> Table:
    numbers: list[int] = []
    lines: list[str] = []
    weights: dict[int, str] = {}
    for number, line in enumerate(source.text.split("\n"), 1):
        if _SKIPPED.match(line.strip()):
            continue
        if "#" in line:
            line = _COMMENT.sub(r"\1", line)
        if "{" in line and (found := _ATTRIBUTES.search(line.rstrip())):
            line, weights[len(lines)] = line[: found.start() - 1], found[2]
        numbers.append(number)
        lines.append(_quoted(line).strip(" "))
    if not lines:
        raise QGCLError("the file lists no edges", hint="write one edge a line, such as `0 1`")
    delimiter = _delimiter(lines)
    table = Table(source, delimiter, [], numbers)
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    _split(table, lines)
    known: dict[str, str] = {}
    for row, attributes in weights.items():
        if len(table.rows[row]) != 2:
            hint = "put quotes round a name that holds a space or a comma"
            raise table.fault(row, "expected two vertices before the attributes", hint)
        if attributes not in known:
            known[attributes] = _weight(table, row, attributes)
        table.rows[row].append(known[attributes])
    return table


def _quoted(line: str) -> str:
    """Put tuples, and names in other kinds of quotes, in the quotes that `csv` knows."""
    if "(" in line:
        line = _TUPLE.sub(lambda found: f'"{found[1]}"' if found[1] else found[0], line)
    if "“" in line:
        line = _CURLY.sub(r'"\1"', line)
    if ("'" in line or "‘" in line) and '"' not in line:
        line = _APOSTROPHES.sub(r'"\1"', line)
    return line


def _delimiter(lines: list[str]) -> str:
    sample = [_QUOTED.sub("x", line).strip() for line in lines[:_SAMPLE]]
    for mark in ";|\t,":
        share = sum(mark in line for line in sample) / len(sample)
        if mark == "\t":
            # Tabs may be mixed with spaces, or only pad the commas.
            if share == 1 and not all(",\t" in line or "\t," in line for line in sample):
                return mark
        elif share >= 0.5:
            spaced = all(_SPACED.fullmatch(line.replace("\t", " ")) for line in sample)
            return " " if mark == "," and spaced else mark
    return " "


def _split(table: Table, lines: list[str]) -> None:
    # The extra line lets a quote that is open on the last row be noticed.
    reader = csv.reader([*lines, ""], delimiter=table.delimiter, skipinitialspace=True)
    for row in range(len(lines)):
        try:
            cells = [cell.strip() for cell in next(reader)]
        except csv.Error:
            cells = None
        if cells is None or reader.line_num != row + 1:
            raise table.fault(row, "a quote is left open on this line, or a cell is far too long")
        while cells and not cells[-1]:
            cells.pop()
        table.rows.append(cells)


def _weight(table: Table, row: int, text: str) -> str:
    """The weight among the attributes that networkx's `write_edgelist` prints."""
    if plain := _ONLY_WEIGHT.fullmatch(text):
        return plain[1]
    attributes = literal(text)
    if not isinstance(attributes, dict):
        hint = "save the graph with networkx's `write_weighted_edgelist`"
        raise table.fault(row, "cannot read this edge's attributes", hint)
    return str(attributes.get("weight", 1))
