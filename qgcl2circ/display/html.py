"""Programs, circuits, results and verdicts as HTML. All their text is escaped."""

from __future__ import annotations

from html import escape

from qgcl2circ.base.threads import importing
from qgcl2circ.checker.reasoning.verdict import Verdict
from qgcl2circ.checker.semantics.exact import Exact
from qgcl2circ.compiler.compiled import Compiled
from qgcl2circ.display.distribution import Distribution
from qgcl2circ.display.drawing import draw
from qgcl2circ.errors import LimitError
from qgcl2circ.ir.program import Program
from qgcl2circ.runtime.execute.sampled import Sampled

_COLOURS = {"true": "#2e8540", "false": "#cd2026", "undecided": "#b58900"}
_LONGEST_SOURCE = 10_000


def _verbatim(text: str) -> str:
    return f'<pre style="line-height:1.15;overflow-x:auto">{escape(text)}</pre>'


def _highlighted(text: str) -> str:
    with importing:
        from pygments import highlight
        from pygments.formatters import HtmlFormatter

        from qgcl2circ.display.highlighting import QGCLLexer

    return highlight(text, QGCLLexer(), HtmlFormatter(noclasses=True, nobackground=True))


def to_html(subject: object) -> str:
    """What a notebook shows for a program, a compiled circuit, a result or a verdict."""
    if isinstance(subject, Program):
        text = subject.source.text[:_LONGEST_SOURCE] if subject.source else ""
        return (_highlighted(text) if text else "") + _verbatim(draw(subject))
    if isinstance(subject, Compiled):
        summary = f"<summary>{escape(subject.summary())}</summary>"
        return f"<details>{summary}{_verbatim(draw(subject))}</details>"
    if isinstance(subject, Verdict):
        style = f"border-left:4px solid {_COLOURS[subject.status]};padding-left:8px"
        return f'<pre style="{style};white-space:pre-wrap">{escape(str(subject))}</pre>'
    assert isinstance(subject, Exact | Sampled)
    try:
        return _table(Distribution.of(subject))
    except LimitError as error:
        return _verbatim(f"{subject!r}: {error}")


def _table(distribution: Distribution) -> str:
    (heading, *rows), bars = distribution.rows()
    lines = ["<tr>" + "".join(f"<th>{escape(cell)}</th>" for cell in heading) + "<th></th></tr>"]
    for row, bar in zip(rows, bars, strict=True):
        cells = "".join(f"<td>{escape(cell)}</td>" for cell in row)
        style = f"background:#3b75af;height:0.8em;width:{200 * bar:.0f}px"
        lines.append(f'<tr>{cells}<td><div style="{style}"></div></td></tr>')
    return f"<table>{''.join(lines)}</table>" + "".join(
        f"<p>{escape(n)}</p>" for n in distribution.notes()
    )
