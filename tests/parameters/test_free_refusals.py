"""Any other use of a free parameter is refused by name, at its place."""

import pytest

import qgcl2circ as qg

HEAD = "param theta = 1\nparam phi = 1\nparam w = [1, 0]\nvar q, c; var p : qubits(2)\n"


@pytest.mark.parametrize(
    "use",
    [
        "Ry(theta^0.5)[q]",
        "Ry(theta^-1)[q]",
        "Ry(2^theta)[q]",
        "Ry((1e-200 * theta)^2)[q]",
        "Ry(1 / theta)[q]",
        "Ry(sin(theta))[q]",
        "Ry(abs(theta))[q]",
        "Ry(theta % 2)[q]",
        "Ry(max(theta, 0))[q]",
        "Ry(1 if theta else 2)[q]",
        "Ry(w[theta])[q]",
        "Ry(theta * p / theta)[q]",
        "Ry(1j * theta * 1j)[q]",
        "Ry(p // theta)[q]",
        "Ry(1 * ([theta] == [1]))[q]",
        "Ry((theta - 1) * 1e300 * 1e300)[q]",
        "Add(theta)[p]",
        "Add(theta * p)[q]",
        "Evolve(theta * X, 1)[q]",
        "Evolve(Ry(theta - 1), 1)[q]",
        "Evolve(diag([theta, 0]), 1)[q]",
        "gate G = Phase(theta) + 0 * I; G[q]",
        "gate G = kron(2 * I, Ry(theta)) / 2; G[p]",
        "var r := Evolve(X, theta) * |0>",
        "var r := Phase(theta) * |0>",
        "Ry(Rx(theta)[0][0])[q]",
        "gate G = [[1, 0], [0, theta]]; G[q]",
        "gate G = theta * X; G[q]",
        "gate G = expm(1j * theta * X); G[q]",
        "gate G = X^theta; G[q]",
        "gate G = (Ry(theta) + Ry(theta)) / 2; G[q]",
        "gate G = 2 * Ry(theta) * [[0.5, 0], [0, 0.5]]; G[q]",
        "repeat theta do H[q] end",
        "for k in 0..theta do H[q] end",
        "if theta == 1 then H[q] end",
        "qif p < theta then H[q] fiq",
        "qif [c] |theta> -> H[q] [] else -> skip fiq",
        "qif [c] Ry(theta) * |0> -> H[q] [] else -> skip fiq",
        "qif [c] with alpha(theta, 1) |0> -> H[q] [] else -> skip fiq",
        "choose H[q] @ theta end",
        "var r := Ry(theta) * |0>",
        "var r : qubits(theta)",
        "X[p[theta]]",
        "measurement M = {0: Ry(theta) * proj(|0>), 1: else}; measure M[q]",
        "qif [c] |0> -> measure MZ[q]; Ry(theta)[q]; measure MZ[q] [] |1> -> skip fiq",
        "qif [c] |0> -> measure MZ[q]; Ry(1e-12 * theta)[q]; measure MZ[q] [] |1> -> skip fiq",
        "skip (+)[I[c]] begin local a := |0>; Ry(theta)[a]; measure MZ[a] = 0 -> skip [] 1 -> abort end end",
    ],
)
def test_use(use):
    program = qg.parse(HEAD + use)
    with pytest.raises(qg.QGCLError) as caught:
        qg.compile(program, free=["phi", "theta"])
    assert caught.value.message.startswith("`theta` cannot be free")
    assert caught.value.line == 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"free": ["thet"]}, "no parameter `thet`.*theta"),
        ({"free": [3]}, "no parameter `3`"),
        ({"free": ["z"]}, "`z` is complex"),
        ({"free": ["ragged"]}, "`ragged` is a list that is no array"),
        ({"free": ["G"]}, "a number or an array; `G` is"),
        ({"free": "theta", "gates": "clifford+t", "approximate": 0.1}, "`theta` cannot be free"),
    ],
)
def test_options(options, message):
    text = "param z = 1j; param ragged = [1, [2]]; param G = MZ; Ry(theta)[q]"
    with pytest.raises(qg.QGCLError, match=message):
        qg.compile(qg.parse(HEAD + text), **options)


def test_a_long_product():
    with pytest.raises(qg.LimitError, match=r"`theta` cannot be free.*products of free"):
        qg.compile(qg.parse(HEAD + "Ry(theta^9 * theta^9)[q]"), free="theta")


def test_a_loop_that_only_values_could_fuse():
    program = qg.parse(HEAD + "repeat 9000000 do Ry(theta)[q]; H[q] end")
    with pytest.raises(qg.LimitError, match="with `theta` free, this is past the limit"):
        qg.compile(program, free="theta", optimize=0)
