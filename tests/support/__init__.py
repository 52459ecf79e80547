"""What several test files share."""

import warnings
from pathlib import Path

import numpy as np
from scipy.stats import unitary_group

import qgcl2circ as qg

ROOT = Path(__file__).resolve().parents[2]
FORMS = ("qiskit", "cirq", "qasm3", "qasm2")
EXAMPLES = sorted((ROOT / "examples").glob("*.qgcl"))


def parse(text, **params):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", qg.QGCLWarning)
        return qg.parse(text, params)


def example(name, **params):
    return qg.load(ROOT / "examples" / f"{name}.qgcl", params)


def haar(dim, seed):
    return unitary_group.rvs(dim, random_state=seed)


def literal(array):
    """A vector or matrix as QGCL text, to full precision."""
    if np.ndim(array):
        return f"[{', '.join(map(literal, array))}]"
    value = complex(array)
    return f"({value.real!r} + {value.imag!r}j)"


def matrix(program):
    ((_, found),) = qg.kraus(program)
    return found


def cx(program, **options):
    return qg.compile(program, **options).cost.two_qubit_gates


def verified(program, form="qiskit", **options):
    """Compile, and check the emitted object with its global phase."""
    compiled = qg.compile(program, **options)
    verdict = qg.verify(program, compiled.to(form), global_phase=form != "qasm2")
    assert verdict.ok, f"{verdict}\n{options}\n{program.source and program.source.text}"
    return compiled


def assert_close(found, expected, tolerance=1e-9):
    """Two distributions, in which a missing key has probability 0."""
    gaps = {key: found.get(key, 0) - expected.get(key, 0) for key in {*found, *expected}}
    assert all(abs(gap) <= tolerance for gap in gaps.values()), gaps


def assert_sampled(result, expected, aborted=0.0):
    """Each count is within five standard deviations, and nothing impossible occurs."""
    counts = {**result.table(result.names()), "aborted": result.aborted}
    expected = {**expected, "aborted": aborted}
    assert result.invalid == 0
    for key in {*counts, *expected}:
        chance = min(1.0, expected.get(key, 0))
        spread = 5 * np.sqrt(result.shots * chance * (1 - chance)) + 2 * (chance > 1e-12)
        assert abs(counts.get(key, 0) - result.shots * chance) <= spread, key
