from dataclasses import replace

import pytest

import qgcl2circ as qg
from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.counting import CountedCircuit
from qgcl2circ.compiler import draft
from support import parse

WALK = "var c, d; var p : cycle(16); repeat 90 do TL[p] (+)[H[c]] TR[p]; T[d] end; Ry(1)[c]"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (WALK, {"optimize": 1}),
        (WALK, {"optimize": 1, "ancillas": 2, "objective": "t", "measure": ["p"]}),
        ("var a, b; for k in 1..3 do measure MX[a] = 0 -> CH[a, b] [] 1 -> T[b] end end", {}),
        ("var a, b; while MZ[a] = 1 do H[a]; CX[a, b] end", {}),
    ],
)
def test_counts_are_those_of_the_written_circuit(text, options, monkeypatch):
    monkeypatch.setattr(draft, "_WRITTEN_AT_ONCE", 0)
    counted = qg.compile(parse(text), **options).circuit
    written = replace(counted)
    assert (type(counted), type(written)) == (CountedCircuit, Circuit)
    for name in ("cost", "t_count", "rotations"):
        assert getattr(counted, name) == getattr(written, name)
