"""A pass that breaks an invariant is named, in an error that is not the user's."""

from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

import qgcl2circ as qg
from qgcl2circ.circuit.fragment import IfBlock, join
from qgcl2circ.circuit.gates import CX, Single
from qgcl2circ.circuit.operations import Condition, Register, Reset
from qgcl2circ.cli.main import app
from qgcl2circ.compiler.invariants import validate
from qgcl2circ.compiler.rewrite import laws
from qgcl2circ.ir.nodes import Abort, Branch, Gate, Qif, Repeat, controlled, sequence
from qgcl2circ.ir.operators import Dense, Preparation, Shift
from qgcl2circ.ir.placement import bits_of, place, qubit
from support import parse

STAGES = {
    s.name: s.form
    for s in qg.compile(parse("var p : cycle(3); var a, b; measure MZ[a : x]")).draft.stages
}
A, B, (P,) = qubit(2), qubit(3), place(3, 0)
FLIP = Gate(Shift(2, 1), (A,))


@pytest.mark.parametrize(
    ("body", "broken"),
    [
        (Gate(Shift(4, 1), (A,)), "does not fit"),
        (Gate(Shift(4, 1), (A, A)), "twice"),
        (Gate(Dense(2, np.ones((2, 2))), (A,)), "not unitary"),
        (Gate(Shift(2, 1), (qubit(9),)), "outside its block"),
        (controlled((A,), [1], FLIP), "its own branch"),
        (controlled((B,), [2], FLIP), "no value"),
        (Qif((B,), (Branch((0,), FLIP), Branch((0, 1), FLIP))), "overlap"),
        (controlled((B,), [1], Abort()), "no weights"),
        (sequence(Gate(Shift(3, 1), (P,)), Gate(Shift(2, 1), bits_of([P])[:1])), "one of its bits"),
        (Repeat(2, Gate(Preparation(2, ((1, 1),)), (A,))), "repeated"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_programs(body, broken):
    with pytest.raises(qg.InternalError, match=broken):
        validate(replace(STAGES["place"], body=body))


@pytest.mark.parametrize(
    ("item", "broken"),
    [
        (CX(0, 0), "itself"),
        (Single(0, (1, 1, 0, 1)), "not unitary"),
        (IfBlock(Condition(Register("other", 5, 1), 1), join()), "nothing has written"),
        (IfBlock(Condition(STAGES["lower"].registers[0], 2), join()), "never hold"),
        (IfBlock(Condition(STAGES["lower"].registers[0], 1), join(Reset(0))), "other than a gate"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_circuits(item, broken):
    draft = STAGES["lower"]
    with pytest.raises(qg.InternalError, match=broken):
        validate(draft.holding(join(draft.fragment, item)))


def test_a_faulty_rewrite_asks_for_a_report(monkeypatch):
    def widen(node):
        return (
            replace(node, operator=Shift(4, 1))
            if getattr(node, "label", "") == "X" and node.operator.dim == 2
            else None
        )

    monkeypatch.setitem(laws.LAWS, "widen", widen)
    with pytest.raises(qg.InternalError, match=r"pass `simplify`.*please report") as caught:
        qg.compile(parse("var q; X[q]"))
    assert not isinstance(caught.value, qg.QGCLError)
    result = CliRunner().invoke(app, ["compile", "-"], input="var q; X[q]", catch_exceptions=False)
    assert result.exit_code == 3 and "please report" in result.output
