"""Seeded random programs in the derived forms, against their expansions."""

from random import Random

import numpy as np
import pytest
from hypothesis import settings

import qgcl2circ as qg
from qgcl2circ.compiler.rewrite import families, patterns
from support import assert_close, parse
from support.checks import MOST_TIMED_OUT, within
from support.programs.derived import random_pair

MOST_QUBITS, MOST_GATES = 15, 3000


def check(seed):
    """Whether the circuit was small enough to be checked too."""
    random = Random(seed)
    pair = random_pair(random)
    derived, expanded = map(parse, pair)
    size = int(np.prod([variable.dim for variable in derived.variables]))
    start = np.exp(2j * np.pi * np.random.default_rng(seed).random(size)) / np.sqrt(size)
    found, wanted = (qg.simulate(program, start) for program in (derived, expanded))
    assert np.abs(found.density_matrix() - wanted.density_matrix()).max() < 1e-9, pair.derived
    if names := sorted(set(derived.records) & set(expanded.records)):
        assert_close(found.table(names), wanted.table(names))
    options = {"optimize": random.randint(0, 2), "ancillas": random.choice([0, 0, 1, 2])}
    compiled = qg.compile(derived, **options)
    if compiled.cost.qubits > MOST_QUBITS or compiled.cost.two_qubit_gates > MOST_GATES:
        return False
    verdict = qg.verify(derived, compiled, global_phase=True)
    assert verdict.status != "false", f"{verdict}\n{options}\n{pair.derived}"
    return verdict.ok


@pytest.mark.parametrize("tables", [True, False], ids=["tables", "formulas"])
def test_each_form_means_its_expansion_and_compiles(tables, monkeypatch):
    if not tables:
        # Small registers then take the ways that wide ones do.
        monkeypatch.setattr(patterns, "TABLED", 2)
        monkeypatch.setattr(families, "LISTED", 2)
    seeds = range(tables, settings().max_examples, 2)
    results = [within(40, check, seed) for seed in seeds]
    assert results.count(None) < MOST_TIMED_OUT * len(seeds)
    assert results.count(True) > len(seeds) // 2
