"""A saved job can be fetched later, and is never submitted twice."""

import json
from pathlib import Path

import pytest

import qgcl2circ as qg
from support import example

pytest_plugins = ["support.cloud"]


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), ConnectionError("Bearer " + "k" * 44)])
@pytest.mark.parametrize("retry", [False, True])
def test_an_interrupted_job_is_fetched_and_never_submitted_twice(cloud, fault, retry):
    cloud.statuses, said, program = ["QUEUED", fault, "RUNNING", "DONE"], [], example("oracle")
    with pytest.raises((KeyboardInterrupt, qg.RunError)) as caught:
        qg.run(program, "least_busy", 200, report=said.append)
    (path,) = Path().glob("*.job.json")
    assert "estimated fidelity" in said[0] and "job job1: queued" in said
    assert f"qgcl2circ result {path}" in f"{said} {caught.value}"
    assert "kkkk" not in str(caught.value)
    result = qg.run(program, "ibm_test", 200, report=said.append) if retry else qg.result(path)
    assert max(result.counts("x"), key=result.counts("x").get) == 5
    assert result.distance("x") < 0.3
    assert qg.result(path).bits == result.bits
    assert len(cloud.submitted) == 1


def test_a_job_saved_in_format_1_opens(tmp_path):
    stored = Path(__file__).with_name("format_1.json")
    result = qg.result(stored)
    assert result.shots == 100 and result.aborted + sum(result.counts("time").values()) == 100
    assert result.exact("time") == pytest.approx({(2,): 0.5, (4,): 0.25, (6,): 0.125})
    later = tmp_path / "later.json"
    later.write_text(json.dumps(json.loads(stored.read_text()) | {"format": 2}))
    with pytest.raises(qg.QGCLError, match="later release"):
        qg.result(later)


def test_a_job_left_pending_by_the_first_release_is_not_paid_for_again(cloud):
    stored = json.loads(Path(__file__).with_name("format_1.json").read_text())
    pending = stored | {"counts": None, "request": "0123456789abcdef"}
    Path("oracle-01234567.job.json").write_text(json.dumps(pending))
    with pytest.raises(qg.RunError, match=r"qgcl2circ result oracle-01234567\.job\.json"):
        qg.run(example("oracle"), "ibm_test", 10)
    assert not cloud.submitted
