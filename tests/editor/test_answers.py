import re

import numpy as np
import pytest

from qgcl2circ.editor import answers
from qgcl2circ.editor.checking import check
from qgcl2circ.editor.documents import Document, Files
from qgcl2circ.editor.glossary import GLOSSARY
from qgcl2circ.frontend.elaborate.builtins import BUILTINS
from qgcl2circ.frontend.elaborate.derived import DERIVED
from qgcl2circ.frontend.syntax.lexer import KEYWORDS, TYPES, WEIGHTS
from support import matrix, parse
from support.editing import at_cursor, completions, hover

WALK = "var c; repeat 20 do TL[p] (+)[H[c]] TR[p] end"


def test_every_word_of_the_language_has_help():
    assert set(GLOSSARY) == {*BUILTINS, *DERIVED, *KEYWORDS, *TYPES, *WEIGHTS, "import"}
    assert all(entry.meaning.endswith(".") for entry in GLOSSARY.values())
    for name, function in (BUILTINS | DERIVED).items():
        listed = re.match(r"\w+\((.*?)\)", GLOSSARY[name].form)
        arity = listed and (None if "..." in listed[1] else listed[1].count(",") + 1)
        assert arity == getattr(function, "arity", None), name


def test_the_formulas_in_the_help_are_the_gates():
    formulas = {name: re.search(r": `([^`]*)`\.$", e.meaning) for name, e in GLOSSARY.items()}
    assert sum(map(bool, formulas.values())) == 17
    for name, formula in formulas.items():
        if formula:
            gate = GLOSSARY[name].form.partition("[")[0]
            size = 2 if name in ("CZ", "CP", "Rxx", "Ryy", "Rzz") else 1
            start = f"let a = 0.3; let b = 0.5; let c = 1.1; var q : qubits({size})\n"
            found, expected = (
                matrix(parse(f"{start}gate G = {g}; G[q]")) for g in (formula[1], gate)
            )
            np.testing.assert_allclose(found, expected, atol=1e-12, err_msg=name)


@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        (f"var ‸p : int := |3>; {WALK}", "Reachable range -17..23."),
        ("var ‸p : int := |3>", "Reachable range 3..3."),
        ("var ‸p : int := |3>; TL[p]", "Reachable range 2..3."),
        ("var ‸p : int := |3>; var n : int := |0>; repeat 10^6 do TL[p] end", "-999997..3."),
        (
            "var ‸p[2] : int := |0>; TL[p[0]]; Add(5)[p[1]]",
            "array of 2. Each: reachable range -1..5",
        ),
        ("var p; for n in 1..4 do begin local p : int := |0>; Add(n)[‸p] end end", "range 0..4."),
        ("param N = 6; var p : cycle(N); TL[‸p]", "Values 0..5, on 3 qubits. It is an input."),
        (
            "var c : {L, R} := |L>; H[c‸]",
            "var c : {L, R} := |L>\n```\n\nA quantum variable. Values L, R,",
        ),
        ("var ‸x : qubits(4000)", "0..2^4000 - 1"),
        ("param N = 2^4  # the sites\nlet a = ‸N", "Its value is 16.\n\nthe sites"),
        ("let ‸a = pi / 2", "1.57079632679"),
        ("let ‸a = [1, 2]", "a list of 2 items"),
        ("gate ‸C = H * X", "a 2x2 matrix"),
        (
            "# One\n# step.\nproc Step(t)[c] do skip end\n‸Step",
            "Step(t)[c]\n```\n\nA procedure.\n\nOne\nstep.",
        ),
        ("var q; measure MX[q : m]; Rz(‸m)[q]", "measure MX[q : m]\n```\n\n`m` is a record"),
        ("var q; ‸H[q]", "Hadamard"),
        ("var q; qi‸f [", "superposition"),
        ("var p : cycle(8)\nqif [c] |0> -> TL[‸p", "var p : cycle(8)"),
    ],
)
def test_hover(marked, expected):
    assert expected in hover(marked)


def test_hover_shows_nothing_that_belongs_to_another_name():
    assert "Hadamard" not in hover("param H = 2; let a = ‸H")
    assert "value" not in hover("let a = 1; begin let ‸a = 2 end")
    assert hover("var q; H[q] # ‸H") is hover("var q; ‸Unknown[q]") is hover("‸") is None


def test_a_half_typed_program_keeps_its_last_facts_and_says_so():
    good = Document(f"var p : int := |0>; {WALK}")
    known = answers.Known(check(good, Files([])).facts, good)
    text, _ = answers.hover(*at_cursor(f"\n{good.text}\nTL[‸p"), known)
    assert "At the last check that passed: Reachable range -20..20." in text
    assert "20" not in answers.hover(*at_cursor("var p : cycle(4)\nTL[‸p"), known)[0]


@pytest.mark.parametrize(
    ("marked", "offered", "withheld"),
    [
        ("var q; begin let a = 1 end\n‸\nlet b = 1", "q H Reflect qif sqrt", "a b cycle"),
        ("proc A(t)[c] do\n  Rz(‸", "t c A", ""),
        ("var c : {L, R}; qif [c] |‸", "L R", "qif H"),
        ("var p : ‸", "cycle int", "H p"),
        ("var p : cy‸\nvar q", "cycle", "H"),
        ("param N = 2; var p : cycle(‸", "N", "int p"),
        ("qif [c] with ‸", "uniform alpha", "H"),
        ("var q; measure MZ[q : m]; if ‸", "m", ""),
        ("var q # ‸", "", "q H"),
        ("var q; let a‸", "", "q H"),
        ("let a = 1‸", "", "H"),
        ("‸", "var", ""),
    ],
)
def test_completion(marked, offered, withheld):
    found = completions(marked)
    assert set(offered.split()) <= set(found) and not set(withheld.split()) & set(found)


def test_a_long_list_of_completions_is_cut_to_what_was_typed():
    text = "".join(f"let a{k} = 1\n" for k in range(1200))
    found, is_all = answers.completions(*at_cursor(text + "Rz(a119‸"))
    assert set(found) == {"a119", *(f"a119{k}" for k in range(10))} and not is_all
