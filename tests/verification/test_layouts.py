"""The program, and not a circuit's metadata, decides what has to be there."""

import json

import pytest

import qgcl2circ as qg
from qgcl2circ.circuit.layout import METADATA_KEY
from support import FORMS, parse

WIDE_CONTROL = "var p : qubits(4); var t; qif [p] |15> -> X[t] [] else -> skip fiq"


def relabelled(circuit, **changes):
    layout = circuit.metadata[METADATA_KEY]
    layout = json.loads(layout) if isinstance(layout, str) else layout
    circuit.metadata = {
        METADATA_KEY: json.dumps({k: v for k, v in (layout | changes).items() if v != "gone"})
    }
    return circuit


@pytest.mark.parametrize("form", FORMS)
def test_a_record_that_the_layout_lacks_is_missing(form):
    dephasing = qg.compile(parse("var q; choose Z[q] @ 0.5 [] skip @ 0.5 end"))
    program = parse("var q; measure MZ[q : x]")
    assert qg.verify(program, dephasing.to(form)).status == "false"
    assert qg.verify(program, dephasing.to(form), layout=dephasing).status == "false"
    assert qg.verify(parse("var q; measure MZ[q]"), dephasing.to(form)).ok


def test_a_layout_cannot_promise_nothing():
    circuit = relabelled(qg.compile(parse("var q")).to_qiskit(), outcomes_only=True)
    with pytest.raises(qg.QGCLError, match="names none"):
        qg.verify(parse("var q; X[q]"), circuit)


@pytest.mark.parametrize(
    "text",
    [
        WIDE_CONTROL,
        WIDE_CONTROL + "; measure MZ[t : x]",
        "var q; begin local s := |+>; CX[s, q] end",
    ],
)
@pytest.mark.parametrize("fault", ["x", "h"])
def test_scratch_must_end_at_zero(text, fault):
    program = parse(text)
    circuit = qg.compile(program, ancillas=2).to_qiskit()
    assert qg.verify(program, circuit).ok
    getattr(circuit, fault)(circuit.num_qubits - 1)
    verdict = qg.verify(program, circuit)
    assert verdict.status == "false" and "does not end in |0>" in verdict.reason


@pytest.mark.parametrize("claim", [False, "gone"])
def test_only_a_circuit_that_can_be_deferred_may_leave_scratch_spent(claim):
    program = parse(WIDE_CONTROL)
    circuit = qg.compile(program, ancillas=2).to_qiskit()
    circuit.x(circuit.num_qubits - 1)
    assert qg.verify(program, relabelled(circuit, clean_scratch=claim)).status == "false"
    program = parse("var q; begin local s := |+>; CX[s, q] end")
    deferred = qg.compile(program, defer=True).to_qiskit()
    assert qg.verify(program, relabelled(deferred, clean_scratch=claim)).ok


def test_a_circuit_with_no_layout_promises_nothing_of_its_scratch():
    program = parse(WIDE_CONTROL)
    circuit = qg.compile(program, ancillas=2).to_qiskit()
    circuit.x(circuit.num_qubits - 1)
    circuit.metadata = {}
    assert qg.verify(program, circuit).ok
