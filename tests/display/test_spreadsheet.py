import csv
from io import StringIO

import numpy as np
import pytest

import qgcl2circ as qg
from support import parse


def rows(result, *names, **options):
    return list(csv.reader(StringIO(qg.to_csv(result, *names, **options), newline="")))


@pytest.mark.parametrize(
    "label, cell",
    [
        *((text, f"'{text}") for text in ["=A1", "+x", "-x", "@x", " =A1", "\tx"]),
        ("a;=A1", "a;'=A1"),
        *((text, text) for text in ["-2", "a-b", 'a,"b"\rc', "Zürich"]),
    ],
)
def test_labels_are_never_formulas(label, cell):
    assert rows({label: 0.25}, "v") == [["v", "probability"], [cell, "0.25"]]


def test_moments_are_among_the_runs_that_end():
    text = "var p : int := |10^17>; repeat 1 do choose skip @ 0.25 [] Add(2)[p] @ 0.25 end end"
    steps = qg.simulate(parse(text)).steps("p")
    found = rows(steps, curve=["variance", "std", "aborted", f"p={10**17}"])[1]
    np.testing.assert_allclose(np.array(found, float), [1, 1, 1, 0.5, 0.25])


def test_shots_come_with_exact_values_and_errors():
    runs = qg.run(parse("param a = 0; var q; Ry(a)[q]"), shots=100, seed=1, sweep={"a": [1.5]})
    ones, exact = runs[0].counts()[1], np.sin(0.75) ** 2
    heading, _, last = rows(runs)
    assert heading == ["a", "q", "count", "share", "exact"]
    np.testing.assert_allclose(np.array(last, float), [1.5, 1, ones, ones / 100, exact])
    estimate = [ones / 100, np.sqrt(ones * (100 - ones)) / 1000, exact]
    found = rows(runs, curve=["q=1", "mean"])[1]
    np.testing.assert_allclose(np.array(found, float), [1.5, *estimate, *estimate])


def test_corrected_estimates_stand_beside_the_raw_counts():
    run = qg.run(parse("var q; X[q]"), "fake_manila", seed=1, mitigate=True)
    found = dict(zip(*rows(run)[::2], strict=True))
    assert float(found["mitigated"]) == run.probabilities()[1] > float(found["share"])
    assert qg.plot(run).axes[0].patches[-1].get_height() == run.probabilities()[1]


def test_the_estimate_leaves_invalid_shots_out():
    run = qg.run(parse("var p : qudit(3) := |0>; QFT[p]"), "fake_manila", seed=1, one_hot="p")
    heading, first, *_ = rows(run)
    found = dict(zip(heading, first, strict=True))
    assert float(found["estimate"]) == run.probabilities()[0] > float(found["share"])
    assert float(rows(run, curve="p=0")[1][0]) == pytest.approx(run.probabilities()[0])
    gaps = [abs(share - 1 / 3) for share in run.probabilities().values()]
    assert run.estimate_distance() == pytest.approx(sum(gaps) / 2)
    assert run.estimate_distance() < run.distance()
