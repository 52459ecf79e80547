"""A device with only the members that release 0.1.0 asks for. Add none: others' have none."""

from collections import Counter

from qgcl2circ.plugins import Backend, Target


class Device:
    num_qubits = 4

    def supports(self, operation):
        return True

    def route(self, circuit, seed):
        return circuit

    def fidelity(self, circuit):
        return None


class Job:
    """Every bit of every shot is 0."""

    id = "idle"

    def __init__(self, circuits, shots, seed):
        self._counts = [Counter({(0,) * one.layout.num_bits: shots}) for one in circuits]

    def counts(self, report):
        return self._counts


def target(name, qubits):
    return Target("idle", Job, Device()) if name == "idle" else None


BACKEND = Backend(target=target)
