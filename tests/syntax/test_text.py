"""Files as people save them, and the corners of the grammar."""

import codecs

import numpy as np
import pytest
from pygments.lexers import get_lexer_by_name
from pygments.token import Error

import qgcl2circ as qg
from support import EXAMPLES, matrix, parse

CLEAN = "# café\nvar c : {L, R}\nvar p : cycle(4)\n[H[c]] (|L> -> Add(-1)[p] (+) |R> -> TR[p])\n"
PAPER = CLEAN.replace("->", "→").replace("(+)", "⊕").replace(">", "⟩").replace("-1", "−1")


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


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("qif [a]:\n\n|0>\n->\nX[b];;\n[]\n|1> -> skip\nfiq", "CX[a, b]; X[b]"),
        ("qif [a] |-> -> Z[b] [] |+> -> skip fiq", "CX[b, a]"),
        ("X[b] (+)[I[a]] skip", "CX[a, b]; X[b]"),
        ("CX[a,\n b]", "CX[a, b]"),
        ("let max = 2; let span = 1; repeat max - span do X[a] end", "X[a]"),
        ("if 0<-1 or not 1 < 2 < 3 then X[a] else Z[a] end", "Z[a]"),
        ("Rx(-2^2 + 2**-1 + 0b11 // 2 + 7 % 4)[a]", "Rx(0.5)[a]"),
        ("gate G = 1i * expm(-0.5j * π * X); G[a]", "X[a]"),
        ("gate G = kron(proj(|0>), I) + kron(proj(|1>), X); G[a, b]", "CX[a, b]"),
        ("gate G = I - 2 * proj(|11>); G[a, b]", "CZ[a, b]"),
        ("proc P(n)[q] do if n then T[q]; P(n - 1)[q] end end; adj(P(2))[a]", "adj(S)[a]"),
    ],
)
def test_spellings(written, plain):
    first, second = (matrix(parse(f"var a, b\n{text}")) for text in (written, plain))
    np.testing.assert_allclose(first, second, atol=1e-12)


def test_the_formatter_keeps_every_comment():
    text = "# a\nvar c,q # b\nlet m=[[0,1], # c\n [1,0]]\nqif[c]|0>->m[q] # d\n# e\n□ |1>→skip fiq # f\n"
    once = qg.format_source(text)
    assert [line.partition("#")[2] for line in once.splitlines() if "#" in line] == [
        f" {c}" for c in "abcdef"
    ]
    assert qg.format_source(once) == once
    np.testing.assert_array_equal(matrix(parse(once)), matrix(parse(text)))


def test_the_highlighter_knows_every_character_of_the_examples():
    for text in [PAPER, *(path.read_text(encoding="utf-8") for path in EXAMPLES)]:
        assert Error not in {kind for kind, _ in get_lexer_by_name("qgcl").get_tokens(text)}


def test_an_empty_file_is_warned_of():
    with pytest.warns(qg.QGCLWarning, match="empty"):
        qg.parse(b"")
