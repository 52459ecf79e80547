import numpy as np

import qgcl2circ as qg
from support import matrix, parse


def test_the_formatter_keeps_every_comment():
    text = "# a\nvar c,q # b\nlet m=[[0,1], # c\n [1,0]]\nqif[c]|0>->m[q] # d\n# e\n□ |1>→skip fiq # f\n"
    once = qg.format_source(text)
    assert [line.partition("#")[2] for line in once.splitlines() if "#" in line] == [
        f" {c}" for c in "abcdef"
    ]
    assert qg.format_source(once) == once
    np.testing.assert_array_equal(matrix(parse(once)), matrix(parse(text)))
