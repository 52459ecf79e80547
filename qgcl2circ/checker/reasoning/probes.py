"""The inputs on which two maps are compared."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qgcl2circ.base.tolerances import KEY_DIGITS, SHOWN_AMPLITUDE, TIE_DIGITS
from qgcl2circ.checker.semantics.channel import REFERENCE, entangled_inputs, random_inputs
from qgcl2circ.checker.semantics.ensemble import Ensemble
from qgcl2circ.ir.types import Array, Variable, dimension, dims_of, ket_text, wires_of


@dataclass(frozen=True)
class Probe:
    """Some states of the inputs, each tied to one basis state of a reference system.

    `seed` is set if they are random.
    """

    inputs: tuple[Variable, ...]
    state: Ensemble
    seed: int | None = None

    @staticmethod
    def whole(inputs: Sequence[Variable]) -> Probe:
        """Every basis state, so that the output fixes the map."""
        return Probe(tuple(inputs), entangled_inputs(wires_of(inputs)))

    @staticmethod
    def random(inputs: Sequence[Variable], count: int, seed: int) -> Probe:
        """Haar-random states. Another count gives independent ones."""
        rng = np.random.default_rng([seed, count])
        return Probe(tuple(inputs), random_inputs(wires_of(inputs), count, rng), seed)

    @staticmethod
    def of(inputs: Sequence[Variable], columns: Array) -> Probe:
        """The states in these columns, with equal weights."""
        wires, count = wires_of(inputs), columns.shape[1]
        columns = columns / np.linalg.norm(columns, axis=0) / np.sqrt(count)
        array = columns.reshape(*dims_of(wires), count, 1)
        return Probe(tuple(inputs), Ensemble((*wires, REFERENCE), array))

    @property
    def size(self) -> int:
        """The number of states, which is the dimension of the reference."""
        return self.state.array.shape[-2]

    @property
    def dim(self) -> int:
        """The dimension of the inputs."""
        return dimension(wires_of(self.inputs))

    @property
    def columns(self) -> Array:
        """The states, scaled so that together they have norm 1."""
        return self.state.grouped(wires_of(self.inputs))

    def input_for(self, mixing: Array) -> tuple[str, Array]:
        """The input that a vector on the reference selects, in words and as a vector."""
        vector = self.columns @ mixing
        vector = vector / np.linalg.norm(vector)
        if self.seed is not None:
            return f"a random state (seed {self.seed})", vector
        return describe_state(vector, self.inputs), vector


def describe_state(vector: Array, variables: Sequence[Variable]) -> str:
    """A state's largest terms, as a program would write them."""
    if not variables:
        return "the initial state"
    names = ", ".join(variable.name for variable in variables)
    order = np.argsort(-np.abs(vector).round(TIE_DIGITS), kind="stable")
    large = [int(index) for index in order[:5] if abs(vector[index]) > SHOWN_AMPLITUDE]
    vector = vector * np.exp(-1j * np.angle(vector[large[0]]))
    if len(large) == 1:
        return f"[{names}] = {ket_text(large[0], variables)}"
    terms = [f"{number_text(vector[k])} {ket_text(k, variables)}" for k in sorted(large[:4])]
    return f"[{names}] = " + " + ".join(terms + ["..."] * (len(large) > 4))


def number_text(value: complex, digits: int = 4) -> str:
    """To so many significant digits, without rounding noise or a negative zero."""
    value = complex(round(value.real, KEY_DIGITS) + 0.0, round(value.imag, KEY_DIGITS) + 0.0)
    return f"({value:.{digits}g})" if value.imag else f"{value.real:.{digits}g}"


def factor(state: Ensemble, systems: Sequence[object]) -> Array:
    """A factor of the state on some systems, with axes for them, the reference and the rank."""
    reference = state.array.shape[state.systems.index(REFERENCE)]
    columns = state.reduced([*systems, REFERENCE]).grouped([*systems, REFERENCE])
    return columns.reshape(len(columns) // reference, reference, columns.shape[1])
