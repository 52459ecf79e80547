import qgcl2circ as qg
from support import example


def test_the_explanation_accounts_for_every_gate():
    compiled = qg.compile(example("cycle_walk", steps=10), optimize=1)
    explanation = compiled.explain()
    assert "Fourier frame" in explanation.rules
    assert {cost.line: cost.cx for cost in explanation.statements} == {6: 18, 7: 50}
    assert compiled.cost.two_qubit_gates == 68 - explanation.saved
