"""A checked program."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from qgcl2circ.base.displayable import Displayable
from qgcl2circ.errors import Diagnostic, QGCLError, did_you_mean, listing
from qgcl2circ.ir.linear import Shapes
from qgcl2circ.ir.nodes import Local, Node, Observation, Power, Qif
from qgcl2circ.ir.states import State
from qgcl2circ.ir.types import Variable, Wire, Wires, wires_of
from qgcl2circ.ir.varied import Varied
from qgcl2circ.source import Source, Span


@dataclass(frozen=True, eq=False, repr=False)
class Program(Displayable):
    """Variables in declaration order, the states of those with an initialiser, and a body."""

    variables: tuple[Variable, ...]
    initial: tuple[State, ...]
    body: Node
    source: Source | None = None
    params: Mapping[str, object] = field(default_factory=dict)
    warnings: tuple[Diagnostic, ...] = ()
    # The top-level declarations, for expressions that are given later, such as predicates.
    scope: object = None
    # The same text under other parameters.
    rebuild: Callable[[Mapping[str, object]], Program] | None = None
    # For each parameter that is a graph, the names of its vertices in order.
    vertices: Mapping[str, Sequence[Hashable]] = field(default_factory=dict)
    # The parameters that are symbols here, and the same text with some such values.
    free: Shapes = field(default_factory=dict)
    elaborate_with: Callable[[Mapping[str, object]], Program] | None = None
    # The same with the top-level loops and rounds that do nothing, if it has any.
    with_all_rounds: Callable[[], Program] | None = None
    # The declaration that makes it too wide for anything but `count`.
    too_wide: Span | None = None
    # Makes this very program again, so `replace` does not pass it on.
    remake: Callable[[], Program] | None = field(default=None, init=False)

    @property
    def name(self) -> str:
        return self.source.name if self.source else "<program>"

    @cached_property
    def wires(self) -> Wires:
        return wires_of(self.variables)

    @cached_property
    def inputs(self) -> tuple[Variable, ...]:
        """The variables with no initialiser."""
        prepared = {wire for state in self.initial for wire in state.wires}
        return tuple(variable for variable in self.variables if variable.wires[0] not in prepared)

    @cached_property
    def integers(self) -> Wires:
        """Every `int`, local ones included."""
        states = (node.state for node in self.body.skim() if isinstance(node, Local))
        wires = (*self.wires, *(wire for state in states for wire in state.wires))
        return tuple(wire for wire in dict.fromkeys(wires) if wire.is_integer)

    @cached_property
    def records(self) -> tuple[str, ...]:
        names = (node.record for node in self.body.skim() if isinstance(node, Observation))
        return tuple(dict.fromkeys(name for name in names if name is not None))

    @cached_property
    def coins(self) -> frozenset[Wire]:
        found: set[Wire] = set()
        for node in self.body.skim():
            if isinstance(node, Qif | Power | Varied):
                found.update(node.coins if isinstance(node, Qif) else node.formula.wires)
        return frozenset(found.intersection(self.wires))

    @cached_property
    def _by_name(self) -> dict[str, Variable]:
        return {variable.name: variable for variable in self.variables}

    def with_params(self, /, **params: object) -> Program:
        """The same program with some parameters changed."""
        if self.rebuild is None:
            raise QGCLError("this program has no parameters")
        return self.rebuild(params)

    def by_vertex(self, table: Mapping[Any, Any], graph: str | None = None) -> dict[Any, Any]:
        """Probabilities or counts of variables that hold vertices, keyed by the vertices' names."""
        names = self.vertex_names(graph)

        def named(value: Any) -> Any:
            return names[value] if isinstance(value, int) and 0 <= value < len(names) else value

        return {
            tuple(map(named, key)) if isinstance(key, tuple) else named(key): entry
            for key, entry in table.items()
        }

    def vertex_names(self, graph: str | None = None) -> Sequence[Hashable]:
        """The vertices of a parameter, which need not be named if it is the only graph."""
        if graph is None and len(self.vertices) == 1:
            (graph,) = self.vertices
        if graph is None or graph not in self.vertices:
            given = listing(self.vertices) or "none"
            raise QGCLError("name a parameter that was given a graph", hint=f"there are: {given}")
        return self.vertices[graph]

    def variable(self, name: str) -> Variable | None:
        """A variable, an array element such as `c[0]`, or one qubit of a register."""
        if name in self._by_name:
            return self._by_name[name]
        stem, _, index = name.removesuffix("]").rpartition("[")
        register = self._by_name.get(stem)
        if register and register.binary and index.isdecimal() and int(index) < len(register.wires):
            return register.qubit(int(index))
        return None

    def expand(self, names: Iterable[str] | str) -> tuple[str, ...]:
        """Names of variables and records, with each array's name replaced by its elements."""
        known = [*self._by_name, *self.records]
        return expand_names(names, known, lambda name: self.variable(name) is not None)

    def select(self, names: Iterable[str] | str) -> tuple[Variable, ...]:
        """Distinct quantum variables by name."""
        found = []
        for name in self.expand(names):
            variable = self.variable(name)
            if variable is None:
                raise QGCLError(f"`{name}` is a record, not a quantum variable")
            found.append(variable)
        wires = wires_of(found)
        if len(set(wires)) < len(wires):
            raise QGCLError(f"a variable is listed twice in {listing(v.name for v in found)}")
        return tuple(found)

    def __reduce__(self) -> tuple[Any, ...]:
        """It is checked again where it arrives, since wires are distinct only in one process."""
        if self.remake is None:
            raise TypeError("cannot pickle a program that the compiler has rewritten")
        return self.remake, ()

    def __copy__(self, memo: object = None) -> Program:
        return self

    __deepcopy__ = __copy__

    def __repr__(self) -> str:
        return f"<Program {self.name}: {listing(self._by_name)}>"


def expand_names(
    names: Iterable[str] | str, known: list[str], also: Callable[[str], bool] = lambda name: False
) -> tuple[str, ...]:
    expanded: list[str] = []
    known = list(present := dict.fromkeys(known))
    for name in [names] if isinstance(names, str) else names:
        if not isinstance(name, str):
            raise QGCLError(f"expected the name of a variable or record, not {name!r}")
        if name in present or also(name):
            expanded.append(name)
        elif elements := [other for other in known if other.startswith(f"{name}[")]:
            expanded += elements
        else:
            copies = [other for other in known if other.startswith(f"{name}@")]
            hint = f"inside `qif` it is {listing(copies)}" if copies else did_you_mean(name, known)
            raise QGCLError(
                f"there is no variable or record `{name}`",
                hint=hint or f"there are: {listing(known) or 'none'}",
            )
    return tuple(expanded)
