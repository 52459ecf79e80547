from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import qgcl2circ as qg

TURN = qg.parse("param w = [0, 0]; param a = 1; var q; Ry(a * w[0])[q]")


@pytest.mark.parametrize("copy", [np.array, list, tuple])
def test_listed_points_with_equal_arrays_are_averaged_together(copy):
    rows = [[1.0, 0.0], [2.0, 0.0]]
    points = [{"w": copy(row), "a": a} for a in (1, 2) for row in rows]
    found = qg.sweep(TURN, points, average="a")
    expected = [(np.sin(w / 2) ** 2 + np.sin(w) ** 2) / 2 for w, _ in rows]
    assert [chances[1] for _, chances in found] == pytest.approx(expected)


def test_a_part_of_a_sweep_can_be_averaged():
    results = qg.sweep(TURN, {"w": [[np.pi, 0]], "a": [0, 1, 3]})
    assert results[:2].mean() == pytest.approx({0: 0.5, 1: 0.5})
    assert results[1:].averaged(["a"])[0][1] == pytest.approx({1: 1})


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"measure": 3}, "`measure` takes a name"),
        ({"average": True}, "`average` takes a name"),
        ({"average": [["a"]]}, "`average` takes a name"),
        ({"checkpoint": True}, "`checkpoint` takes a file"),
        ({"executor": ThreadPoolExecutor}, "not its class"),
    ],
)
def test_an_option_of_the_wrong_kind_is_named(option, message):
    with pytest.raises(qg.QGCLError, match=message):
        qg.sweep(TURN, {"a": [1]}, **option)
