"""Back ends, found through the entry point group `qgcl2circ.backends`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Protocol

from qgcl2circ.base.threads import importing
from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.trace import Trace
from qgcl2circ.errors import QGCLError, did_you_mean, listing

# How often each string of bits occurred; item i of a key is classical bit i.
Counts = Counter[tuple[int, ...]]
Report = Callable[[str], None]
# For each result of a job, the names of its registers, in the order of their bits.
Registers = Sequence[Sequence[str]]


class Job(Protocol):
    @property
    def id(self) -> str: ...

    def counts(self, report: Report) -> list[Counts]:
        """Wait for the results, one for each circuit, reporting each change of status."""


@dataclass(frozen=True)
class Finished:
    """A job that ran at once."""

    results: list[Counts]
    id: str = "local"

    def counts(self, report: Report) -> list[Counts]:
        return self.results


class Device(Protocol):
    """Hardware, or a model of it: fixed qubits, couplings and gates."""

    @property
    def num_qubits(self) -> int: ...

    def supports(self, operation: str) -> bool:
        """For `if_else` and `reset`."""

    def route(self, circuit: Circuit, seed: int) -> Circuit:
        """The same circuit, exactly, on the device's qubits and gates."""

    def fidelity(self, circuit: Circuit) -> float | None:
        """The chance that no operation of a routed circuit fails, by the device's calibration."""


@dataclass(frozen=True)
class Suppression:
    """What a device's runtime is asked to do against noise."""

    dynamical_decoupling: bool = False
    twirling: bool = False
    mid_circuit_measure: bool = False


@dataclass(frozen=True)
class Template:
    """A circuit with free parameters, and sets of values by symbol, such as `theta[0]`."""

    circuit: Circuit
    values: Sequence[Mapping[str, float]]


@dataclass(frozen=True)
class Order:
    """A job to be sent. Its `tag` finds it again if its id never comes back.

    The first of its circuits are the `templates`, with each of their sets of values in turn.
    """

    circuits: Sequence[Circuit]
    shots: int
    seed: int | None = None
    suppression: Suppression = Suppression()
    tag: str | None = None
    templates: Sequence[Template] = ()

    @property
    def others(self) -> Sequence[Circuit]:
        """The circuits that no template stands for."""
        return self.circuits[sum(len(template.values) for template in self.templates) :]


class Account(Protocol):
    """The jobs that a service has accepted. Failing to reach it is a `RunError`."""

    def job(self, job_id: str, registers: Registers) -> Job: ...

    def tagged(self, tag: str, device: str, registers: Registers) -> Job | None:
        """The job that was sent to a device with this tag; None if it never arrived."""


@dataclass(frozen=True)
class Target:
    """Somewhere to run. A job on a target that `is_remote` outlives us and may cost money."""

    name: str
    submit: Callable[[Sequence[Circuit], int, int | None], Job]
    device: Device | None = None
    is_remote: bool = False
    # Used in place of `submit`, by a target that can do all that an order asks.
    send: Callable[[Order], Job] | None = None
    account: Account | None = None
    # If any device was asked for: the best one that passes a test, or None.
    alternative: Callable[[Callable[[Device], bool]], Target | None] | None = None

    def start(self, order: Order) -> Job:
        if self.send:
            return self.send(order)
        return self.submit(order.circuits, order.shots, order.seed)


def _declines(*arguments: Any) -> None:
    return None


@dataclass(frozen=True)
class Backend:
    """What one ecosystem offers. Each function returns None for what belongs to another.

    A back end imports its SDK only inside these functions, so that loading it costs nothing.
    """

    # Format name to a function that writes a circuit.
    writers: Mapping[str, Callable[[Circuit], Any]] = field(default_factory=dict)
    # An SDK's circuit, or text, to its trace.
    read: Callable[[Any], Trace | None] = _declines
    # A file's contents to something that `read` takes.
    load: Callable[[bytes], Any] = _declines
    # A name or an SDK's object, and the qubits needed, to a target.
    target: Callable[[Any, int], Target | None] = _declines
    # A job's id and the register names of its circuits, to the job.
    retrieve: Callable[[str, Registers], Job | None] = _declines
    # A device's name to the saved account that reaches it.
    account: Callable[[str], Account | None] = _declines


@cache
def backends() -> tuple[Backend, ...]:
    with importing:
        from importlib.metadata import entry_points

        found = {point.name: point.load() for point in entry_points(group="qgcl2circ.backends")}
    if not found:
        raise QGCLError("no back end is installed", hint="install the package with pip")
    return tuple(found[name] for name in sorted(found))


def writer(name: str) -> Callable[[Circuit], Any]:
    writers = {key: write for backend in backends() for key, write in backend.writers.items()}
    if name not in writers:
        hint = did_you_mean(name, writers) or f"there are {listing(writers, 12)}"
        raise QGCLError(f"there is no output format `{name}`", hint=hint)
    return writers[name]


def first_answer(question: str, *arguments: Any) -> Any:
    answers = (getattr(backend, question)(*arguments) for backend in backends())
    return next((answer for answer in answers if answer is not None), None)


def comes_from(value: object, package: str, class_name: str | None = None) -> bool:
    """An `isinstance` that does not import the package."""
    return any(
        str(kind.__module__).partition(".")[0] == package and class_name in (None, kind.__name__)
        for kind in type(value).__mro__
    )
