"""The TextMate grammar knows the whole language. Its patterns are valid in Python too."""

import json
import re

from qgcl2circ.frontend.elaborate.builtins import BUILTINS
from qgcl2circ.frontend.elaborate.derived import DERIVED
from qgcl2circ.frontend.syntax.lexer import KEYWORDS, SPELLINGS, TYPES, WEIGHTS
from support import ROOT

FOLDER = ROOT / "editors" / "vscode"
GRAMMAR = json.loads((FOLDER / "qgcl.tmLanguage.json").read_text("utf-8"))


def scope(text):
    """That of the first pattern to match, if it takes the whole text."""
    rule, match = next((r, m) for r in GRAMMAR["patterns"] if (m := re.match(r["match"], text)))
    assert match[0] == text
    return rule["name"]


def test_every_word_has_its_scope():
    for word in KEYWORDS:
        assert scope(word).startswith(("keyword", "storage")), word
    for word in (*BUILTINS, *DERIVED, *TYPES, *WEIGHTS):
        assert scope(word).startswith("support"), word
    assert {scope(word) for word in ("ending", "H2", "𝜃")} == {"variable.other.qgcl"}


def test_every_sign_has_its_scope():
    for sign, plain in SPELLINGS.items():
        if plain in ("|", ">"):
            assert scope(f"{sign}0>" if plain == "|" else f"|-{sign}") == "string.other.ket.qgcl"
        else:
            assert scope(sign[0]).startswith("keyword"), sign


def test_the_extension_names_its_own_files():
    package = json.loads((FOLDER / "package.json").read_text("utf-8"))
    (language,), (grammar,) = (package["contributes"][key] for key in ("languages", "grammars"))
    assert grammar["scopeName"] == GRAMMAR["scopeName"]
    for name in (package["main"], language["configuration"], grammar["path"]):
        assert (FOLDER / name).is_file()
