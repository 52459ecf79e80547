"""What the caller asks of the compiler."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral, Real

from qgcl2circ import limits
from qgcl2circ.circuit.objectives import OBJECTIVES
from qgcl2circ.errors import QGCLError, listing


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
    # For a device: constructions to leave out, and whether to order gates for few couplings.
    excluded: tuple[str, ...] = ()
    zigzag: bool = False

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
        limits.QUBITS.check(self.ancillas)

    @property
    def may_add_conditions(self) -> bool:
        return self.feed_forward and not self.defer
