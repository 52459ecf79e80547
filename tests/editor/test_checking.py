"""Findings and formatting, at the positions that an editor counts."""

import pytest

from qgcl2circ.editor.checking import canonical, check
from qgcl2circ.editor.documents import Document, Files


def findings(text, path=None, others=(), encoding="utf-16"):
    document = Document(text, path and str(path), encoding)
    return check(document, Files([document, *others], encoding)).findings


@pytest.mark.parametrize(("encoding", "column"), [("utf-16", 33), ("utf-8", 43), ("utf-32", 32)])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_columns_count_the_agreed_units(encoding, column, end):
    text = f"\ufeffvar 𝜃, q{end}{end}qif [𝜃] |0⟩ → skip □ |1⟩ ->   H[no] fiq{end}"
    (found,) = findings(text, encoding=encoding)
    assert found.place.range == ((2, column), (2, column + 2))


def test_positions_and_offsets_are_inverses():
    document = Document("\ufeffa𝜃\u2028b\r\r\n\fc\x85□\r\n")
    assert document.source.text == "a𝜃\nb\n\fc\n□\n"
    positions = [document.position(offset) for offset in range(11)]
    assert positions[:6] == [(0, 1), (0, 2), (0, 4), (0, 5), (0, 6), (2, 0)]
    assert [document.offset(position) for position in positions] == list(range(11))
    beyond = [(0, 0), (0, 3), (0, 99), (9, 0)]
    assert [document.offset(position) for position in beyond] == [0, 1, 4, 10]


def test_several_errors_with_hints_and_calls():
    first, second = findings("var q\nproc A(n) do Rz(1 / n)[q] end\nA(0)\nCNOT[q]")
    assert first.message == "division by zero" and first.related[0][0].range[0] == (2, 0)
    assert second.message.endswith("hint: write CX") and second.severity == "error"


def test_a_warning():
    (found,) = findings("var q := [0.7071, 0.7071]")
    assert (found.severity, found.place.range) == ("warning", ((0, 9), (0, 25)))


@pytest.mark.parametrize(
    ("library", "column", "line"),
    [("gate C = 𝜃", 9, 1), ("gate C = $", 9, 1), ("proc C[q] do H[no] end", 15, 2)],
)
def test_a_fault_in_an_imported_file_shows_in_both(tmp_path, library, column, line):
    path, main = tmp_path / "lib.qgcl", tmp_path / "main.qgcl"
    path.write_text(f"\ufeff{library}\r\n", "utf-8")
    text = 'var q\nimport "lib.qgcl"\nC[q]'
    there, here = findings(text, main)[:2]
    assert (there.place.path, there.place.range[0]) == (str(path), (0, column))
    assert (here.place.path, here.place.range[0][0]) == (str(main), line)
    assert here.message.startswith("in lib.qgcl, line 1: ")
    assert findings(text, main, [Document("gate C = H", str(path))]) == []


def test_formatting_keeps_line_ends_and_leaves_a_faulty_text_alone():
    assert canonical(Document("\ufeffvar  𝜃 # é\r\nH[ 𝜃 ]")) == "\ufeffvar 𝜃  # é\r\nH[𝜃]\r\n"
    assert canonical(Document("var q; H[")) is None
