"""OpenQASM 3 text to the reference parser's syntax tree."""

from __future__ import annotations

from contextlib import redirect_stderr
from io import StringIO
from typing import Any

from antlr4 import CommonTokenStream, InputStream
from antlr4.atn.PredictionMode import PredictionMode
from openqasm3 import parser

from qgcl2circ.errors import QGCLError


def parse(text: str) -> Any:
    if not text.strip():
        raise QGCLError("this is not a circuit: it is empty")
    complaints = StringIO()
    try:
        with redirect_stderr(complaints):
            # ANTLR's simple prediction is over ten times faster, and errs only by complaining.
            quick = parser.qasm3Parser(CommonTokenStream(parser.qasm3Lexer(InputStream(text))))
            quick._interp.predictionMode = PredictionMode.SLL
            tree = quick.program()
            if complaints.getvalue():
                return parser.parse(text)
            return parser.QASMNodeVisitor().visitProgram(tree)
    except (parser.QASM3ParsingError, AttributeError) as error:
        detail = complaints.getvalue().partition("\n")[0].partition(" expecting")[0][:200]
        raise QGCLError(f"this is not valid OpenQASM: {detail or str(error)}") from None
