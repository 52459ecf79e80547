"""Fake devices through the real Sampler, and a mock of the service for what only IBM can do."""

import json
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import qiskit_ibm_runtime
from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import qgcl2circ as qg
from qgcl2circ_ibm import runtime
from support import example, parse, verified


@pytest.mark.parametrize(
    "name", ["guarded_measurements", "teleportation", "random_basis", "oracle"]
)
def test_examples_route_verify_and_run_on_manila(name):
    program = example(name)
    circuit, target = verified(program, device="fake_manila").to_qiskit(), FakeManilaV2().target
    for item in circuit.data:
        assert target.instruction_supported(
            item.name, tuple(circuit.find_bit(q).index for q in item.qubits)
        )
    assert qg.run(program, "fake_manila", shots=500, seed=1).distance() < 0.3


def test_a_walk_runs_on_a_current_device():
    result = qg.run(
        example("hadamard_walk", steps=3), "fake_kingston", shots=200, seed=1, measure="p"
    )
    assert result.hellinger_fidelity() > 0.9


@pytest.mark.parametrize("form", ["qasm3", "qasm2"])
def test_routed_text_verifies_on_an_ecr_device(form):
    assert verified(example("cycle_walk", N=8), form, device="fake_brussels").cost.qubits <= 6


def test_a_sweep_is_one_batch_on_any_backend():
    backend = GenericBackendV2(5, control_flow=True, seed=1)
    results = qg.run(
        example("hadamard_walk"), backend, 300, 1, sweep={"steps": [1, 2]}, measure="p"
    )
    assert [(r.title, set(r.counts())) for r in results] == [
        ("steps = 1", {-1, 1}),
        ("steps = 2", {-2, 0, 2}),
    ]


def test_invalid_shots_are_counted_apart_from_aborted_ones():
    result = qg.run(parse("var p : cycle(5) := |4>; choose skip @ 0.5 end"), "fake_manila", 2000, 1)
    assert 0 < result.invalid < 200 < 800 < result.aborted < 1200
    assert sum(result.counts("p").values()) + result.invalid + result.aborted == 2000


def test_defer_runs_where_there_is_no_feed_forward():
    with pytest.raises(qg.RunError, match=r"feed-forward.*--defer") as caught:
        qg.run(example("teleportation"), "fake_lima")
    assert caught.value.line == 11
    verified(example("teleportation"), device="fake_lima", defer=True)
    assert qg.run(example("teleportation"), "fake_lima", 500, 1, defer=True).distance() < 0.3


@pytest.mark.parametrize(
    ("text", "backend", "options", "message"),
    [
        ("var p : qubits(6)", "fake_manila", {}, "needs 6 qubits, but fake_manila has 5"),
        ("var q; while MZ[q] = 1 do H[q] end", "fake_manila", {}, "add `max`"),
        ("var q", "fake_manilla", {}, "did you mean `fake_manila`"),
        ("var q", "ibm_kingston", {}, "save_account"),
        ("var q", "fake_manila", {"shots": 10**7 + 1}, "at most 10,000,000 shots"),
        (
            "var q; repeat 2401 do measure MZ[q] = 0 -> H[q] [] 1 -> skip end end",
            "fake_manila",
            {},
            "more feed-forward",
        ),
        (
            "var p : qubits(33); var q; measure MZ[p] = 5 -> X[q] [] else -> skip end",
            "fake_brussels",
            {},
            "33 bits",
        ),
    ],
)
def test_what_cannot_run_is_refused_with_the_remedy(text, backend, options, message):
    with pytest.raises(qg.RunError, match=message):
        qg.run(parse(text), backend, **options)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "qiskit_ibm_runtime", None)
    with pytest.raises(qg.RunError, match="extra `ibm`"):
        qg.run(parse("var q"), "fake_manila")


def test_a_result_that_would_be_noise_is_warned_of():
    with pytest.warns(qg.QGCLWarning, match="mostly noise"):
        qg.run(example("cycle_walk", steps=60), "fake_manila", shots=1, optimize=1)


class Cloud:
    """Stands for the service, the Sampler and the job. The shots come from a fake device."""

    def __init__(self):
        self.device = SimpleNamespace(name="ibm_test", target=FakeManilaV2().target)
        self.sampler, self.submitted, self.statuses = qiskit_ibm_runtime.Sampler, [], []

    def backend(self, name):
        if name != "ibm_test":
            raise QiskitBackendNotFoundError
        return self.device

    def backends(self):
        return [self.device]

    def least_busy(self, min_num_qubits):
        return self.device

    def run(self, circuits, shots):
        self.submitted.append(self.sampler(mode=FakeManilaV2()).run(circuits, shots=shots))
        return self

    def job(self, job_id):
        assert job_id == self.job_id()
        return self

    def job_id(self):
        return f"job{len(self.submitted)}"

    def status(self):
        status = self.statuses.pop(0)
        if isinstance(status, BaseException):
            raise status
        return status

    def error_message(self):
        return "the fridge warmed up"

    def result(self):
        return self.submitted[-1].result()


@pytest.fixture
def cloud(monkeypatch, tmp_path):
    cloud = Cloud()
    monkeypatch.setattr(qiskit_ibm_runtime, "QiskitRuntimeService", lambda: cloud)
    monkeypatch.setattr(qiskit_ibm_runtime, "Sampler", lambda mode: cloud)
    monkeypatch.setattr(runtime, "POLL_SECONDS", 0)
    monkeypatch.chdir(tmp_path)
    return cloud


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
