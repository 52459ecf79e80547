"""What only IBM can do, against a mock of the service."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest
from qiskit.primitives import BitArray
from qiskit_ibm_runtime import IBMBackend
from typer.testing import CliRunner

import qgcl2circ as qg
from qgcl2circ.cli.main import app
from support import parse

pytest_plugins = ["support.cloud"]
BELL = "var a, b; H[a]; CX[a, b]"
DYNAMIC = "var a, b; H[a]; measure MZ[a : x] = 0 -> skip [] 1 -> X[b] end; H[a]"


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "qiskit_ibm_runtime", None)
    with pytest.raises(qg.RunError, match="extra `ibm`"):
        qg.run(parse("var q"), "fake_manila")


@pytest.mark.parametrize(
    ("status", "message"), [("ERROR", "fridge warmed up"), ("CANCELLED", "was cancelled")]
)
def test_a_failed_job_says_why_and_may_be_run_again(cloud, status, message):
    cloud.statuses = [status, "DONE"]
    with pytest.raises(qg.RunError, match=message):
        qg.run(parse("var q"), "ibm_test", 10)
    assert qg.run(parse("var q"), "ibm_test", 10).shots == 10
    assert len(cloud.submitted) == 2


def test_an_unknown_device_lists_the_known_ones(cloud):
    with pytest.raises(qg.RunError, match="ibm_test"):
        qg.run(parse("var q"), "ibm_tset")


def test_a_device_object_that_cannot_be_reached_is_a_message():
    class Offline(IBMBackend):
        name, service = "ibm_test", None

        def __init__(self):
            pass

        @property
        def target(self):
            raise ConnectionError("no route")

    with pytest.raises(qg.RunError, match="no route"):
        qg.run(parse("var q"), Offline())


def without_shots(result):
    return [
        SimpleNamespace(data={name: BitArray(np.zeros((0, 1), np.uint8), 1) for name in item.data})
        for item in result
    ]


@pytest.mark.parametrize("spoil", [lambda r: None, lambda r: [], lambda r: [*r, *r], without_shots])
def test_a_result_that_is_not_what_was_sent_is_refused(cloud, spoil):
    cloud.spoil = spoil
    with pytest.raises(qg.RunError, match=r"circuits|shots"):
        qg.run(parse("var q"), "ibm_test", 10, job_file="job")
    cloud.spoil = lambda result: result
    assert qg.result("job").shots == 10


def test_the_runtime_s_warnings_reach_the_terminal(cloud):
    cloud.warning = "The backend ibm_test currently has a status of maintenance."
    result = CliRunner().invoke(app, ["run", "-", "--backend", "ibm_test"], input="var q")
    assert result.exit_code == 0 and cloud.warning in result.stderr


def test_least_busy_takes_a_device_that_can_run_the_circuit(cloud):
    cloud.add("ibm_static", "FakeLimaV2")
    assert qg.run(parse(BELL), "least_busy", 10).backend == "ibm_static"
    assert qg.run(parse(DYNAMIC), "least_busy", 10).backend == "ibm_test"
    cloud.devices.pop()
    with pytest.raises(qg.RunError, match=r"feed-forward.*no other device"):
        qg.run(parse(DYNAMIC), "least_busy", 10)


@pytest.mark.parametrize("option", ["dynamical_decoupling", "twirling"])
def test_suppression_is_for_static_circuits(cloud, option):
    asked = {option: True}
    with pytest.raises(qg.RunError, match="--defer") as caught:
        qg.run(parse(DYNAMIC), "ibm_test", 10, **asked)
    assert caught.value.line == 1
    with pytest.raises(qg.QGCLError, match=f"does not offer `{option}`"):
        qg.run(parse(BELL), **asked)
    qg.run(parse(DYNAMIC), "ibm_test", 10, defer=True, **asked)
    (job,) = cloud.submitted
    assert job.options.dynamical_decoupling.enable == (option == "dynamical_decoupling")
    assert bool(job.options.twirling.enable_gates) == (option == "twirling")
    assert qg.run(parse(BELL), "fake_manila", 128, seed=1, **asked).distance() < 0.2


def test_a_device_s_own_mid_circuit_measurement_is_used(cloud):
    with pytest.warns(qg.QGCLWarning, match="ibm_test has no mid-circuit measurement"):
        qg.run(parse(DYNAMIC), "ibm_test", 10, mid_circuit_measure=True)
    cloud.add("ibm_new", "FakeKingston")
    cloud.statuses = ["CANCELLED"]
    with pytest.raises(qg.RunError, match="cancelled"):
        qg.run(parse(DYNAMIC), "ibm_new", 10, mid_circuit_measure=True)
    gates = cloud.submitted[-1].pubs[0].count_ops()
    assert (gates["measure_2"], gates["measure"]) == (1, 2)
