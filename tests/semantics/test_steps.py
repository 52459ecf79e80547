"""A round counts as a step even if it does nothing."""

import pytest

import qgcl2circ as qg
from support import parse


@pytest.mark.parametrize(
    ("loop", "places"),
    [
        ("for t in 0..3 do Add(t)[p] end", [0, 1, 3, 6]),
        ("for t in 1..4 do if t != 2 then TR[p] end end", [1, 1, 2, 3]),
        ("for t in 1..3 do if t == 3 then TR[p] end end", [0, 0, 1]),
        ("for t in 1..1 do TR[p]; TR[p] end", [2]),
        ("TR[p]; repeat 3 do Add(0)[p] end", [1, 1, 1]),
        ("proc W do for t in 0..1 do Add(t)[p] end end; W", [0, 1]),
        ("repeat 0 do TR[p] end", []),
        ("for t in 1..0 do TR[p] end", []),
    ],
)
def test_idle_rounds(loop, places):
    steps = qg.simulate(parse(f"var p : int := |0>; {loop}")).steps("p")
    assert [(one.step, dict(one)) for one in steps] == [
        (step, {place: 1.0}) for step, place in enumerate(places, 1)
    ]


def test_a_sweep_of_an_angle_from_zero_keeps_its_input_and_its_steps():
    program = parse("param a = 0; var q; repeat 2 do Ry(a * pi)[q] end")
    found = qg.sweep(program, {"a": [0, 1]}, state={"q": "|1>"}, steps=True)
    assert [max(chances, key=chances.get) for _, chances in found] == [1, 1, 0, 1]


def test_idle_rounds_are_counted_with_no_second_look_at_the_text(monkeypatch):
    program = parse("var p : int := |0>; for t in 0..2 do Add(t)[p] end")
    monkeypatch.delattr("qgcl2circ.frontend.elaborate.elaboration._one_pass")
    assert [dict(one) for one in qg.simulate(program).steps("p")] == [{0: 1}, {1: 1}, {3: 1}]
    assert len(program.body.items) == 2
