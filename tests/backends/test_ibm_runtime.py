"""What only IBM can do, against a mock of the service."""

import sys

import pytest

import qgcl2circ as qg
from support import parse

pytest_plugins = ["support.cloud"]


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
