"""Programs whose values a shared front end once got wrong, for the checker and the compiler alike."""

from dataclasses import replace
from math import sin

import mpmath
import numpy as np
import pytest

import qgcl2circ as qg
from qgcl2circ.compiler.algebra.expansion import expanded
from qgcl2circ.compiler.rewrite.spelling import spelled_out
from support import assert_close, matrix, parse, verified

PARTIAL = """var a := |0>; var b := |1>; var o : qubits(2) := |0>
measure MZ[a : y] = 0 -> skip [] 1 -> measure MZ[b : x] end
"""
WEIGHED = "qif [c] with alpha([1j], [1]) |0> -> skip [] |1> -> skip fiq"


def assert_gives(text, name, expected, **options):
    program = parse(text)
    assert_close(qg.simulate(program).probabilities(name), expected)
    verified(program, **options)


def chance_of_one(half_angle):
    with mpmath.workprec(400):
        one = float(mpmath.sin(half_angle()) ** 2)
    return {0: 1 - one, 1: one}


@pytest.mark.parametrize(
    ("body", "diagonal"),
    [
        ("adj(F)[c]", [-1j, 1]),
        ("repeat 3 do adj(F)[c] end", [1j, 1]),
        ("repeat 10^12 + 1 do F[c] end", [1j, 1]),
        ("proc G[c] do adj(F)[c] end; adj(G)[c]", [1j, 1]),
    ],
)
def test_the_weights_of_unitary_branches_are_phases(body, diagonal):
    program = parse(f"var c; proc F[c] do {WEIGHED} end; {body}")
    assert np.allclose(matrix(program), np.diag(diagonal), atol=1e-12)
    verified(program)


@pytest.mark.parametrize(
    "test",
    [
        "(2^62 if x < 2 else 0) + (2^62 if x < 3 else 0) > 5",
        "(2^31 + x) * (2^32 + x) * (2^63 + x) > 2^126 - 1",
        "(2^64 + 2 + x) / 2 % 2 == 1",
        "xor(2^63 + x, 2^63 + 1) == 1",
        "floor((2^60 + 3 + x) / 2) == 2^59 + 1",
        "popcount(2^100 - 1 - x) == 100",
    ],
)
@pytest.mark.parametrize("level", [0, 2])
def test_integers_never_wrap_or_round(test, level):
    text = f"var x : qubits(2) := |0>; var o := |0>; qif {test} then X[o] fiq"
    assert_gives(text, "o", {1: 1}, optimize=level)


def test_a_polynomial_angle_does_not_cancel_in_floating_point():
    text = "var p : qubits(14) := |{}>; var a := |0>; Ry(0.3 * (p - 10001)^4)[a]"
    assert_gives(text.format(10001), "a", {0: 1})
    far = qg.simulate(parse(text.format(0))).probabilities("a")
    assert_close(far, chance_of_one(lambda: mpmath.mpf(3) / 20 * 10001**4))


@pytest.mark.parametrize("size", ["qubits(64)", "cycle(10^19 + 1)"])
@pytest.mark.parametrize(
    ("statement", "half_angle"),
    [
        ("Ry(0.3 * p)[a]", lambda p: mpmath.mpf(3) / 20 * p),
        ("Ry(2 * pi / 7 * p + 1)[a]", lambda p: mpmath.pi / 7 * p + 0.5),
        ("repeat p do Ry(0.3)[a] end", lambda p: mpmath.mpf(3) / 20 * p),
        ("repeat p do H[a]; Rz(1 / 3)[a]; H[a] end", lambda p: mpmath.mpf(p) / 6),
        ("repeat p do Ry(1e-19)[a]; Ry(1e-19)[a] end", lambda p: mpmath.mpf(p) / 10**19),
        ("Ry(0.3 * (2^63 + 12345))[a]", lambda p: mpmath.mpf(3) / 20 * p),
        ("Ry(2^63 + 12345)[a]", lambda p: mpmath.mpf(p) / 2),
    ],
)
def test_a_large_angle_is_right(size, statement, half_angle):
    p = 2**63 + 12345
    program = parse(f"var p : {size} := |{p}>; var a := |0>; {statement}")
    wanted, plain = chance_of_one(lambda: half_angle(p)), expanded(program)
    for each in (program, replace(plain, body=spelled_out(plain.body))):
        assert_close(qg.simulate(each).probabilities("a"), wanted)
    if size == "qubits(64)":
        circuit = qg.compile(program).circuit
        turns = [op for op in circuit.operations if op.qubits == (64,)]
        assert circuit.cost.two_qubit_gates == 0 and len(turns) == 1
        assert sin(turns[0].angles[0] / 2) ** 2 == pytest.approx(wanted[1], abs=1e-9)


@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.parametrize("test", ["x // 512 % 4 == 1", "x // 512 % 3", "x // 512 * 1 % 6 > 0"])
def test_a_test_on_more_bits_than_it_needs_keeps_its_else(test, level):
    text = f"var x : cycle(1000) := |3>; var a, b := |0>; qif {test} then X[a] else X[b] fiq"
    assert_gives(text, "b", {1: 1}, optimize=level)


@pytest.mark.parametrize(
    "statement",
    [
        "Add((5 if y == 0 else x) % 4)[o]",
        "Add(1 if y == 0 else x - 7)[o]",
        "Xor(1 - y or x + 2)[o]",
        "Add([3, 0, 1][2 if y == 0 else x])[o]",
        "Add(1 if y == 0 else [2, 3][x])[o]",
        "if y == 0 or x == 0 then TR[o] end",
        "qif b == 1 and (y == 0 or x == 0) then Add(1 if y == 0 else x)[o] fiq",
    ],
)
def test_a_record_that_is_not_needed_may_be_unwritten(statement):
    assert_gives(PARTIAL + statement, "o", {1: 1})
    verified(parse(PARTIAL.replace("var a := |0>; var b := |1>", "var a, b") + statement))


@pytest.mark.parametrize(
    "statement", ["Add(x if y == 0 else 1)[o]", "Add(x and y)[o]", "Add(0 * x)[o]"]
)
def test_a_record_that_is_needed_must_be_written(statement):
    with pytest.raises(
        qg.QGCLError, match="`x` is read on a path that has not written it"
    ) as found:
        parse(PARTIAL + statement)
    assert found.value.line == 3


def test_a_long_power_is_exact():
    text = "var k : qubits(51) := |2^50>; var q := |0>; repeat k do H[q]; T[q]; H[q] end"
    assert_close(qg.simulate(parse(text)).probabilities("q"), {0: 1})
    count = 10**15 + 7
    with mpmath.workprec(200):
        step = mpmath.diag([1, mpmath.expjpi(0.25)]) * mpmath.matrix([[1, 1], [1, -1]])
        wanted = np.array(((step / mpmath.sqrt(2)) ** count).tolist(), complex)
    program = parse(f"var q; repeat {count} do H[q]; T[q] end")
    assert np.abs(matrix(program) - wanted).max() < 1e-12
    verified(program)


@pytest.mark.parametrize("command", [qg.simulate, qg.compile])
@pytest.mark.parametrize(
    "statement",
    [
        "repeat k do U(1, 2, 3)[q] end",
        "repeat 2^20 do H[q]; repeat 2^20 do U(1, 2, 3)[q] end end",
        "Evolve([[1, 1], [1, 0]], k)[q]",
    ],
)
def test_a_power_that_rounding_would_decide_is_refused(statement, command):
    program = parse(f"var k : qubits(51) := |2^50>; var q := |0>\n{statement}")
    with pytest.raises(qg.LimitError, match="powers of a matrix"):
        command(program)


def test_a_count_is_refused_only_where_it_is_reached():
    text = "var k : qubits(51) := |2>; var q := |0>; repeat k do U(1, 0, 0)[q] end"
    assert_close(qg.simulate(parse(text)).probabilities("q"), chance_of_one(lambda: 1))


def test_a_chain_of_cases_is_one_alternation():
    cases = " else ".join(f"{k} if x == {k**3}" for k in range(20))
    text = "var x : qubits(32){}; var o : qubits(5){}; Xor(" + cases + " else 0)[o]"
    assert qg.compile(parse(text.format("", "")), ancillas=64).cost.two_qubit_gates <= 1132
    known = parse(text.format(" := |4913>", " := |0>"))
    assert qg.simulate(known).probabilities("o") == {17: 1}
    verified(known)


@pytest.mark.parametrize(
    "step",
    [
        "abs(v - 7)",
        "min(v, v + 1) + max(v, 3) - v",
        "(v * v + 1) % 13",
        "v if v < 9 else v - 2",
        "xor(v, v // 2)",
    ],
)
def test_nested_formulas_grow_in_step_with_their_text(step):
    def size(depth):
        text = f"var x, o : qubits(16); let f(v) = {step}; Add({'f(' * depth}x{')' * depth})[o]"
        return spelled_out(expanded(parse(text)).body).size

    assert size(24) < 6 * size(12)


@pytest.mark.parametrize(
    "loop", ["while MZ[q] = 1 max 10^7 do H[q] end", "repeat 10^7 do H[q]; measure MZ[q] end"]
)
def test_a_loop_that_no_circuit_holds_is_refused_before_it_is_written_out(loop, monkeypatch):
    from qgcl2circ.compiler.lower.builder import CircuitBuilder

    measure, calls = CircuitBuilder.measure, []

    def counted(*arguments, **options):
        calls.append(measure(*arguments, **options))
        assert len(calls) < 1000

    monkeypatch.setattr(CircuitBuilder, "measure", counted)
    with pytest.raises(qg.LimitError, match="output size") as found:
        qg.compile(parse(f"var q\n{loop}"))
    assert found.value.line == 2


@pytest.mark.parametrize(
    "claim",
    [
        "(3 * [1, 2^55 + 1])[1] % 2 == 1",
        "([0, 2^53 + 1] + [0, 0])[x] % 2 == 1",
        "([[1, 1], [1, 0]]^90)[0][1] == 2880067194370816120",
        "([2^60 + 1] - [2^60])[0] == 1 and [2^60 + 1] != [2^60]",
        "adj([2^60 + 1, 1]) * [1, 2] == 2^60 + 3",
        "abs(-[2^60 + 1])[0] == ([3 * 2^60 + 3] / 3)[0] == 2^60 + 1",
        "diag([2^60 + 1, 1])[0][0] == kron([2^60 + 1], [1, 3])[0] == 2^60 + 1",
        "floor(sqrt(3^72)) == 3^36 and floor(sqrt(3^72 - 1)) == 3^36 - 1",
        "outer([3^20, 1], [3^20, 1])[0][0] == 3^40",
        "((10^20 + 1) * |0> + [0, 0])[0] == ((10^20 + 1) * I * X)[0][1] == 10^20 + 1",
        "(3 * x < 0.1 * 3 * 10) == (3 < 0.1 * 3 * 10)",
        "floor(1e23) == 10^23",
        "ceil(log2(2^60 + 1)) == 61 and floor(log2(2^60 - 1)) == 59 and log2(2^60) == 60",
    ],
)
def test_lists_and_functions_keep_every_digit(claim):
    assert_gives(f"var x := |1>; var o := |0>; qif {claim} then X[o] fiq", "o", {1: 1})


@pytest.mark.parametrize(
    ("angle", "exactly"),
    [
        ("(0.1 + pi) * (2^50 + 1)", lambda: (mpmath.mpf("0.1") + mpmath.pi) * (2**50 + 1)),
        ("3^(-40) * 3^80", lambda: mpmath.mpf(3**40)),
        ("(1 + 1e-20 - 1) * 10^20", lambda: mpmath.mpf(1)),
        ("(1 + 1e-12 - 1) / 1e-12", lambda: mpmath.mpf(1)),
        ("pi / 3^30 * 3^60", lambda: +mpmath.pi),
        ("([10^20 + 1, 3] * 0.1)[0]", lambda: mpmath.mpf(10**20 + 1) / 10),
    ],
)
def test_a_large_factor_does_not_magnify_an_earlier_rounding(angle, exactly):
    assert_gives(f"var o := |0>; Ry({angle})[o]", "o", chance_of_one(lambda: exactly() / 2))


@pytest.mark.parametrize(
    "statement",
    [
        "gate G = Ry(pi / 2^51); repeat 2^51 do G[o] end",
        "gate G = Ry(pi / 2 + 1e-15); repeat 2^50 + 1 do G[o] end",
        "var k : qubits(53) := |2^52>; repeat k do U(pi / 2^52, 0, 0)[o] end",
        "repeat 2^52 do Ry(pi / 2^52)[o]; CZ[a, o]; CZ[b, c]; CZ[b, o] end",
        "repeat 2^52 do Ry(1)[o]; Ry(1e-15 - 1)[o]; CZ[a, o]; CZ[b, c]; CZ[b, o] end",
        "Evolve(X * (2^60 + 1), 1)[o]",
        "Ry((1 + 1e-12)^(10^12))[o]",
    ],
)
@pytest.mark.parametrize("command", [qg.simulate, qg.compile])
def test_a_period_that_only_rounding_gives_is_not_believed(statement, command):
    with pytest.raises(qg.LimitError, match="powers of a matrix") as caught:
        command(parse(f"var o, a, b, c := |0>\n{statement}"))
    assert caught.value.line == 2


@pytest.mark.parametrize("start", ["var x : qubits(3)", "var a : qubits(2); measure MZ[a : x]"])
@pytest.mark.parametrize("step", ["v / 2 if v > 1 else v + 1", "abs(v - 0.7)"])
def test_nested_choices_of_real_numbers_cost_no_more_than_a_table(start, step):
    program = parse(f"{start}; var o; let f(v) = {step}; Ry({'f(' * 16}x{')' * 16})[o]")
    verified(program)
    assert qg.compile(program).cost.two_qubit_gates <= 8


@pytest.mark.parametrize(
    "statement",
    ["repeat 2 * x - x do TR[o] end", "Xor(2 * x - x)[o]", "Add(x / 2 + x / 2 + 0.5 - 0.5)[o]"],
)
def test_terms_that_cancel_leave_a_formula(statement):
    program = parse(f"var x : qubits(40) := |2^39 + 5>; var o : qubits(40) := |0>; {statement}")
    assert_close(qg.simulate(program).probabilities("o"), {2**39 + 5: 1})


@pytest.mark.parametrize(
    ("count", "body", "tenths"),
    [
        (10**8, "Ry(1)[o]; repeat 10^8 do Ry(0.3)[o] end", 10 + 3 * 10**8),
        (10**7, "Ry(1)[o]; repeat 301 do Ry(0.3)[o] end", 913),
        (10**8, "Ry(1)[o]; Ry(1000.3)[o]", 10013),
        (10**4, "Ry(1)[o]; Ry(10^7 + 0.3)[o]", 10**8 + 13),
        (10**8, "for k in 1..200 do Ry(0.3)[o] end", 600),
    ],
)
def test_a_loop_does_not_magnify_the_rounding_in_its_body(count, body, tenths):
    expected = chance_of_one(lambda: mpmath.mpf(count * tenths) / 20)
    assert_gives(f"var o := |0>; repeat {count} do {body} end", "o", expected)


def test_a_large_matrix_evolves_for_a_short_time():
    text = "var o := |0>; var x := |1>; Evolve(5e9 * X, x * 1e-9)[o]"
    assert_gives(text, "o", chance_of_one(lambda: mpmath.mpf(5)))


@pytest.mark.parametrize("gate", ["G()", "adj(G())"])
def test_a_gate_with_no_arguments_may_stand_in_a_loop(gate):
    assert_gives(f"var o := |0>; gate G() = X; repeat 3 do {gate}[o] end", "o", {1: 1})
