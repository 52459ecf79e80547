"""Finding a device, and running on it with the Sampler.

The account is the one that the user saved with Qiskit. Its token is never read here.
"""

from __future__ import annotations

import re
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

import numpy as np
import qiskit_ibm_runtime as ibm
from qiskit.exceptions import QiskitError
from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit_ibm_runtime import fake_provider
from qiskit_ibm_runtime.accounts import AccountNotFoundError
from qiskit_ibm_runtime.fake_provider.fake_backend import FakeBackendV2

from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.errors import JobFailedError, RunError, did_you_mean, listing
from qgcl2circ.plugins import Counts, Report, Target
from qgcl2circ_qiskit.routing import QiskitDevice
from qgcl2circ_qiskit.writer import to_qiskit

POLL_SECONDS = 5.0
# Anything as long and unbroken as an API key or a bearer token.
_SECRET = re.compile(r"[A-Za-z0-9_\-.]{40,}")


def _plain(error: object) -> str:
    return _SECRET.sub("...", " ".join(str(getattr(error, "message", error)).split()))[:400]


@contextmanager
def _talking(doing: str, hint: str) -> Iterator[None]:
    try:
        yield
    except (QiskitError, OSError, ValueError) as error:
        raise RunError(f"could not {doing}: {_plain(error)}", hint=hint) from None


def _service() -> Any:
    with _talking("sign in to IBM Quantum", "check the connection and the saved account"):
        try:
            return ibm.QiskitRuntimeService()
        except AccountNotFoundError:
            raise RunError(
                "no IBM Quantum account is saved on this machine",
                hint="save one once, in Python, with qiskit_ibm_runtime.QiskitRuntimeService"
                ".save_account(token=..., instance=...); or try the backend fake_manila",
            ) from None


@cache
def _fake(name: str) -> Any:
    kinds = vars(fake_provider).values()
    fakes = {kind.backend_name: kind for kind in kinds if getattr(kind, "backend_name", None)}
    if name not in fakes:
        hint = did_you_mean(name, fakes) or "try fake_manila or fake_kingston"
        raise RunError(f"there is no fake device `{name}`", hint=hint)
    return fakes[name]()


def named_target(name: str, qubits: int) -> Target:
    """A fake device, or one of the saved account's. `least_busy` must have so many qubits."""
    if name.startswith("fake_"):
        return target_of(_fake(name))
    service = _service()
    with _talking("list the devices", "check the connection and try again"):
        try:
            if name.startswith("least"):
                return target_of(service.least_busy(min_num_qubits=qubits), from_account=True)
            return target_of(service.backend(name), from_account=True)
        except QiskitBackendNotFoundError:
            names = [backend.name for backend in service.backends()]
            wanted = f"online with {qubits} qubits" if name.startswith("least") else f"`{name}`"
            hint = did_you_mean(name, names) or f"it has: {listing(names, 12) or 'none'}"
            raise RunError(f"your account has no device {wanted}", hint=hint) from None


def target_of(backend: Any, from_account: bool = False) -> Target:
    """A backend object as a target. It is remote if it is `from_account`, or is not a fake."""
    is_remote = from_account or not isinstance(backend, FakeBackendV2)
    return Target(
        backend.name, partial(_submit, backend, is_remote), QiskitDevice(backend), is_remote
    )


def _submit(
    backend: Any, is_remote: bool, circuits: Sequence[Circuit], shots: int, seed: int | None
) -> SamplerJob:
    hint = "it was not sent again; look for the job in your account before you retry"
    with _talking(f"submit the job to {backend.name}", hint):
        sampler = ibm.Sampler(mode=backend)
        if seed is not None and not is_remote:
            sampler.options.simulator.seed_simulator = seed
        job = sampler.run([to_qiskit(circuit) for circuit in circuits], shots=shots)
    return SamplerJob(
        job, [[register.name for register in c.classical] for c in circuits], is_remote
    )


def retrieve(job_id: str, registers: Sequence[Sequence[str]]) -> SamplerJob:
    """A job of the saved account. `registers` names each circuit's, in the order of their bits."""
    service = _service()
    with _talking(f"find the job {job_id}", "is this the account that submitted it?"):
        return SamplerJob(service.job(job_id), registers, is_remote=True)


class SamplerJob:
    """A submitted job. `registers` names each circuit's, in the order of their bits."""

    def __init__(self, job: Any, registers: Sequence[Sequence[str]], is_remote: bool) -> None:
        self._job, self._registers, self._is_remote = job, registers, is_remote

    @property
    def id(self) -> str:
        return str(self._job.job_id())

    def counts(self, report: Report) -> list[Counts]:
        """Wait for the job, and report a remote one's status whenever that changes."""
        with _talking(f"get the result of the job {self.id}", "the job is not affected"):
            if self._is_remote:
                self._wait(report)
            results = self._job.result()
        pairs = zip(results, self._registers, strict=True)
        return [_joined(result.data, names) for result, names in pairs]

    def _wait(self, report: Report) -> None:
        known, pause = None, 0.0
        while known != "DONE":
            time.sleep(pause)
            pause = min(POLL_SECONDS, 2 * pause + 0.25)
            status = self._job.status()
            status = getattr(status, "name", status)
            if status != known:
                report(f"job {self.id}: {status.lower()}")
            known = status
            if status == "CANCELLED":
                raise JobFailedError(f"the job {self.id} was cancelled", hint="run it again")
            if status == "ERROR":
                raise JobFailedError(
                    f"the job {self.id} failed: {_plain(self._job.error_message())}",
                    hint="run it again, perhaps on another device or with a smaller program",
                )


def _joined(data: Any, names: Sequence[str]) -> Counts:
    """Each register's own counts are marginal, so the registers are joined shot by shot."""
    bits = np.hstack([data[name].to_bool_array(order="little") for name in names])
    return Counter(map(tuple, bits.astype(int).tolist()))
