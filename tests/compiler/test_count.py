"""`count`, against the circuits that `compile` builds."""

import json

import pytest
from typer.testing import CliRunner

import qgcl2circ as qg
from qgcl2circ.cli.main import app
from qgcl2circ.compiler import search
from support import parse

WALK = "var c; var p : cycle(1024); repeat {} do TL[p] (+)[H[c]] TR[p] end"
PROGRAMS = [
    WALK.format(3),
    "var x, y : qubits(12); Add(x)[y]",
    "var x : qubits(14); var o; qif x > 12345 then X[o] fiq",
    "var s : qubits(4); var w : qubits(5); Xor([3 * k % 31 for k in 0..15][s])[w]",
    "var a, b, c; measure MX[a] = 0 -> CCX[a, b, c] [] 1 -> skip end",
]


@pytest.mark.parametrize("text", PROGRAMS)
@pytest.mark.parametrize("objective", ["cx", "t"])
def test_a_count_is_the_circuits_and_a_bare_plan_bounds_it(text, objective, monkeypatch):
    program, options = parse(text), {"objective": objective, "ancillas": 14}
    compiled = qg.compile(program, **options)
    built = (*compiled.cost[:2], compiled.t_count, compiled.rotations)
    assert qg.count(program, **options) == built
    monkeypatch.setattr(search, "LONGEST_CLEANED", 0)
    plan = qg.count(program, **options)
    if objective == "t":
        assert plan.rotations == compiled.rotations
        assert 0.9 * plan.t_count <= compiled.t_count <= plan.t_count
    else:
        assert compiled.cost.two_qubit_gates <= plan.cx


@pytest.mark.parametrize(
    "options",
    [
        {"free": ["a"]},
        {"one_hot": ["p"]},
        {"measure": "p"},
        {"gates": "clifford+t", "approximate": 0.1},
    ],
)
def test_it_takes_the_options_of_compile(options):
    program = parse("param a = 0.3; var c; var p : cycle(4); TL[p] (+)[Ry(a)[c]] TR[p]")
    assert qg.count(program, **options) == qg.compile(program, **options).count


def test_a_loop_of_any_length_is_counted_from_one_round():
    one, many = (
        qg.count(parse(WALK.format(n)), ancillas=9000, objective="t") for n in (1, "10^14")
    )
    assert many == (one.qubits, 10**14 * one.cx, 10**14 * one.t_count, 0)


def test_a_program_too_wide_to_compile_is_counted():
    program = parse("var x : qubits(2100)\nvar y : qubits(2100)\nAdd(x)[y]")
    count = qg.count(program, ancillas=9000, objective="t")
    assert (count.qubits, count.t_count, count.rotations) == (3 * 2100 - 1, 4 * 2099, 0)
    for use in (qg.compile, qg.simulate, qg.draw, lambda p: qg.equivalent(p, p)):
        with pytest.raises(qg.LimitError, match="width") as refusal:
            use(program)
        assert refusal.value.line == 2


def test_the_command_counts_what_it_cannot_build():
    arguments = "compile - --count --json --objective t --ancillas 9".split()
    result = CliRunner().invoke(app, arguments, input=WALK.format("10^12"))
    assert json.loads(result.stdout)["t_count"] == 32 * 10**12
