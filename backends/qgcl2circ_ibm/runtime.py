"""Finding a device, sending it a job, and finding the job again.

The account is the one that the user saved with Qiskit. Its token is never read here.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import qiskit_ibm_runtime as ibm
from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit_ibm_runtime.accounts import AccountNotFoundError
from qiskit_ibm_runtime.fake_provider.fake_backend import FakeBackendV2

from qgcl2circ.errors import JobFailedError, RunError, did_you_mean, listing
from qgcl2circ.plugins import Counts, Device, Job, Order, Registers, Report, Target
from qgcl2circ_ibm import fakes
from qgcl2circ_ibm.sampling import counts_in, sampler_for, with_mid_circuit_measure, with_values
from qgcl2circ_ibm.talking import plain, talking
from qgcl2circ_qiskit.routing import QiskitDevice
from qgcl2circ_qiskit.writer import to_qiskit

POLL_SECONDS = 5.0
_RETRY = "check the connection and try again"


class Account:
    """A service, or by default the saved account's, which is opened when it is first needed."""

    def __init__(self, service: Any = None) -> None:
        self._given = service

    @cached_property
    def service(self) -> Any:
        with talking("sign in to IBM Quantum", "check the connection and the saved account"):
            try:
                return ibm.QiskitRuntimeService() if self._given is None else self._given
            except AccountNotFoundError:
                raise RunError(
                    "no IBM Quantum account is saved on this machine",
                    hint="save one once, in Python, with qiskit_ibm_runtime.QiskitRuntimeService"
                    ".save_account(token=..., instance=...); or try the backend fake_manila",
                ) from None

    def job(self, job_id: str, registers: Registers) -> SamplerJob:
        hint = "is this the account that submitted it? If the job was deleted, delete its file too"
        with talking(f"find the job {job_id}", hint):
            return SamplerJob(self.service.job(job_id), registers)

    def tagged(self, tag: str, device: str, registers: Registers) -> SamplerJob | None:
        with talking("find out whether the job arrived", f"nothing was sent; {_RETRY}"):
            # Jobs are listed for one instance: the one that last gave a device.
            with suppress(QiskitBackendNotFoundError):
                self.service.backend(device)
            found = self.service.jobs(job_tags=[tag]) or self._in_any_instance(tag)
            return SamplerJob(found[0], registers) if found else None

    def _in_any_instance(self, tag: str) -> list[Any]:
        """Several instances may have the device, and the job's own may no longer list it."""
        instances = self.service.instances()
        lists = (self.service.jobs(job_tags=[tag], instance=one["crn"]) for one in instances)
        return next(filter(None, lists), [])


def named_target(name: str, qubits: int) -> Target:
    """A fake device, or one of the saved account's. `least_busy` must have so many qubits."""
    if name.startswith("fake_"):
        return target_of(fakes.named_fake(name))
    account = Account()
    with talking("list the devices", _RETRY):
        try:
            if name.startswith("least"):
                return _any(account.service.least_busy(min_num_qubits=qubits), account)
            return _remote(account.service.backend(name), account)
        except QiskitBackendNotFoundError:
            names = [backend.name for backend in account.service.backends()]
            wanted = f"online with {qubits} qubits" if name.startswith("least") else f"`{name}`"
            hint = did_you_mean(name, names) or f"it has: {listing(names, 12) or 'none'}"
            raise RunError(f"your account has no device {wanted}", hint=hint) from None


def _any(backend: Any, account: Account) -> Target:
    def alternative(fits: Callable[[Device], bool]) -> Target | None:
        with talking("list the devices", _RETRY), suppress(QiskitBackendNotFoundError):
            found = account.service.least_busy(filters=lambda other: fits(QiskitDevice(other)))
            return _any(found, account)
        return None

    return replace(_remote(backend, account), alternative=alternative)


def target_of(backend: Any) -> Target:
    """A backend object as a target. A real one brings its own service."""
    if isinstance(backend, FakeBackendV2):
        return _target(backend, partial(fakes.simulate, backend))
    # Its calibration is fetched when it is first read.
    with talking("read the device's calibration", _RETRY):
        return _remote(backend, Account(getattr(backend, "service", None)))


def _remote(backend: Any, account: Account) -> Target:
    return replace(_target(backend, partial(_send, backend)), is_remote=True, account=account)


def _target(backend: Any, send: Callable[[Order], Job]) -> Target:
    return Target(backend.name, lambda *job: send(Order(*job)), QiskitDevice(backend), send=send)


def _send(backend: Any, order: Order) -> SamplerJob:
    templates = order.templates
    pubs = [to_qiskit(one) for one in (*(each.circuit for each in templates), *order.others)]
    with talking(f"submit the job to {backend.name}"):
        if order.suppression.mid_circuit_measure:
            pubs = with_mid_circuit_measure(pubs, backend)
        for k, template in enumerate(templates):
            pubs[k] = with_values(pubs[k], template.values)
        sampler = sampler_for(backend, order.suppression)
        if order.tag:
            sampler.options.environment.job_tags = [order.tag]
        job = sampler.run(pubs, shots=order.shots)
    return SamplerJob(job, [[register.name for register in c.classical] for c in order.circuits])


class SamplerJob:
    """A job that the service has accepted."""

    def __init__(self, job: Any, registers: Registers) -> None:
        self._job, self._registers = job, registers

    @property
    def id(self) -> str:
        return str(self._job.job_id())

    def counts(self, report: Report) -> list[Counts]:
        """Wait for the job, and report its status whenever that changes."""
        known, pause = None, 0.0
        while known != "DONE":
            time.sleep(pause)
            pause = min(POLL_SECONDS, 2 * pause + 0.25)
            status = self._ask(self._job.status)
            status = getattr(status, "name", status)
            if status != known:
                report(f"job {self.id}: {status.lower()}")
            known = status
            if status == "CANCELLED":
                raise JobFailedError(f"the job {self.id} was cancelled", hint="run it again")
            if status == "ERROR":
                raise JobFailedError(
                    f"the job {self.id} failed: {plain(self._ask(self._job.error_message))}",
                    hint="run it again, perhaps on another device or with a smaller program",
                )
        return counts_in(self._ask(self._job.result), self._registers)

    def _ask(self, question: Callable[[], Any]) -> Any:
        with talking(f"get the result of the job {self.id}", "the job is not affected"):
            return question()
