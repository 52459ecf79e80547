"""Files as people save them."""

import codecs

import numpy as np
import pytest

import qgcl2circ as qg
from support import matrix
from support.samples import CLEAN, PAPER


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        *(CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
        *(CLEAN.replace("\n", end).encode() for end in ("\r\n", "\r", "\r\r\n")),
        *(CLEAN.replace(" ", space).encode() for space in ("\t", "\u00a0", "\u202f")),
        PAPER.encode(),
    ],
)
def test_a_saved_form_means_what_the_clean_file_does(content):
    np.testing.assert_array_equal(matrix(qg.parse(content)), matrix(qg.parse(CLEAN)))


def test_a_code_page_outside_comments_is_named():
    with pytest.raises(qg.QGCLError, match="0xE9 is not UTF-8") as caught:
        qg.parse("var café".encode("cp1252"))
    assert (caught.value.line, caught.value.column) == (1, 8)
