import random
import re

import pytest

import qgcl2circ as qg
from qgcl2circ.base import limits
from support import EXAMPLES, ROOT, parse


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("proc P do P end; P", limits.RECURSION),
        ("for t in 1..10^12 do H[q] end", limits.UNROLLED),
        (
            "for a in 1..999 do for b in 1..999 do for c in 1..999 do H[q] end end end",
            limits.UNROLLED,
        ),
        ("repeat 10^12 do H[q]; measure MZ[q] end", limits.EXECUTED),
        ("let a = 9^9^9^9", limits.NUMBER),
        ("let a = eye(2^20)", limits.MATRIX),
        ("let a = [n for n in 1..10^9]", limits.LIST),
        ("var p : qubits(10^6)", limits.QUBITS),
        ("begin " * 20_000 + "end " * 20_000, limits.NESTING),
        ("let a = " + "(" * 20_000, limits.NESTING),
        ("let a = 1" + " + 1" * 20_000, limits.CHAIN),
        ("#" * (2**22 + 1), limits.FILE_SIZE),
    ],
    ids=lambda value: getattr(value, "name", "text"),
)
def test_input_past_a_limit_is_refused_by_name(text, limit):
    with pytest.raises(qg.LimitError, match=limit.name):
        parse(f"var q\n{text}")


@pytest.mark.parametrize(
    "text", ["1e999", "1e308 * 10", "log(0)", "exp(1000)", "0^-1", "[1e308] * 10"]
)
def test_infinity_is_an_error(text):
    with pytest.raises(qg.QGCLError, match=r"finite|zero"):
        parse(f"let a = {text}")


def test_a_parameter_cannot_be_nan():
    with pytest.raises(qg.QGCLError, match="not a number"):
        parse("param a = 1", a=float("nan"))


def test_simulation_memory_is_limited():
    with pytest.raises(qg.LimitError, match=limits.MEMORY.name):
        qg.simulate(parse("var p : cycle(2^32); QFT[p]"))


def test_the_manual_lists_every_limit():
    manual = (ROOT / "docs" / "limits.md").read_text("utf-8")
    for limit in limits.ALL:
        assert f"| {limit.name} | {limit.most:,} {limit.unit} |" in manual


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_mutated_examples_raise_only_our_error(path):
    text = re.sub("#.*", "", path.read_text("utf-8"))
    tokens, rng, refused = re.findall(r"\w+|\|[^>]*>|->|\[\]|\s+|.", text), random.Random(0), 0
    spare = [
        *tokens,
        "0",
        "-1",
        "0.5",
        "2j",
        "[]",
        "I",
        "MZ",
        "|+>",
        "else",
        "int",
        "^",
        "span(|0>)",
    ]
    for _ in range(150):
        mutant = list(tokens)
        for _ in range(rng.choice([1, 1, 2])):
            mutant[rng.randrange(len(mutant))] = rng.choice(["", rng.choice(spare)])
        try:
            parse("".join(mutant))
        except qg.QGCLError as error:
            assert error.line >= 1 and error.column >= 1
            refused += 1
    assert 0 < refused < 150
