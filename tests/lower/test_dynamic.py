"""Dynamic circuits use no more qubits, measurements and conditions than they need."""

import pytest

import qgcl2circ as qg
from support import FORMS, assert_sampled, parse, verified


def shape(text, **options):
    circuit = verified(parse(text), **options).to_qiskit()
    return circuit.num_qubits, circuit.count_ops()


@pytest.mark.parametrize(
    "measurement",
    ["MZ[a, b]", "MX[a]", "MY[b]", "Parity[a, b]", "Bell[a, b]"],
)
def test_an_unguarded_projective_measurement_needs_no_scratch(measurement):
    qubits, counts = shape(
        f"""var a, b
        measurement Parity = {{even: proj(|00>, |11>), odd: else}}
        measurement Bell = {{yes: proj(|00> + |11>, |01> + |10>), no: else}}
        measure {measurement}""",
        feed_forward=False,
    )
    assert qubits == 2
    assert not {"reset", "if_else"} & set(counts)


def test_a_plain_abort_arm_needs_only_its_outcome():
    assert shape("var q; measure MZ[q] = 0 -> skip [] 1 -> abort end") == (1, {"measure": 1})


def test_a_thousand_blocks_need_the_qubits_of_one():
    text = "var q; repeat 1000 do begin local s := |+>; CZ[s, q]; Ry(0.1)[q] end end"
    assert shape(text)[0] == 2


def test_eight_measuring_branches_take_one_scratch_qubit_and_eight_measurements():
    qubits, counts = shape(
        "var c : qubits(3); var q; qif [c] for k : |k> -> Ry(k)[q]; measure MZ[q : x] fiq"
    )
    assert (qubits, counts["measure"]) == (5, 8)


def test_weights_with_a_short_memory_grow_linearly():
    text = "var c, q; qif [c] |0> -> repeat {} do Ry(0.9)[q]; measure MZ[q] end [] |1> -> skip fiq"
    short, long = (shape(text.format(rounds))[1] for rounds in (10, 40))
    assert long["measure"] == 40
    assert long["cx"] < 4.5 * short["cx"]


def test_weights_with_a_long_memory_are_refused():
    text = """var c, q
        measurement Weak = {0: diag([0.5, 0.8]), 1: else}
        qif [c] |0> -> repeat 30 do Ry(0.9)[q]; measure Weak[q] end [] |1> -> skip fiq"""
    with pytest.raises(qg.LimitError, match="weight history") as caught:
        qg.compile(parse(text))
    assert caught.value.line == 3


def test_a_measured_control_becomes_a_condition():
    assert "cx" not in shape("var a, b; measure MZ[a]; CX[a, b]")[1]
    assert "if_else" not in shape("var a, b; measure MZ[a]; CX[a, b]", feed_forward=False)[1]


@pytest.mark.parametrize("form", FORMS)
def test_conditions_work_beyond_a_hundred_bits(form):
    text = "var q, r; for t in 1..110 do H[q]; measure MZ[q : x[t]] = 0 -> skip [] 1 -> Ry(t)[r] end end"
    assert verified(parse(text), form).layout.num_bits == 110


LOOP = "var q := |1>; var n : cycle(4); while MZ[q] = 1 do H[q]; TR[n]; choose skip @ 0.9 end end"


def test_an_unbounded_loop_is_a_real_loop_that_stops_on_abort():
    program = parse(LOOP)
    assert "while_loop" in verified(program).to_qiskit().count_ops()
    verified(program, "qasm3")
    exact = qg.simulate(program)
    with pytest.warns(qg.QGCLWarning, match="may never end"):
        assert_sampled(
            qg.run(program, shots=2000, seed=1), exact.table(exact.names()), exact.aborted
        )


@pytest.mark.parametrize("form", ["cirq", "qasm2"])
def test_a_target_without_loops_suggests_max(form):
    with pytest.raises(qg.QGCLError, match="add `max`") as caught:
        qg.compile(parse(LOOP)).to(form)
    assert caught.value.line == 1


def test_no_frame_leaves_the_block_of_a_local_that_it_covers():
    assert (
        shape("var p : cycle(3); for t in 1..4 do begin local s := |0>; Add(3)[p, s] end end")[0]
        == 3
    )
