"""A saved job can be fetched later, and is never submitted twice."""

import json
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from threading import Barrier
from time import sleep

import cirq
import networkx as nx
import numpy as np
import pytest
import sympy
from qiskit import QuantumCircuit
from qiskit_ibm_runtime.exceptions import IBMRuntimeError

import qgcl2circ as qg
from qgcl2circ import build
from support import example, parse

pytest_plugins = ["support.cloud"]
FLIP = "param n = 1; var q; repeat n do X[q] end"
FORMAT_1 = json.loads(Path(__file__).with_name("format_1.json").read_text())


def files():
    return {path: path.read_bytes() for path in Path().glob("*.json")}


def interrupted(cloud, program, backend="ibm_test", shots=10, **options):
    cloud.statuses = [KeyboardInterrupt()]
    with pytest.raises(KeyboardInterrupt):
        qg.run(program, backend, shots, **options)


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


@pytest.mark.parametrize("digest", ["0123456789abcdef", "0123456789abcdef" * 2])
@pytest.mark.parametrize(
    ("name", "title"), [("oracle-01234567.job.json", "n = 1"), ("mine.json", "a/oracle.qgcl")]
)
def test_a_job_left_pending_by_an_earlier_release_is_not_paid_for_again(cloud, digest, name, title):
    program = qg.parse(FLIP, name="oracle.qgcl")
    interrupted(cloud, program, job_file=name)
    pending = json.loads(Path(name).read_text()) | {"request": digest}
    pending["circuits"][0]["title"] = title
    del pending["tag"]
    Path(name).write_text(json.dumps(pending))
    for options in ({}, {"job_file": "other.json"}):
        with pytest.raises(qg.RunError, match=f"qgcl2circ result {name}"):
            qg.run(program, "ibm_test", 20, **options)
    assert qg.run(parse(FLIP), "ibm_test", 10).shots == qg.result(name).shots == 10
    assert qg.run(program, "ibm_test", 20).shots == 20
    assert len(cloud.submitted) == 3


def test_a_stored_file_of_format_1_stops_its_program_while_it_is_pending(cloud):
    Path("oracle-01234567.job.json").write_text(json.dumps(FORMAT_1 | {"counts": None}))
    with pytest.raises(qg.RunError, match=r"qgcl2circ result oracle-01234567\.job\.json"):
        qg.run(example("oracle"), "ibm_test", 10)
    assert not cloud.submitted


def test_least_busy_waits_for_its_job_when_another_device_has_become_free(cloud):
    interrupted(cloud, parse(FLIP), "least_busy")
    cloud.add("ibm_other")
    assert qg.run(parse(FLIP), "ibm_other", 10).backend == "ibm_other"
    assert qg.run(parse(FLIP), "least_busy", 10).backend == "ibm_test"
    assert len(cloud.submitted) == 2


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), IBMRuntimeError("connection aborted")])
@pytest.mark.parametrize("when", ["before", "after"])
@pytest.mark.parametrize("job_file", [None, "mine"])
def test_a_job_interrupted_while_it_is_sent_runs_once(cloud, fault, when, job_file):
    def run():
        return qg.run(parse(FLIP), "least_busy", 10, job_file=job_file)

    setattr(cloud, when, fault)
    with pytest.raises((KeyboardInterrupt, qg.RunError)):
        run()
    cloud.add("ibm_other")
    cloud.outage = ConnectionError("no route")
    with pytest.raises(qg.RunError, match="nothing was sent"):
        run()
    cloud.outage = None
    assert run().counts() == {1: 10}
    assert len(cloud.submitted) == len(list(Path().iterdir())) == 1


def test_a_job_is_found_when_its_device_is_no_longer_listed(cloud):
    cloud.after = ConnectionError()
    with pytest.raises(qg.RunError):
        qg.run(parse(FLIP), "least_busy", 10)
    cloud.devices.clear()
    cloud.add("ibm_other")
    assert qg.run(parse(FLIP), "least_busy", 10).backend == "ibm_test"
    assert len(cloud.submitted) == 1


def test_an_answer_that_the_runtime_cannot_read_is_a_message(cloud):
    cloud.statuses = [KeyError("state")]
    with pytest.raises(qg.RunError, match="could not"):
        qg.run(parse(FLIP), "ibm_test", 10)
    assert qg.run(parse(FLIP), "ibm_test", 10).shots == 10
    assert len(cloud.submitted) == 1


def test_result_looks_for_the_tag_and_sends_nothing(cloud):
    for when in ("before", "after"):
        setattr(cloud, when, ConnectionError())
        with pytest.raises(qg.RunError, match="repeat the command"):
            qg.run(parse(FLIP), "ibm_test", 10, job_file=when)
    with pytest.raises(qg.RunError, match="never reached ibm_test"):
        qg.result("before")
    with pytest.raises(qg.RunError, match="never fetched"):
        qg.run(parse(FLIP), "ibm_test", 5, job_file="after")
    assert qg.result("after").counts() == {1: 10}
    assert len(cloud.submitted) == 1
    assert qg.run(parse(FLIP), "ibm_test", 5, job_file="before").shots == 5


def test_a_repeat_after_the_counts_came_is_a_new_job_in_a_new_file(cloud):
    qg.run(parse(FLIP), "ibm_test", 10)
    first, cloud.before = files(), ConnectionError()
    with pytest.raises(qg.RunError):
        qg.run(parse(FLIP), "ibm_test", 10)
    qg.run(parse(FLIP), "ibm_test", 10)
    assert len(cloud.submitted) == len(files()) == 2
    assert first.items() < files().items()


def test_two_commands_at_once_share_a_job(cloud, monkeypatch):
    both, send = Barrier(2, timeout=60), cloud.sampler

    def watched(mode):
        sleep(0.2)
        return send(mode)

    def run(_):
        def report(text):
            if "fidelity" in text or text.endswith("done"):
                both.wait()

        return qg.run(parse(FLIP), "ibm_test", 10, report=report).counts()

    monkeypatch.setattr("qiskit_ibm_runtime.Sampler", watched)
    with ThreadPoolExecutor(2) as pool, warnings.catch_warnings():
        assert list(pool.map(run, range(2))) == [{1: 10}] * 2
    assert len(cloud.submitted) == 1


@pytest.mark.parametrize("backend", ["ibm_test", "aer"])
def test_finished_counts_are_never_overwritten(cloud, backend):
    qg.run(parse(FLIP), "ibm_test", 10, job_file="mine.json")
    before = files()
    with pytest.raises(qg.RunError, match="counts of a finished job"):
        qg.run(parse(FLIP), backend, 10, job_file="mine.json")
    assert files() == before and len(cloud.submitted) == 1


@pytest.mark.parametrize("fails", [False, True])
def test_a_file_that_another_job_took_during_the_wait_is_left_alone(cloud, fails):
    def meanwhile(result):
        cloud.spoil = lambda result: result
        Path("mine.json").unlink()
        qg.run(parse("var q"), "ibm_test", 5, job_file="mine.json")
        return [] if fails else result

    cloud.spoil = meanwhile
    with suppress(qg.RunError):
        qg.run(parse(FLIP), "ibm_test", 10, job_file="mine.json")
    assert qg.result("mine.json").counts() == {0: 5}
    assert qg.result("mine-2.json").counts() == {1: 10}


def test_a_failed_fetch_keeps_the_counts_that_another_command_got(cloud):
    def meanwhile(result):
        cloud.spoil = lambda result: result
        qg.result("mine.json")

    cloud.spoil = meanwhile
    with pytest.raises(qg.RunError):
        qg.run(parse(FLIP), "ibm_test", 10, job_file="mine.json")
    assert json.loads(Path("mine.json").read_text())["counts"] == [{"1": 10}]


@pytest.mark.parametrize("change", [('"format": 1', '"format": 2'), ("}", "")])
def test_a_pending_file_that_cannot_be_read_is_not_paid_for_again(cloud, change):
    interrupted(cloud, parse(FLIP))
    (path,) = files()
    path.write_text(path.read_text().replace(*change))
    with pytest.raises(qg.QGCLError, match="may hold this very job"):
        qg.run(parse(FLIP), "ibm_test", 10)
    assert len(cloud.submitted) == 1
    assert qg.run(parse(FLIP), "ibm_test", 5).shots == 5


@pytest.mark.parametrize("answer", ["<html>Sign in</html>", {"errors": []}, 5])
def test_an_answer_that_is_no_result_leaves_the_job_pending(cloud, answer):
    cloud.spoil = lambda result: answer
    with pytest.raises(qg.RunError, match="qgcl2circ result"):
        qg.run(parse(FLIP), "ibm_test", 10)
    cloud.spoil = lambda result: result
    assert qg.run(parse(FLIP), "ibm_test", 10).counts() == {1: 10}
    assert len(cloud.submitted) == 1


def test_a_program_with_a_long_name_gets_a_file(cloud):
    qg.run(qg.parse(FLIP, name="ω" * 124 + ".qgcl"), "ibm_test", 10)
    assert len(files()) == 1


def conditional(value):
    circuit = QuantumCircuit(1, 1)
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], value)):
        circuit.x(0)
    return circuit


def conditional_in_cirq(value):
    q, test = cirq.LineQubit(0), sympy.Eq(sympy.Symbol("m"), value)
    return cirq.Circuit(cirq.measure(q, key="m"), cirq.X(q).with_classical_controls(test))


def given(text, name, make):
    return lambda k: qg.parse(f"param {name} = 0; {text}", {name: make(k)})


def importing(k):
    Path("inner.qgcl").write_text(f"let angle = {k}")
    Path("outer.qgcl").write_text('import "inner.qgcl"\ngate G = Ry(angle)')
    Path("main.qgcl").write_text('import "outer.qgcl"\nvar q; G[q]')
    return qg.load("main.qgcl")


def built(k):
    q = build.var("q")
    return build.program(q, build.gate(np.diag([1, 1j**k]))[q])


@pytest.mark.parametrize(
    "make",
    [
        lambda k: parse(f"var q; Ry({k})[q]"),
        given("var q; Ry(a[1500])[q]", "a", lambda k: np.eye(1, 3000, 1500)[0] * k),
        given("var q; Evolve(G, 1)[q]", "G", lambda k: nx.Graph([(0, 1, {"weight": k + 1})])),
        given("var q; U[q]", "U", lambda k: "XY"[k]),
        given("var q; U[q]", "U", conditional),
        given("var q; U[q]", "U", conditional_in_cirq),
        importing,
        built,
    ],
)
def test_a_job_is_known_by_all_that_its_program_is_made_from(cloud, make):
    for k, jobs in [(0, 1), (1, 2), (0, 2)]:
        interrupted(cloud, make(k))
        assert len(cloud.submitted) == jobs


def test_a_job_is_known_by_its_options(cloud):
    different = [{}, {"shots": 5}, {"optimize": 1}, {"any_input": True}, {"mitigate": True}]
    for options in different:
        interrupted(cloud, parse(FLIP), **options)
    interrupted(cloud, parse(FLIP, n="2 - 1"), seed=3)
    assert len(cloud.submitted) == len(different)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda key: {"counts": [{key: -3}]}, "count -3"),
        (lambda key: {"counts": [{key: 1.5}]}, "count 1.5"),
        (lambda key: {"counts": [{key: 0}]}, "no shots"),
        (lambda key: {"counts": [{}]}, "no shots"),
        (lambda key: {"counts": []}, "0 circuits"),
        (lambda key: {"counts": [{key + "0": 1}]}, "were measured"),
        (lambda key: {"counts": [{"2" + key[1:]: 1}]}, "neither 0 nor 1"),
        (lambda key: {"circuits": [], "counts": []}, "no circuits"),
        (lambda key: {"calibration": {"sources": [[]]}}, "damaged"),
    ],
)
def test_a_damaged_file_is_named_with_its_fault(tmp_path, change, message):
    path = tmp_path / "job.json"
    path.write_text(json.dumps(FORMAT_1 | change(next(iter(FORMAT_1["counts"][0])))))
    with pytest.raises(qg.QGCLError, match=rf"job\.json .*{message}"):
        qg.result(path)
