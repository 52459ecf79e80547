"""Circuits where programs go: on either side of `equivalent`, and as parameters."""

import cirq
import pytest
from qiskit import QuantumCircuit, transpile
from scipy.sparse import csr_array
from typer.testing import CliRunner

import qgcl2circ as qg
from qgcl2circ.cli.main import app
from support import parse

HEAD = 'OPENQASM 3; include "stdgates.inc"; '
BELL_TEXT = HEAD + "qubit[2] q; h q[0]; cx q[0], q[1];"
BELL = parse("var a, b; H[a]; CX[a, b]")


def bell():
    circuit = QuantumCircuit(2)
    circuit.h(0)
    circuit.cx(0, 1)
    return circuit


def both_ways(first, second, **options):
    (status,) = {
        qg.equivalent(*pair, **options).status for pair in ((first, second), (second, first))
    }
    return status


def test_a_circuit_on_either_side():
    assert both_ways(BELL, bell()) == both_ways(bell(), BELL_TEXT) == "true"
    assert both_ways(BELL, bell().inverse()) == both_ways(bell().inverse(), BELL_TEXT) == "false"
    assert both_ways(bell(), HEAD + "extern f();") == "undecided"


def test_routing_is_undone_on_both_sides():
    circuit = QuantumCircuit(3)
    for control, target in ((0, 1), (1, 2), (2, 0)):
        circuit.rzx(1 + control, control, target)
    line = [[0, 1], [1, 2], [2, 3]]
    routed = transpile(circuit, coupling_map=line, initial_layout=[3, 1, 2], optimization_level=0)
    assert both_ways(routed, circuit) == both_ways(routed, routed) == "true"
    assert both_ways(routed, circuit.reverse_bits()) == "false"


@pytest.mark.parametrize(
    ("first", "second", "status"),
    [
        ("qubit a; s a;", "qubit a; qubit b; cx a, b; s b; cx a, b;", "true"),
        ("qubit a; s a;", "qubit a; qubit b; s a; x b;", "false"),
        ("qubit a; reset a;", "qubit a; bit b = measure a; bit c = !b; if (!c) x a;", "true"),
        (
            "qubit a; reset a;",
            "qubit a; bit b = measure a; while (b) { h a; b = measure a; }",
            "true",
        ),
        ("qubit a; reset a;", "qubit a; measure a;", "false"),
        ("x $0;", "qubit[2] q; x q[0]; cx q[1], q[0];", "false"),
    ],
)
def test_widths_measurements_and_loops(first, second, status):
    assert both_ways(HEAD + first, HEAD + second) == status


def test_compiled_circuits_keep_their_scratch_to_themselves():
    program = parse("var q; choose X[q] @ 0.5 [] Z[q] @ 0.5 end")
    one, other = qg.compile(program, optimize=0), qg.compile(program, defer=True)
    assert both_ways(one, other) == both_ways(program, other) == "true"


def test_compiled_circuits_are_not_blamed_for_inputs_that_their_programs_lack():
    known, free = (qg.compile(parse(text)) for text in ("var q := |1>", "var q; Y[q]"))
    assert both_ways(known, free) == "undecided"
    assert both_ways(free, qg.compile(parse("var q; H[q]"))) == "false"


def test_coins_are_traced_out_of_a_circuit_too():
    program = parse("var c := |0>; var q; X[q] (+)[H[c]] Z[q]")
    text = HEAD + "qubit c; qubit q; h c; cx c, q; x c; cz c, q; h c;"
    assert both_ways(program, text) == "false"
    assert both_ways(program, text, coin_free=True) == "true"
    assert both_ways(program, text + "x q; s q;", coin_free=True) == "false"


def test_gates_sparse_matrices_and_qubits_with_gaps_as_parameters():
    one, two = cirq.LineQubit.range(1, 3)
    shifted = cirq.Circuit(cirq.H(one), cirq.CNOT(one, two))
    for value in (bell().reverse_bits().to_gate(), shifted, csr_array(cirq.unitary(shifted))):
        assert qg.equivalent(parse("param U = I; var a, b; U[a, b]", U=value), BELL).ok
    padded = parse("param U = I; var idle, a, b; U[idle, a, b]", U=shifted)
    assert qg.equivalent(padded, BELL).ok


def test_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("bell.qasm", "bell.txt"):
        (tmp_path / name).write_text(BELL_TEXT)
    (tmp_path / "use.qgcl").write_text("param U = I; var q : qubits(2); U[q]")
    assert qg.verify(BELL, "bell.qasm").ok
    for name, message in (("bell.txt", "`Path`"), ("gone.qasm", "cannot read")):
        with pytest.raises(qg.QGCLError, match=message):
            qg.verify(BELL, name)
    for line, status in (
        ("equiv bell.qasm bell.txt", 0),
        ("equiv bell.qasm use.qgcl -D U=@bell.qasm", 0),
        ("equiv use.qgcl bell.qasm", 1),
        ("equiv bell.qasm bell.qasm --coin-free", 2),
    ):
        assert CliRunner().invoke(app, line).exit_code == status, line


TWO_BITS = "OPENQASM 3; qubit[2] q; bit[2] c; "


@pytest.mark.parametrize(
    ("first", "second", "status"),
    [
        (
            "c[0] = measure q[0]; c[1] = measure q[1];",
            "c[1] = measure q[0]; c[0] = measure q[1];",
            "undecided",
        ),
        (
            "c[0] = measure q[0]; c[1] = measure q[1];",
            "c[1] = measure q[1]; c[0] = measure q[0];",
            "true",
        ),
        ("c = measure q; h q;", "c[1] = measure q[0]; c[0] = measure q[1]; h q;", "undecided"),
        ("c[0] = measure q[0]; x q[0];", "x q[0]; c[0] = measure q[0];", "undecided"),
        ("c[0] = measure q[0]; z q[0];", "z q[0]; c[0] = measure q[0];", "true"),
        ("c = measure q; c[0] = measure q[1];", "c = measure q;", "undecided"),
        ("c = measure q; c[0] = 0;", "c = measure q;", "undecided"),
        ("c[0] = measure q[0];", "c[1] = measure q[0];", "true"),
    ],
)
def test_circuits_that_fill_a_bit_differently_are_never_plainly_equivalent(first, second, status):
    for pair in ((first, second), (second, first)):
        verdict = qg.equivalent(*(TWO_BITS + text for text in pair))
        assert verdict.status == status, verdict
        assert ("bit 0" in verdict.reason) == (status == "undecided")


def test_keys_that_change_places_are_never_plainly_equivalent():
    def measured(*keys):
        return cirq.Circuit(cirq.measure(cirq.LineQubit(k), key=key) for k, key in enumerate(keys))

    assert qg.equivalent(measured("m", "n"), measured("m", "n"))
    assert qg.equivalent(measured("m", "n"), measured("n", "m")).status == "undecided"


@pytest.mark.parametrize("end", ["\r", "\r\n", "\r\r\n", "\u2028"])
@pytest.mark.parametrize(
    "head",
    [["OPENQASM 2.0;", 'include "qelib1.inc";', "qreg q[1];"], ["OPENQASM 3;", "qubit[1] q;"]],
)
def test_a_comment_ends_with_its_line_however_that_is_saved(head, end, tmp_path):
    lines = [*head, "h q[0];", "// last", "x q[0];"]
    (tmp_path / "a.qasm").write_bytes(end.join(lines).encode())
    (tmp_path / "part.inc").write_bytes(end.join(lines[-2:]).encode())
    (tmp_path / "b.qasm").write_text("\n".join([*lines[:-2], 'include "part.inc";']))
    for saved in (end.join(lines), tmp_path / "a.qasm", tmp_path / "b.qasm"):
        assert qg.equivalent(saved, "\n".join(lines)).ok
        assert qg.equivalent(saved, "\n".join(lines[:-1])).status == "false"
