"""Readout error is measured with the job, and undone in `probabilities` alone."""

from collections import Counter
from functools import reduce

import numpy as np
import pytest
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError

import qgcl2circ as qg
from qgcl2circ.runtime.execute.calibration import Misreading
from support import parse

pytest_plugins = ["support.cloud"]
WALK = """param steps = 3; var c : {L, R} := |L>; var p : int := |0>
repeat steps do Ry(0.6)[c]; qif [c] |L> -> TL[p] [] |R> -> TR[p] fiq end"""


def misreading(of_zero, of_one):
    noise = NoiseModel()
    noise.add_all_qubit_readout_error(ReadoutError([[1 - of_zero, of_zero], [of_one, 1 - of_one]]))
    return noise


def distance(a, b):
    return sum(abs(a.get(key, 0) - b.get(key, 0)) for key in {*a, *b}) / 2


def sampled(compiled, shots, readout):
    layout = compiled.layout
    return qg.Sampled(shots, layout, layout.names, "test", lambda names: None, "", readout)


def test_the_correction_inverts_the_error_exactly():
    """With an unused code, an abort and an absent record, on counts that have no sampling noise."""
    program = parse(
        """var a, b; var t : cycle(3) := (|0> + 2 * |2>) / sqrt(5); Ry(1)[a]; Ry(2)[b]
        measure MZ[a : x] = 0 -> skip [] 1 -> measure MZ[b : y] = 0 -> abort [] 1 -> skip end end"""
    )
    compiled = qg.compile(program, measure=["t"], defer=True)
    size = compiled.layout.num_bits
    circuit = compiled.to_qiskit()
    read = {circuit.find_bit(i.clbits[0]).index: i.qubits[0] for i in circuit.data if i.clbits}
    order = [circuit.find_bit(read[bit]).index for bit in range(size)]
    ideal = Statevector(circuit.remove_final_measurements(inplace=False)).probabilities(order)
    readout = [Misreading(0.02 * k, 0.2 - 0.03 * k) for k in range(size)]
    noisy = reduce(np.kron, [[[1 - a, b], [a, 1 - b]] for a, b in readout[::-1]]) @ ideal
    shots = Counter({tuple(code >> k & 1 for k in range(size)): p for code, p in enumerate(noisy)})
    result, exact = sampled(compiled, +shots, readout), qg.simulate(program)
    assert result.invalid > 0.01
    for names in (["t"], ["x"], ["y", "t"]):
        assert distance(result.probabilities(*names), exact.probabilities(*names)) < 1e-9
    raw = sampled(compiled, +shots, None).probabilities("t")
    assert sum(raw.values()) == pytest.approx(1 - result.aborted / (1 - result.invalid))


def test_a_wide_one_hot_register_is_corrected():
    program = parse(WALK, steps=30)
    compiled, rng = qg.compile(program, one_hot=["p", "c"], measure=["p"]), np.random.default_rng(1)
    size = compiled.layout.num_bits
    rates = np.column_stack([rng.uniform(0, 0.04, size), rng.uniform(0, 0.5, size)])
    chances = rng.dirichlet(np.full(size, 0.1))
    true = np.eye(size, dtype=int)[rng.choice(size, 12_000, p=chances)]
    seen = true ^ (rng.random(true.shape) < np.where(true, rates[:, 1], rates[:, 0]))
    shots, wanted = Counter(map(tuple, seen.tolist())), Counter()
    for bits, chance in zip(np.eye(size, dtype=int), chances, strict=True):
        wanted[compiled.decode(bits)["p"]] += chance
    result = sampled(compiled, shots, [Misreading(*rate) for rate in rates])
    assert size >= 58 and result.invalid > result.shots / 2
    raw = {key: count / (result.shots - result.invalid) for key, count in result.counts().items()}
    assert distance(result.probabilities("p"), wanted) < 0.6 * distance(raw, wanted)


def test_a_fake_device_is_corrected_and_its_counts_stay_raw():
    program = parse("var q : qubits(4) := |11>")
    plain, result = (qg.run(program, "fake_manila", 2000, 1, mitigate=m) for m in (False, True))
    assert plain.counts() == result.counts()
    assert plain.probabilities()[11] < 0.95 and result.probabilities()[11] > 0.98


def test_a_saved_batch_keeps_its_calibration(cloud):
    cloud.noise, cloud.statuses = misreading(0.05, 0.2), [KeyboardInterrupt()]
    program = parse("param a = 0; var q; Ry(a)[q]")
    with pytest.raises(KeyboardInterrupt):
        qg.run(program, "ibm_test", 4000, sweep={"a": [1, 3]}, mitigate=True, job_file="job")
    assert [len(job.pubs) for job in cloud.submitted] == [4]
    for _ in ("fetched", "read"):
        ones = [result.probabilities("q")[1] for result in qg.result("job")]
        assert ones == pytest.approx(np.sin([0.5, 1.5]) ** 2, abs=0.03)


def test_a_bit_that_was_acted_on_stays_raw():
    program = parse("var a := |1>; var b; measure MZ[a : x] = 0 -> skip [] 1 -> H[a]; X[b] end")
    backend = AerSimulator(noise_model=misreading(0, 0.2))
    with pytest.warns(qg.QGCLWarning, match="later gates depend on"):
        result = qg.run(program, backend, 3000, 1, mitigate=True, optimize=0)
    assert distance(result.probabilities("x", "b"), {(0, 0): 0.2, (1, 1): 0.8}) < 0.04


def test_a_hopeless_qubit_stays_raw():
    backend = AerSimulator(noise_model=misreading(0, 1))
    with pytest.warns(qg.QGCLWarning, match="too poor"):
        assert qg.run(parse("var q := |1>"), backend, 9, mitigate=True).probabilities() == {0: 1}


def test_shots_that_only_a_misreading_saved_from_aborting_are_dropped():
    program = parse("var q; measure MZ[q : x] = 0 -> abort [] 1 -> skip end")
    compiled = qg.compile(program, defer=True)
    result = sampled(compiled, Counter({(0,): 905, (1,): 95}), [Misreading(0.1, 0.05)])
    assert result.counts("x") == {1: 95} and result.probabilities("x") == {}
