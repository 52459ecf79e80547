import pytest
from qiskit_aer import AerSimulator

import qgcl2circ as qg
from support import example, parse


def test_counts_from_aer_decode_to_the_programs_values():
    compiled = qg.compile(example("hadamard_walk", steps=3), measure=["c", "p"])
    counts = (
        AerSimulator().run(compiled.to_qiskit(), shots=4000, seed_simulator=1).result().get_counts()
    )
    likeliest = max(counts, key=counts.get)
    assert compiled.decode(likeliest) == {"c": "L", "p": -1}
    assert compiled.decode([int(bit) for bit in likeliest.replace(" ", "")[::-1]])["p"] == -1


def test_layout_encoding_and_unused_codes():
    compiled = qg.compile(parse("var c : {L, R}; var p : cycle(5)"), measure=["p"])
    assert compiled.qubits == {"c": [0], "p": [1, 2, 3]}
    assert compiled.encoding["c"] == {0: "L", 1: "R"}
    assert compiled.decode("100") == {"p": 4}
    assert compiled.decode("110") == {"p": qg.INVALID}
    with pytest.raises(qg.QGCLError, match="3 classical bits"):
        compiled.decode("1")
