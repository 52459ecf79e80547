import pytest

from support import cx, parse, verified

WALK = "var c, d; var p : {}; {} do H[c]; Add(2 * c - 1)[p]; {} end"


@pytest.mark.parametrize(
    ("kind", "loop", "field", "is_gauged"),
    [
        ("cycle(32)", "repeat 9", "Phase(2 * pi * 3 / 32 * p)", True),
        ("cycle(32)", "for t in 1..9", "Phase(pi * t / 16 * p + 1); CZ[c, d]", True),
        ("cycle(32)", "repeat 9", "qif [p] for n : |n> -> Phase(pi * n / 8) fiq", True),
        ("int := |3> / sqrt(2) + |-1> / sqrt(2)", "repeat 12", "Phase(2.9 * p)", True),
        ("int := |0>", "repeat 6", "qif d then TL[p]; Phase(p) else Phase(p); TR[p] fiq", True),
        (
            "cycle(32)",
            "repeat 3",
            "repeat 3 do H[c]; qif c then TL[p] fiq; Phase(pi * p / 4) end",
            True,
        ),
        (
            "cycle(32)",
            "repeat 9",
            "gate F = diag([exp(1j * pi * n / 8) for n in 0..31]); F[p]",
            True,
        ),
        ("qubits(5)", "repeat 9", "for k in 0..4 do Rz(pi * 2^k / 16)[p[k]] end", True),
        ("qubits(4)", "repeat 9", "T[p[0]]; S[p[1]]; Z[p[2]]; CZ[c, d]", True),
        ("cycle(32) := |22>", "repeat 9", "Phase(0.3 * p)", True),
        ("cycle(32) := |23>", "repeat 9", "Phase(0.3 * p)", False),
        ("cycle(32) := |8>", "repeat 9", "Phase(0.3 * p)", False),
        ("qubits(5)", "repeat 9", "T[p[0]]; S[p[1]]", False),
        ("cycle(32)", "repeat 9", "qif d then Phase(pi * p / 4) fiq", False),
        ("int := |0>", "repeat 9", "Phase(0.1 * p * p)", False),
        ("cycle(32)", "repeat 9", "Phase(0.3 * p)", False),
        ("cycle(32)", "repeat 9", "Phase((pi / 16 + 1e-9) * p)", False),
    ],
)
def test_a_field_is_gauged_away_only_where_that_is_exact(kind, loop, field, is_gauged):
    compiled = verified(parse(WALK.format(kind, loop, field)))
    assert ("gauge transformation" in str(compiled.explain())) == is_gauged


def test_a_walk_in_a_field_costs_what_a_free_one_does():
    free, field = (
        parse(WALK.format("cycle(64)", "repeat 20", f)) for f in ("", "Phase(pi * p / 8)")
    )
    assert cx(field) <= cx(free)
