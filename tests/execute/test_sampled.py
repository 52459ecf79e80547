import qgcl2circ as qg
from support import parse


def test_invalid_shots_are_counted_apart_from_aborted_ones():
    result = qg.run(parse("var p : cycle(5) := |4>; choose skip @ 0.5 end"), "fake_manila", 2000, 1)
    assert 0 < result.invalid < 200 < 800 < result.aborted < 1200
    assert sum(result.counts("p").values()) + result.invalid + result.aborted == 2000
