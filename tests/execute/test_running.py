import pytest
from qiskit.providers.fake_provider import GenericBackendV2

import qgcl2circ as qg
from support import example, parse


def test_a_sweep_is_one_batch_on_any_backend():
    backend = GenericBackendV2(5, control_flow=True, seed=1)
    results = qg.run(
        example("hadamard_walk"), backend, 300, 1, sweep={"steps": [1, 2]}, measure="p"
    )
    assert [(r.title, set(r.counts())) for r in results] == [
        ("steps = 1", {-1, 1}),
        ("steps = 2", {-2, 0, 2}),
    ]


def test_a_result_that_would_be_noise_is_warned_of():
    with pytest.warns(qg.QGCLWarning, match="mostly noise"):
        qg.run(example("cycle_walk", steps=60), "fake_manila", shots=1, optimize=1)


def test_seeds_repeat_and_neighbouring_ones_do_not_overlap():
    program = parse("var q; for t in 1..20 do H[q]; measure MZ[q : x[t]] end")
    first, again, other = (qg.run(program, shots=20, seed=seed).bits for seed in (1, 1, 2))
    assert first == again
    assert not first.keys() & other.keys()
