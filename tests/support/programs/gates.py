"""Statements with no statement inside them."""

from support import literal
from support.programs.generator import has_finite, production
from support.programs.pieces import Piece, dimension, names


def _applied(gate, variables):
    return Piece(f"{gate}[{names(variables)}]")


def shiftable(place):
    return [v for v in place.integers if place.may_shift and not v.fixed]


def shift(variable, amount, gate=None):
    moves = () if variable.values else ((variable.name, {amount}),)
    return _applied(gate or f"Add({amount})", [variable])._replace(moves=moves)


@production(0.05, is_leaf=True)
def skip(generator, place):
    return Piece("skip")


@production(0.4, lambda generator, place: place.dynamic and place.depth < 3, is_leaf=True)
def abort(generator, place):
    return Piece("abort", unitary=False, aborts=True)


@production(1.5, has_finite, is_leaf=True)
def named_gate(generator, place):
    targets = generator.pick(place, 9)
    dim = dimension(targets)
    gates = ["Grover", "QFT", "adj(QFT)", f"Perm({generator.random.sample(range(dim), dim)})"]
    if dim == 2:
        gates += [*"XXYYZZHHHST", "SX", "adj(S)"]
    if [target.dim for target in targets] == [2, 2]:
        gates += ["CX", "CX", "CZ", "SWAP"]
    return _applied(generator.random.choice(gates), targets)


@production(1.5, lambda generator, place: any(v.dim == 2 for v in place.finite), is_leaf=True)
def rotation(generator, place):
    target = generator.random.choice([variable for variable in place.finite if variable.dim == 2])
    gate = generator.random.choice(["Rx", "Ry", "Ry", "Rz", "P", "U"])
    angles = [repr(generator.numbers.angle()) for _ in range(3 if gate == "U" else 1)]
    return _applied(f"{gate}({', '.join(angles)})", [target])


@production(1, has_finite, is_leaf=True)
def matrix_gate(generator, place):
    targets = generator.pick(place, generator.random.choice([4, 4, 9]))
    if generator.chance(0.3):
        value = f"diag({literal(generator.numbers.phases(dimension(targets)))})"
    else:
        value = literal(generator.numbers.unitary(dimension(targets)))
    return _applied(generator.declare("gate", "G", value), targets)


@production(0.3, lambda generator, place: place.free, is_leaf=True)
def phase(generator, place):
    return _applied(f"Phase({generator.numbers.angle()})", [generator.random.choice(place.free)])


@production(0.8, lambda generator, place: place.finite or shiftable(place), is_leaf=True)
def translation(generator, place):
    target = generator.random.choice(place.finite + 2 * shiftable(place))
    amount = generator.random.choice([-3, -2, -1, -1, 0, 1, 1, 2])
    spellings = {-1: ["TL", "adj(TR)"], 1: ["TR"]}.get(amount, [])
    return shift(target, amount, generator.random.choice([None, *spellings]))
