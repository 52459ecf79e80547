from collections import Counter

import numpy as np
import pytest

import qgcl2circ as qg
from qgcl2circ.checker.semantics.unitary import matrix_of
from qgcl2circ.compiler.rewrite.known import KnownValues
from support import ROOT, example, parse, verified
from support.rewriting import body


@pytest.mark.parametrize("transform", ["QFT", "adj(QFT)"])
def test_known_values(transform):
    before = body(f"X[a]; Add(3)[h]; qif [a, b] |2> -> H[q] [] else -> S[q] fiq; {transform}[h]")
    used = Counter()
    zeros = [wire for wire in before.wires if wire.qubits[0] not in (1, 2)]
    after = KnownValues(used)(before, dict.fromkeys(zeros, 0))
    assert {"known control", "transform of a basis state"} <= set(used)
    wires = (*zeros, *(wire for wire in before.wires if wire not in zeros))
    np.testing.assert_allclose(
        matrix_of(after, wires)[:, :4], matrix_of(before, wires)[:, :4], atol=1e-12
    )


@pytest.mark.parametrize(
    ("text", "most"),
    [
        ("var c; var y : qudit(15) := |1>; qif c then Mul(7)[y] fiq", 2),
        ("var c; var y : qudit(15) := |1>; qif c then Mul(7)[y] else Phase(1) fiq", 2),
        ("var c; var x := |1>; var y := |0>; qif c then SWAP[x, y] fiq", 2),
        ("var c : qudit(3); var y : qudit(7) := |3>; Mul(c + 2)[y]", 8),
        ("var c; var y : qudit(6) := |4>; qif c then Reflect([1, 1, 0, 0, 1j, 0])[y] fiq", 12),
    ],
)
def test_a_controlled_gate_on_a_known_value_only_prepares_its_images(text, most):
    assert verified(parse(text)).cost.two_qubit_gates <= most


def test_order_finding_starts_with_two_flips():
    assert verified(example("order_finding"), measure=["k"]).cost.two_qubit_gates <= 16


@pytest.mark.parametrize("steps", [3, 5, 6, 7])
def test_a_fused_walk_is_never_replaced_by_its_simulated_output(steps):
    program = qg.load(ROOT / "benchmarks/programs/disordered.qgcl", {"steps": steps})
    assert "by state preparation" not in str(qg.compile(program, measure=["p"]).explain())
