"""A mock of IBM's service. A test file gets the fixture by listing this in `pytest_plugins`.

It follows qiskit-ibm-runtime's source. The options are the real ones, and each job goes through
the real Sampler's checks and preparation.
"""

import warnings
from functools import cache
from types import SimpleNamespace

import pytest
import qiskit_ibm_runtime
from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import Sampler, fake_provider
from qiskit_ibm_runtime.exceptions import RuntimeJobNotFound
from qiskit_ibm_runtime.executor_sampler.prepare import prepare

from qgcl2circ_ibm import runtime


@cache
def _target(fake):
    return getattr(fake_provider, fake)().target


class Job:
    def __init__(self, cloud, device, pubs, shots, options):
        self.cloud, self.device, self.pubs, self.shots = cloud, device, pubs, shots
        self.options, self.tags = options, options.environment.job_tags
        self._id, self._result = f"job{len(cloud.submitted) + 1}", None

    def job_id(self):
        return self._id

    def status(self):
        status = self.cloud.statuses.pop(0) if self.cloud.statuses else "DONE"
        if isinstance(status, BaseException):
            raise status
        return status

    def error_message(self):
        return "the fridge warmed up"

    def result(self):
        if self._result is None:
            sampler = Sampler(AerSimulator(noise_model=self.cloud.noise))
            sampler.options.simulator.seed_simulator = 7
            self._result = sampler.run(self.pubs, shots=self.shots).result()
        return self.cloud.spoil(self._result)


class Cloud:
    """The service. `devices` are listed from the least busy, and the shots come from Aer.

    `before` and `after` are raised once, on either side of accepting a job; `warning` is given
    with each job, and `spoil` may change a result.
    """

    def __init__(self):
        self.devices, self.submitted, self.statuses = [], [], []
        self.before = self.after = self.warning = self.noise = self.outage = None
        self.spoil = lambda result: result
        self._instance, self._instances = None, []
        self.add("ibm_test")

    def add(self, name, fake="FakeManilaV2"):
        """A device on an instance of its own, which is now the least busy."""
        self.devices.insert(0, SimpleNamespace(name=name, target=_target(fake)))
        self._instances.append(name)

    def connect(self):
        self._instance = self.devices[0].name
        return self

    def backends(self):
        return list(self.devices)

    def backend(self, name):
        return self.least_busy(filters=lambda device: device.name == name)

    def least_busy(self, min_num_qubits=None, filters=None):
        for device in filter(filters, self.devices):
            if device.target.num_qubits >= (min_num_qubits or 0):
                self._instance = device.name
                return device
        raise QiskitBackendNotFoundError("No backend matches the criteria.")

    def job(self, job_id):
        for job in self.submitted:
            if job.job_id() == job_id:
                return job
        raise RuntimeJobNotFound(f"Job not found: {job_id}")

    def instances(self):
        return [{"crn": name, "name": name, "plan": "open"} for name in self._instances]

    def jobs(self, limit=10, instance=None, job_tags=None):
        """As at IBM, only those of the active instance, and the newest first."""
        if self.outage:
            raise self.outage
        self._instance = instance or self._instance
        own = (job for job in reversed(self.submitted) if job.device.name == self._instance)
        return [job for job in own if set(job_tags or ()) <= set(job.tags)][:limit]

    def sampler(self, mode):
        if isinstance(mode, AerSimulator):
            return Sampler(mode)
        options = Sampler(AerSimulator()).options

        def run(pubs, shots):
            prepare(pubs, options, shots, backend=mode)
            if self.warning:
                warnings.warn(self.warning, stacklevel=1)
            self._raise("before")
            self.submitted.append(Job(self, mode, pubs, shots, options))
            self._raise("after")
            return self.submitted[-1]

        return SimpleNamespace(options=options, run=run)

    def _raise(self, when):
        if fault := getattr(self, when):
            setattr(self, when, None)
            raise fault


@pytest.fixture
def cloud(monkeypatch, tmp_path):
    cloud = Cloud()
    monkeypatch.setattr(qiskit_ibm_runtime, "QiskitRuntimeService", cloud.connect)
    monkeypatch.setattr(qiskit_ibm_runtime, "Sampler", cloud.sampler)
    monkeypatch.setattr(runtime, "POLL_SECONDS", 0)
    monkeypatch.chdir(tmp_path)
    return cloud
