"""Names resolve as the compiler resolves them, also in text that it would refuse."""

import pytest

from qgcl2circ.editor import answers
from qgcl2circ.editor.documents import Document, Files
from qgcl2circ.editor.names import Names
from support import ROOT
from support.editing import assert_resolves_as_the_compiler, at_cursor

START = "let k = 1; var c, d, q; var r : qubits(3)\n"
SHADOWING = [
    "begin let k = k + 1; Rz(k)[q] end; Rz(k)[q]",
    "begin Rz(k)[q]; let k = 2; Rz(k)[q] end",
    "let f(k) = k + 1\nlet g = f(k)",
    "let f(k) =\n k +\n k if k\n else\n k\nRz(f(k))[q]",
    "measurement M(k) = {a: sqrt(k) * I,\n b: else}; measure M(k)[q]",
    "proc A(k)[c] do Rz(k)[c]; if k > 0 then A(k - 1)[c] end end; A(k)[c]",
    "proc A[c]\ndo H[c] end; A[q]; H[c]",
    "proc A do H[q]; Rz(k)[q] end; gate H = X; begin let k = 3; A end; H[q]",
    "for k in k..k + 1 do Rz(k)[q] end; Rz(k)[q]",
    "for k in 0..k if k else 2\ndo Rz(k)[q] end",
    "let v = [k + j for k in k..2 if k > 0 for j in k..2]; Rz(k)[q]",
    "let v = [[k for k in 0..k]\n for k in k..2]",
    "let v = [k for k in 0..k for k in 0..k]",
    "if k == 0 then let k = 2 else Rz(k)[q] end",
    "if k then let k = 2 if k else k; Rz(k if k else 0)[q]; Rz(k)[q] else skip end; Rz(k)[q]",
    "if k then let k = 2; repeat 1 if k else 2 do Rz(k)[q] end end",
    "qif c == k then let k = 2; Rz(k)[q] else Rz(k)[q] fiq; Rz(k)[q]",
    "qif [c] |0> -> let k = 2; Rz(k)[q] [] |k> -> Rz(k)[q] fiq",
    "qif [c] |0> -> let k = []; let n = len(k) □ else → Rz(k)[q] fiq",
    "qif [r] for k in 0..k : |k⟩ -> Rz(k)[q] [] else -> Rz(k)[q] fiq",
    "qif [r]\n for k :\n |k> -> Rz(k)[q]\nfiq; Rz(k)[q]",
    "[H[c]] (|0> -> let k = 2; X[q] (+)[H[d]] Rz(k)[q]; Rz(k)[q] (+) |1> -> Rz(k)[q])",
    "[let k = 2\n for j in 1..k do Ry(j)[c] end] (for k : |k> -> Rz(k)[q]); Rz(k)[q]",
    "choose for k in 1..2 : let k = 5; Rz(k)[q] @ k / 6 [] Rz(k)[q] @ k / 4 end",
    "choose for k in 1..2 do Rz(k)[q] end @ k / 2 end",
    "begin let k = 2; measure MZ[c : x]; Rz(k)[q] end; Rz(k)[q]",
    "begin let k = 0; measure MZ[c]\n= k -> let k = 2 [] k + 1 -> Rz(k)[q] end; Rz(k)[q] end",
    "begin local q, c : qubits(k) := |k>; CX[q, c] end; CX[q, c]",
    "while MZ[q] = k max k do let k = 2; Ry(k)[q] end; Rz(k)[q]",
    "let 𝜃 = π; let e\u0301 = 𝜃; Rz(é)[q]",
]


@pytest.mark.parametrize("text", SHADOWING)
def test_scopes_are_the_compilers(text):
    assert assert_resolves_as_the_compiler(START + text)


def defined(marked, path=None, others=()):
    return answers.definitions(*at_cursor(marked, path, others))


@pytest.mark.parametrize(
    "marked",
    [
        "var c : {•H, V} := |‸H>",
        "var c : {•H, V}; var q; qif c == ‸H then H[q] fiq",
        "var c : {H, V}; var q; qif c == H then ‸H[q] fiq",
        "measurement M = {•X: proj(|0>), no: else}; var q; measure M[q] = ‸X -> skip",
        "measurement M = {•X: proj(|0>), no: else}; var q; while M[q] = ‸X do",
        "let •L = 2; var c : {•L, R} := |‸L>",
        "var q; measure MZ[q : •x]; Rz(‸x)[q]",
        "var q; measure MZ[•x[0] <- q]; Rz(x‸[0])[q]",
        "var q; while MZ[q : •n] = 1 max 2 do H[q] end; Rz(‸n)[q]",
        "var cycle; var p : ‸cycle(4)",
        "let max = 2; var q; while MZ[q] = 1 ‸max max do",
        "let •max = 2; var q; while MZ[q] = 1 max ‸max do",
        "Rz(‸a)[q]; let a = 1",
        "var q # ‸q",
        # Half typed.
        "var •q\nH[q\nqif [c] |0 -> $ Ry(\nX[‸q",
        "proc A(•t)[c] do\n  Rz(‸t",
        "proc A(t)[c] do\n  Rz(t\nend\nRz(‸t)",
        "let •a =\nvar q\nRz(‸a)[q]",
        "var •q; end fiq ) ] [] else @ H[‸q]",
    ],
)
def test_the_definition_is_at_the_dot(marked):
    plain = marked.replace("‸", "")
    dots = [at for at, sign in enumerate(plain) if sign == "•"]
    document = Document(plain.replace("•", ""))
    expected = {document.position(at - count) for count, at in enumerate(dots)}
    assert {place.range[0] for place in defined(marked.replace("•", ""))} == expected


def test_imports(tmp_path):
    (tmp_path / "lib").mkdir()
    coins, main = tmp_path / "lib" / "coins.qgcl", tmp_path / "main.qgcl"
    coins.write_text('import "deep.qgcl"\r\nlet 𝜃 = 1; gate C = H\r\n', "utf-16", newline="")
    (tmp_path / "lib" / "deep.qgcl").write_text('import "coins.qgcl"\nlet deep = 1')
    start = 'import "lib/coins.qgcl"\n'
    assert defined(start + "‸C[q]", main) == [(str(coins), ((1, 17), (1, 18)))]
    assert defined('import "lib/co‸ins.qgcl"', main) == [(str(coins), ((0, 0), (0, 0)))]
    assert defined(start + "begin gate C = X; ‸C[q] end", main)[0].path == str(main)
    unsaved = Document("\n\ngate C = X", str(coins))
    assert defined(start + "‸C[q]", main, [unsaved]) == [(str(coins), ((2, 5), (2, 6)))]
    for marked in (start + "Rz(‸deep)", "‸C[q]\n" + start, 'import "‸lib"', 'import "\0‸"'):
        assert defined(marked, main) == []
    assert defined(start + "‸C[q]") == []


def test_every_beginning_of_a_program_gets_answers():
    text = (ROOT / "examples" / "teleportation.qgcl").read_text() + "\n".join(SHADOWING[4::5])
    for end in range(text.index("\nvar"), len(text), 7):
        names = Names(Document(f"var first\n{text[:end]}\nH[first"), Files([]))
        cursor = len(names.document.text)
        assert "var first" in answers.hover(names, cursor, None)[0]
        assert "first" in answers.completions(names, cursor)[0]
