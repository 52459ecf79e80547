import pytest

import qgcl2circ as qg
from support import EXAMPLES


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_each_example_draws_within_the_width(path):
    program = qg.load(path)
    for subject in (program, qg.compile(program)):
        assert 10 < max(map(len, qg.draw(subject, width=80).splitlines())) <= 80
