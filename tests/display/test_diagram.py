import qgcl2circ as qg
from support import example


def test_a_program_is_drawn_at_the_level_of_multiplexors():
    assert qg.draw(example("cycle_walk")).splitlines() == [
        "    repeat 4                     end",
        "c ─────┊──────[H]───(L)────(R)────┊──",
        "       ┊             │      │     ┊",
        "p ─────┊────────────[TL]───[TR]───┊──",
    ]
