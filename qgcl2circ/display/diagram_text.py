"""A diagram as text, folded to a width."""

from __future__ import annotations

from textwrap import wrap

from qgcl2circ.display.diagram_marks import Diagram, Mark, Row, Symbol

_SHAPES = {
    "gate": "[{}]",
    "state": "{{{}}}",
    "measure": "{{{}}}",
    "control": "({})",
    "condition": "({})",
    "dot": "●",
    "target": "⊕",
}


def _shape(mark: Mark) -> str:
    return _SHAPES[mark.kind].format(mark.text)


def _column(steps: list[Symbol], rows: list[Row]) -> list[str]:
    """A heading, then each row and the gap under it."""
    fills = [" ", *(fill for row in rows for fill in ("═" if row.is_classical else "─", " "))]
    cells = [""] * len(fills)
    for step in steps:
        if (first := next(iter(step.values()))).kind == "bracket":
            cells = [first.text, *["┊"] * (len(fills) - 1)]
            continue
        for line in range(2 * min(step) + 1, 2 * max(step) + 1):
            cells[line] = "┼" if line % 2 else "│"
        for row, mark in step.items():
            cells[2 * row + 1] = _shape(mark)
    width = max(map(len, cells)) // 2 * 2 + 3
    return [cell.center(width, fill) for cell, fill in zip(cells, fills, strict=True)][:-1]


def as_text(diagram: Diagram, width: int = 100) -> str:
    """Folded between columns, so a single column that is wider than `width` overflows."""
    margin = max((len(row.name) for row in diagram.rows), default=0)
    labels = [name.rjust(margin) + " " for row in diagram.rows for name in ("", row.name)]
    pages = [labels]
    for steps in diagram.columns if diagram.rows else ():
        column = _column(steps, diagram.rows)
        if len(pages[-1][0]) + len(column[0]) > width and pages[-1] is not labels:
            pages.append(labels)
        pages[-1] = [line + more for line, more in zip(pages[-1], column, strict=True)]
    text = "\n\n".join("\n".join(line.rstrip() for line in page).strip("\n") for page in pages)
    notes = [
        line
        for note in diagram.notes
        for line in wrap(note, max(width, 20), subsequent_indent="  ")
    ]
    return "\n".join([text, "", *notes]) if notes else text
