"""A compiler for QGCL, the quantum guarded-command language of Ying, Yu and Feng."""

import sys as _sys
from typing import TYPE_CHECKING

from qgcl2circ import api, base, moved
from qgcl2circ.base import displayable, lazy
from qgcl2circ.base.threads import importing as _importing

if TYPE_CHECKING:
    from qgcl2circ import build
    from qgcl2circ.api.compiling import compile, count
    from qgcl2circ.api.programs import format_source, load, parse
    from qgcl2circ.api.simulating import kraus, simulate
    from qgcl2circ.api.verifying import equivalent, hoare, refines, verify, wp
    from qgcl2circ.checker.reasoning.verdict import Counterexample, Verdict
    from qgcl2circ.checker.semantics.exact import Exact
    from qgcl2circ.circuit.layout import INVALID, Layout
    from qgcl2circ.compiler.compiled import Compiled, Count
    from qgcl2circ.display.drawing import draw
    from qgcl2circ.display.magic import load_ipython_extension
    from qgcl2circ.display.pictures import plot
    from qgcl2circ.display.spreadsheet import to_csv
    from qgcl2circ.errors import InternalError, LimitError, QGCLError, QGCLWarning, RunError
    from qgcl2circ.frontend.embedding import edge_permutations, embedded
    from qgcl2circ.ir.program import Program
    from qgcl2circ.runtime.execute.sampled import Sampled
    from qgcl2circ.runtime.runs import result, run
    from qgcl2circ.runtime.sweeping.results import Sweep
    from qgcl2circ.runtime.sweeping.sweep import sweep

__version__ = "0.1.0"

# Where each name is found when it is first used.
_HOMES = api._HOMES | {
    "checker.reasoning.verdict": "Counterexample Verdict",
    "checker.semantics.exact": "Exact",
    "circuit.layout": "INVALID Layout",
    "compiler.compiled": "Compiled Count",
    "display.magic": "load_ipython_extension",
    "display.drawing": "draw",
    "display.pictures": "plot",
    "display.spreadsheet": "to_csv",
    "errors": "InternalError LimitError QGCLError QGCLWarning RunError",
    "frontend.embedding": "edge_permutations embedded",
    "ir.program": "Program",
    "runtime.execute.sampled": "Sampled",
    "runtime.sweeping.results": "Sweep",
    "runtime.sweeping.sweep": "sweep",
}
__all__ = [
    "INVALID",
    "Compiled",
    "Count",
    "Counterexample",
    "Exact",
    "InternalError",
    "Layout",
    "LimitError",
    "Program",
    "QGCLError",
    "QGCLWarning",
    "RunError",
    "Sampled",
    "Sweep",
    "Verdict",
    "build",
    "compile",
    "count",
    "draw",
    "edge_permutations",
    "embedded",
    "equivalent",
    "format_source",
    "hoare",
    "kraus",
    "load",
    "load_ipython_extension",
    "parse",
    "plot",
    "refines",
    "result",
    "run",
    "simulate",
    "sweep",
    "to_csv",
    "verify",
    "wp",
]


def _to_html(subject: object) -> str:
    with _importing:
        from qgcl2circ.display.html import to_html

    return to_html(subject)


_sys.meta_path.insert(0, moved.Forwarder())
_sys.modules[__name__].__class__ = api.__class__ = base.__class__ = lazy.LazyPackage
displayable.render_with(_to_html)
