"""A compiler for QGCL, the quantum guarded-command language of Ying, Yu and Feng."""

import sys as _sys

from qgcl2circ import build, moved
from qgcl2circ.api import (
    compile,
    equivalent,
    format_source,
    hoare,
    kraus,
    load,
    parse,
    refines,
    result,
    run,
    simulate,
    verify,
    wp,
)
from qgcl2circ.base import displayable
from qgcl2circ.checker.reasoning.verdict import Counterexample, Verdict
from qgcl2circ.checker.semantics.exact import Exact
from qgcl2circ.circuit.layout import INVALID, Layout
from qgcl2circ.compiler.compiled import Compiled
from qgcl2circ.display.html import to_html as _to_html
from qgcl2circ.display.magic import load_ipython_extension
from qgcl2circ.display.pictures import draw, plot
from qgcl2circ.display.spreadsheet import to_csv
from qgcl2circ.errors import InternalError, LimitError, QGCLError, QGCLWarning, RunError
from qgcl2circ.frontend.embedding import edge_permutations, embedded
from qgcl2circ.ir.program import Program
from qgcl2circ.runtime.execute.sampled import Sampled
from qgcl2circ.runtime.sweeping.results import Sweep
from qgcl2circ.runtime.sweeping.sweep import sweep

__version__ = "0.1.0"

_sys.meta_path.insert(0, moved.Forwarder())
displayable.render_with(_to_html)
__all__ = [
    "INVALID",
    "Compiled",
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
