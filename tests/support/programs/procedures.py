"""Procedures, conjugations and local variables."""

from typing import NamedTuple

from support.programs.generator import production
from support.programs.pieces import TYPES, Piece, Place, Var, in_sequence, names


class Procedure(NamedTuple):
    """`place` is what the body was written for. Without `has_operands` it names globals."""

    name: str
    place: Place
    body: Piece
    has_operands: bool

    def fits(self, generator, place):
        return (
            set(self.place.free) <= set(place.free)
            and (place.dead or not self.place.dead)
            and (place.dynamic or self.body.unitary)
            and (place.may_shift or not self.body.moves)
            and (generator.measurements_left > 0 or not self.body.forks)
        )

    def called(self, operands, inverted=False):
        text = f"adj({self.name})" if inverted else self.name
        text += f"[{names(operands)}]" if self.has_operands else ""
        sign = -1 if inverted else 1
        moves = tuple((name, {sign * k for k in amounts}) for name, amounts in self.body.moves)
        return self.body._replace(text=text, moves=moves)


def _callable(generator, place):
    return [procedure for procedure in generator.procedures if procedure.fits(generator, place)]


def _declared(generator, place):
    size = generator.random.randint(min(2, len(place.free)), len(place.free))
    within = place.rerun().only(generator.random.sample(place.free, size))._replace(inside=True)
    body, name = generator.sequence(within), generator.name("P")
    uses_local = not all(variable.is_global for variable in within.free)
    has_operands = uses_local or (size > 0 and generator.chance(0.5))
    operands = f"[{names(within.free)}]" if has_operands else ""
    generator.declarations.append(f"proc {name}{operands} do {body.text} end")
    generator.procedures.append(Procedure(name, within, body, has_operands))
    return generator.procedures[-1]


def _operands(generator, place, procedure):
    """The procedure's own variables, with finite ones of the same type exchanged at times."""
    operands = list(procedure.place.free)
    if place.finite and generator.chance(0.4):
        first, second = generator.random.choices(place.finite, k=2)
        if first.values == second.values:
            operands = [{first: second, second: first}.get(v, v) for v in operands]
    return operands


def _call(generator, place, procedure):
    inverted = procedure.body.unitary and generator.chance(0.25)
    return procedure.called(_operands(generator, place, procedure), inverted)


@production(1)
def first_call(generator, place):
    return _call(generator, place, _declared(generator, place))


@production(4, _callable, is_leaf=True)
def repeated_call(generator, place):
    procedure = generator.random.choice(_callable(generator, place))
    generator.measurements_left -= procedure.body.forks
    return _call(generator, place, procedure)


@production(3, lambda generator, place: place.free)
def conjugation(generator, place):
    """V; U; adj(V), or V; U; V, which is a conjugation only if V is its own inverse."""
    frame = place._replace(dynamic=False)
    known = _callable(generator, frame)
    reuse = known and generator.chance(0.4)
    outer = generator.random.choice(known) if reuse else _declared(generator, frame)
    operands = _operands(generator, place, outer)
    opening = outer.called(operands)
    middle = generator.sequence(place.after(opening))
    return in_sequence(opening, middle, outer.called(operands, inverted=generator.chance(0.65)))


@production(0.8, lambda generator, place: place.dynamic and generator.locals_left > 0)
def local(generator, place):
    generator.locals_left -= 1
    kind = generator.random.choice(["qubit", "qubit", "qubit", "cycle(3)"])
    variable = Var(generator.name("s"), TYPES[kind])
    # Inside a branch, every run of the block has a variable of its own.
    generator.locals_left *= place.once
    body = generator.sequence(place.only([*place.free, variable]), generator.random.randint(1, 2))
    head = f"local {variable.name} : {kind} := {generator.state(variable)}"
    return body._replace(text=f"begin {head}; {body.text} end", unitary=False)
