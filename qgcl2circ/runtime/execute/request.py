"""What is to be run, and its circuits: one for all the values of the free parameters."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import NamedTuple

import numpy as np

from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.circuit.operations import Named, walk
from qgcl2circ.compiler.options import Options
from qgcl2circ.errors import QGCLError
from qgcl2circ.frontend.elaborate.freeing import symbol_values
from qgcl2circ.ir.linear import Linear
from qgcl2circ.ir.program import Program
from qgcl2circ.plugins import Suppression, Target, Template
from qgcl2circ.runtime.execute.preparing import Prepared, prepare


class Wanted(NamedTuple):
    """One result. Those of one `family` differ only in free parameters."""

    title: str
    program: Program
    family: Hashable


class Family(NamedTuple):
    """What one compilation gives. `places` says where each member was in the request."""

    members: Sequence[Prepared]
    places: Sequence[int]
    template: Template | None = None


@dataclass(frozen=True)
class Request:
    wanted: Sequence[Wanted]
    options: Options
    shots: int
    seed: int | None
    mitigate: bool
    suppression: Suppression

    def __post_init__(self) -> None:
        if not self.wanted:
            raise QGCLError("there is no program to run")
        if not isinstance(self.shots, Integral) or self.shots < 1:
            raise QGCLError(f"the number of shots must be at least 1, not {self.shots!r}")
        if self.seed is not None and (not isinstance(self.seed, Integral) or self.seed < 0):
            raise QGCLError(f"the seed must be a whole number, 0 or more, not {self.seed!r}")

    @property
    def spread_seed(self) -> int | None:
        """Aer's shots for neighbouring seeds overlap, so the user's only picks the real one."""
        if self.seed is None:
            return None
        return int(np.random.SeedSequence(self.seed).generate_state(1)[0] >> 1)

    def prepared(self, target: Target) -> list[Family]:
        """Those with a template come first, as in an `Order`."""
        options = self.options
        if self.suppression.dynamical_decoupling or self.suppression.twirling:
            options = replace(options, feed_forward=False)
        families: dict[Hashable, list[int]] = defaultdict(list)
        for place, one in enumerate(self.wanted):
            families[one.family if options.free else place].append(place)
        found = (self._family(places, options, target) for places in families.values())
        return sorted(found, key=lambda family: family.template is None)

    def _family(self, places: Sequence[int], options: Options, target: Target) -> Family:
        wanted = [self.wanted[place] for place in places]
        first = prepare(wanted[0].program, options, target, wanted[0].title)
        if not options.free:
            return Family([first], places)
        members, rows, shapes = [], [], first.compiled.free
        for title, program, _ in wanted:
            values = {name: program.params[name] for name in options.free}
            members.append(replace(first, compiled=first.compiled.bind(**values), title=title))
            rows.append({str(symbol): v for symbol, v in symbol_values(shapes, values).items()})
        circuit = first.compiled.circuit
        gates = (gate for gate in walk(circuit.operations) if isinstance(gate, Named))
        # The Sampler runs a circuit only once if no gate takes a value.
        varies = any(isinstance(angle, Linear) for gate in gates for angle in gate.angles)
        return Family(members, places, Template(circuit, rows) if varies else None)

    def unrouted(self, target: Target) -> list[Circuit]:
        """The circuits for no device, with no condition that the programs do not have."""
        families = self.prepared(replace(target, device=None))
        return [family.members[0].compiled.circuit for family in families]
