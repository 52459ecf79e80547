"""A sweep over a free parameter is one circuit with many values."""

import json

import pytest
from typer.testing import CliRunner

import qgcl2circ as qg
from qgcl2circ.cli.main import app
from support import parse

pytest_plugins = ["support.cloud"]
TURN = "param theta = 0; param n = 1; var a, b; repeat n do Ry(theta)[a] end; CX[a, b]"


def test_a_mixed_sweep_is_a_circuit_for_each_fixed_value_and_comes_back_in_order(cloud):
    sweep, said = {"theta": [0.3, 1.0, 1.5], "n": [1, 2]}, []
    options = {"sweep": sweep, "free": ["theta"], "mitigate": True, "job_file": "job"}
    cloud.after = ConnectionError()
    with pytest.raises(qg.RunError):
        qg.run(parse(TURN), "ibm_test", 1000, report=said.append, **options)
    (job,) = cloud.submitted
    assert [values.tolist() for _, values in job.pubs[:-2]] == [[[0.3], [1.0], [1.5]]] * 2
    assert sum("2 more points, as one circuit" in text for text in said) == 2
    for results in (qg.run(parse(TURN), "ibm_test", 1000, **options), qg.result("job")):
        points = [(theta, n) for theta in sweep["theta"] for n in sweep["n"]]
        for (theta, n), result in zip(points, results, strict=True):
            assert result.title == f"theta = {theta}, n = {n}"
            exact = qg.simulate(parse(TURN, theta=theta, n=n)).probabilities("b")
            assert result.probabilities("b") == pytest.approx(exact, abs=0.05)
            assert result.distance() < 0.05


def test_the_entries_of_an_array_keep_their_places(cloud):
    program = parse(
        """param t = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]; param s = 0; var a, b, c
        Ry(t[2])[a]; Ry(t[10])[b]; measure MZ[a : x] = 0 -> skip [] 1 -> Rx(2 * s)[c] end"""
    )
    rows = [[3.14159 * (k in on) for k in range(11)] for on in ({2}, {10}, {1})]
    results = qg.run(
        program.with_params(s="pi / 2"), "ibm_test", 9, sweep={"t": rows}, free=["t", "s"]
    )
    assert [r.counts("a", "b", "c") for r in results] == [
        {key: 9} for key in [(1, 0, 1), (0, 1, 0), (0, 0, 0)]
    ]
    assert len(cloud.submitted[0].pubs) == 1


def test_values_that_reach_no_gate_still_give_a_result_each(cloud):
    program = parse(
        "param t = [0, 0]; param n = 0; var a; repeat n do Ry(t[0])[a] end; Rz(t[1])[a]"
    )
    sweep = {"t": [[0, 1], [3.14159, 2]], "n": [0, 1]}
    results = qg.run(program, "ibm_test", 9, sweep=sweep, free="t", twirling=True)
    assert [result.counts() for result in results] == [{0: 9}] * 3 + [{1: 9}]


@pytest.mark.parametrize(
    "flags",
    [
        "--backend aer",
        "--backend fake_manila --twirling",
        "--backend fake_manila --shots 2200",
    ],
)
def test_simulators_take_the_same_command(flags):
    command = f"run - -D theta=1..3 --free theta --seed 1 --json {flags}"
    result = CliRunner().invoke(app, command.split(), input=TURN, catch_exceptions=False)
    found = json.loads(result.stdout)["results"]
    assert [one["title"] for one in found] == [f"theta = {k}" for k in (1, 2, 3)]
    assert all(one["distance"] < 0.15 for one in found)
