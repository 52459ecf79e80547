"""What the caller asks of the compiler."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

from qgcl2circ.base import limits
from qgcl2circ.circuit.objectives import (
    FEWEST_CX,
    FEWEST_CX_MEASURED,
    LEAST_DEPTH,
    OBJECTIVES,
    Objective,
    objective_for,
)
from qgcl2circ.errors import QGCLError, did_you_mean, listing

CLIFFORD_T = "clifford+t"
_INTERNAL = ("excluded", "zigzag", "only_counts")


@dataclass(frozen=True)
class Options:
    """With `feed_forward` off, the optimiser adds no condition that the program does not have."""

    measure: tuple[str, ...] | None = None
    ancillas: int = 0
    optimize: int = 2
    defer: bool = False
    feed_forward: bool = True
    approximate: float = 0.0
    objective: str = "cx"
    gates: str | None = None
    # For each register, the variables that share it.
    one_hot: tuple[tuple[str, ...], ...] = ()
    free: tuple[str, ...] = ()
    any_input: bool = False
    # For a device: constructions to leave out, and whether to order gates for few couplings.
    excluded: tuple[str, ...] = ()
    zigzag: bool = False
    # For `count`: a long plan is not cleaned up, and none is too long.
    only_counts: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.optimize, Integral) or self.optimize not in (0, 1, 2):
            raise QGCLError(f"the optimisation level is 0, 1 or 2, not {self.optimize!r}")
        if not isinstance(self.ancillas, Integral) or self.ancillas < 0:
            raise QGCLError(f"the number of ancillas must be 0 or more, not {self.ancillas!r}")
        if not isinstance(self.approximate, Real) or not 0 <= self.approximate < 2:
            raise QGCLError(
                f"the allowed error must be from 0 to below 2, not {self.approximate!r}"
            )
        if not isinstance(self.objective, str) or self.objective not in OBJECTIVES:
            raise QGCLError(
                f"there is no objective {self.objective!r}", hint=f"there are {listing(OBJECTIVES)}"
            )
        if self.gates is not None and (not isinstance(self.gates, str) or self.gates != CLIFFORD_T):
            raise QGCLError(f"there is no gate set {self.gates!r}", hint=f"there is {CLIFFORD_T}")
        limits.QUBITS.check(self.ancillas)

    @property
    def may_add_conditions(self) -> bool:
        return self.feed_forward and not self.defer

    @property
    def cost_model(self) -> Objective:
        return objective_for(
            self.objective, self.may_add_conditions, self.approximate if self.gates else None
        )

    @property
    def guides(self) -> tuple[Objective, ...]:
        """What the choices are made by, in one search for each."""
        model = self.cost_model
        if model is FEWEST_CX and self.ancillas and self.measure and self.may_add_conditions:
            return FEWEST_CX, FEWEST_CX_MEASURED
        # Choices made one at a time for depth can lose to those made for the fewest CX.
        return (FEWEST_CX, model) if model is LEAST_DEPTH else (model,)


def options_from(measure: str | Iterable[str] | None = None, **others: Any) -> Options:
    """The options for the keyword arguments of `compile` or `run`."""
    known = [field.name for field in fields(Options) if field.name not in _INTERNAL]
    for name in others:
        if name not in known:
            raise QGCLError(f"there is no option `{name}`", hint=did_you_mean(name, known))
    others["one_hot"] = _registers(others.get("one_hot"))
    others["free"] = _names(others.get("free"), "free")
    return Options(_names(measure, "measure") or None, **others)


def _names(given: Any, option: str) -> tuple[Any, ...]:
    if given is not None and not isinstance(given, Iterable):
        raise QGCLError(f"`{option}` takes a list of names, not {given!r}")
    return () if given is None else (given,) if isinstance(given, str) else tuple(given)


def _registers(given: Any) -> tuple[tuple[str, ...], ...]:
    items = _names(given, "one_hot")
    if all(isinstance(item, str) for item in items):
        return (items,) if items else ()
    registers = tuple(_names(item, "one_hot") for item in items)
    if not all(registers):
        raise QGCLError("a one-hot register needs at least one variable")
    return registers
