"""Seeded random programs. QGCL_EXAMPLES sets how many, and tests/soak.py runs many more."""

import re
from random import Random

import pytest
from hypothesis import settings

from support.checks import assert_all_hold, random_case
from support.programs import random_program
from support.solved import solved_case

EXAMPLES = settings().max_examples


@pytest.mark.parametrize("batch", range(4))
def test_small_programs_with_random_options(batch):
    assert_all_hold(map(random_case, range(batch, 16 * EXAMPLES, 4)), seconds=15)


@pytest.mark.parametrize("batch", range(2))
def test_expressions_have_the_values_that_python_gives_them(batch):
    assert_all_hold(map(solved_case, range(batch, 10 * EXAMPLES, 2)), seconds=15)


def test_larger_programs_pass_every_check():
    cases = (random_case(seed, thorough=True, size=9, room=48) for seed in range(EXAMPLES // 2))
    assert_all_hold(cases, seconds=120)


def test_the_generator_reaches_the_hard_kinds():
    texts = [random_program(Random(seed)).text for seed in range(500)]
    kinds = {
        "two integers": r": int .*\n.*: int ",
        "integer guards with no else": r"qif \[n\d+\]((?!else|for|fiq).)*fiq",
        "code after abort": r"abort; ",
        "conjugation": r"\b(P\d+)\b.*; adj\(\1\)",
        "a procedure in several arms": r"-> (P\d+)\b.* -> \1\b",
        "a tiny angle": r"R[xyz]\(-?[\d.]+e-1[2-5]\)",
        "post-selection in a branch": r"qif((?!fiq).)*measure((?!fiq).)*-> abort",
        "a million rounds": r"repeat 1000000 ",
        "a large bound": r" max \d\d",
        "no bound": r"while \S+ = \w+ do",
    }
    assert not [kind for kind, form in kinds.items() if not any(re.search(form, t) for t in texts)]
