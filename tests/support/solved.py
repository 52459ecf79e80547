"""Checks of the random programs whose distributions Python has worked out."""

from dataclasses import replace
from random import Random

import qgcl2circ as qg
from support import assert_close
from support.checks import Case, UndecidedError
from support.programs.expressions import NAMES, solved_program


def _assert_distribution(case, program):
    names = NAMES if program.records else NAMES[:5]
    assert_close(qg.simulate(program).probabilities(*names), case.sample.expected, 1e-8)


def semantics_gives_the_distribution(case, program):
    _assert_distribution(case, program)


def algebra_keeps_the_distribution(case, program):
    """The compiler's formulas, and their scratch, at widths where no circuit could be checked."""
    from qgcl2circ.compiler.algebra.expansion import expanded
    from qgcl2circ.compiler.rewrite.spelling import spelled_out

    plain = expanded(program)
    _assert_distribution(case, plain)
    if case.sample.is_narrow or (case.seed % 4 == 0 and ")^" not in case.sample.text):
        _assert_distribution(case, replace(plain, body=spelled_out(plain.body)))


def circuit_verifies(case, program):
    if case.sample.is_narrow:
        verdict = qg.verify(program, qg.compile(program, **case.options).to(case.form))
        if verdict.status == "undecided":
            raise UndecidedError(verdict.reason)
        assert verdict.ok, verdict


def solved_case(seed):
    random = Random(seed)
    sample = solved_program(random)
    options = {"optimize": random.randint(0, 2), "ancillas": random.choice([0, 0, 0, 1])}
    checks = semantics_gives_the_distribution, algebra_keeps_the_distribution, circuit_verifies
    return Case(seed, sample, options, "qiskit", checks)
