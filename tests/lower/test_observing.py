from support.lowering import shape


def test_eight_measuring_branches_take_one_scratch_qubit_and_eight_measurements():
    qubits, counts = shape(
        "var c : qubits(3); var q; qif [c] for k : |k> -> Ry(k)[q]; measure MZ[q : x] fiq"
    )
    assert (qubits, counts["measure"]) == (5, 8)
