"""A mock of IBM's service. A test file gets the fixture by listing this in `pytest_plugins`."""

from types import SimpleNamespace

import pytest
import qiskit_ibm_runtime
from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

from qgcl2circ_ibm import runtime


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
