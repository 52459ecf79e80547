import pytest

from support import FORMS, parse, verified


@pytest.mark.parametrize("form", FORMS)
def test_conditions_work_beyond_a_hundred_bits(form):
    text = "var q, r; for t in 1..110 do H[q]; measure MZ[q : x[t]] = 0 -> skip [] 1 -> Ry(t)[r] end end"
    assert verified(parse(text), form).layout.num_bits == 110
