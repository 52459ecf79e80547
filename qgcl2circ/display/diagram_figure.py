"""A diagram as a matplotlib figure, folded to a width."""

from __future__ import annotations

from textwrap import wrap

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qgcl2circ.display.diagram_marks import Diagram, Mark, Symbol
from qgcl2circ.display.plots import literal

# Lengths are in inches.
_ROW, _LETTER, _LINE, _PAGE = 0.45, 0.085, 0.2, 13.0
_INK = "#333333"
_FACES = {
    "gate": "#cfe2f5",
    "state": "#dcefd9",
    "measure": "#e6e6e6",
    "control": "#fde3c8",
    "condition": "#ffffff",
}


def as_figure(diagram: Diagram) -> Figure:
    margin = _LETTER * max((len(row.name) for row in diagram.rows), default=0) + 0.3
    pages: list[list[tuple[float, list[Symbol]]]] = [[]]
    ends = [margin]
    for steps in diagram.columns if diagram.rows else ():
        size = _LETTER * max(len(mark.text) for step in steps for mark in step.values()) + 0.3
        if ends[-1] + size > _PAGE and pages[-1]:
            pages.append([])
            ends.append(margin)
        pages[-1].append((ends[-1] + size / 2, steps))
        ends[-1] += size
    letters = max(60, int((max(ends) - margin) / _LETTER))
    notes = [line for note in diagram.notes for line in wrap(note, letters, subsequent_indent="  ")]
    width = max([*ends, *(margin + _LETTER * len(line) for line in notes)]) + 0.2
    page_height = _ROW * (len(diagram.rows) + 1)
    height = page_height * len(pages) + _LINE * (len(notes) + bool(notes))
    figure = Figure(figsize=(width, height))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    for number, (page, end) in enumerate(zip(pages, ends, strict=True)):
        levels = [number * page_height + _ROW * (row + 1.2) for row in range(len(diagram.rows))]
        for (name, is_classical), level in zip(diagram.rows, levels, strict=True):
            axes.text(
                margin - 0.1, level, literal(name), ha="right", va="center", family="monospace"
            )
            for offset in (-0.015, 0.015) if is_classical else (0,):
                axes.plot([margin, end], [level + offset] * 2, color=_INK, linewidth=0.8)
        for place, steps in page:
            for step in steps:
                _draw_step(axes, step, place, levels)
    for number, line in enumerate(notes, 1):
        level = page_height * len(pages) + _LINE * number
        axes.text(margin, level, literal(line), size=9, family="monospace")
    return figure


def _draw_step(axes: Axes, step: Symbol, place: float, levels: list[float]) -> None:
    if (first := next(iter(step.values()))).kind == "bracket":
        top = levels[0] - _ROW / 2
        axes.plot([place] * 2, [top, levels[-1] + _ROW / 2], color="#888888", linestyle=":")
        axes.text(place, top - 0.04, literal(first.text), ha="center", size=9, family="monospace")
        return
    axes.plot([place] * 2, [levels[min(step)], levels[max(step)]], color=_INK, linewidth=1)
    for row, mark in step.items():
        _draw_mark(axes, mark, place, levels[row])


def _draw_mark(axes: Axes, mark: Mark, x: float, y: float) -> None:
    if mark.kind == "dot":
        axes.plot(x, y, "o", color=_INK, markersize=6)
    elif mark.kind == "target":
        axes.plot(x, y, "o", color=_INK, markerfacecolor="white", markersize=12)
        axes.plot(x, y, "+", color=_INK, markersize=12)
    else:
        shape = (
            "round,pad=0.3,rounding_size=0.7"
            if mark.kind in ("control", "condition")
            else "square,pad=0.4"
        )
        box = {
            "boxstyle": shape,
            "facecolor": _FACES[mark.kind],
            "edgecolor": _INK,
            "linewidth": 0.8,
        }
        axes.text(
            x, y, literal(mark.text), ha="center", va="center", size=9, family="monospace", bbox=box
        )
