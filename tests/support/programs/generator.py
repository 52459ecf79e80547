"""The table of productions, and the generator that draws programs from it."""

from collections.abc import Callable
from itertools import count
from typing import NamedTuple

from support import literal
from support.programs.numbers import Numbers
from support.programs.pieces import TYPES, Piece, Place, Var, dimension, in_sequence

PRODUCTIONS = []
# The factor by which an `int` is taken to enlarge the state.
_INTEGER_ROOM = 3


class Production(NamedTuple):
    write: Callable
    weight: float
    fits: Callable
    is_leaf: bool


class Sample(NamedTuple):
    text: str
    variables: tuple
    body: Piece


def production(weight, fits=lambda generator, place: True, is_leaf=False):
    """Register `write(generator, place)`, which returns a `Piece`, for the places that it fits."""

    def register(write):
        PRODUCTIONS.append(Production(write, weight, fits, is_leaf))
        return write

    return register


def has_finite(generator, place):
    return bool(place.finite)


def may_fork(generator, place):
    return place.dynamic and generator.measurements_left > 0


def may_measure(generator, place):
    return may_fork(generator, place) and has_finite(generator, place)


class Generator:
    """`emphasis` scales the weights of productions, and `size` bounds the compound statements."""

    def __init__(self, random, dynamic, extreme=0.0, emphasis=None, size=8):
        self.random, self.dynamic, self.emphasis = random, dynamic, emphasis or {}
        self.numbers, self.serials = Numbers(random, extreme), count()
        self.declarations, self.procedures = [], []
        self.size = self.size_left = size
        self.measurements_left, self.locals_left = random.choice([2, 3, 4]), 2

    def chance(self, probability):
        return self.random.random() < probability

    def name(self, stem):
        return f"{stem}{next(self.serials)}"

    def declare(self, keyword, stem, value):
        name = self.name(stem)
        self.declarations.append(f"{keyword} {name} = {value}")
        return name

    def unitary(self, dim):
        return self.numbers.haar(dim)

    def state(self, variable):
        kind = self.random.choice(["ket", "ket", "vector", "mixed" if self.dynamic else "vector"])
        if kind == "ket":
            return f"|{self.random.choice(variable.values)}>"
        draw = self.numbers.vector if kind == "vector" else self.numbers.density_matrix
        return literal(draw(variable.dim))

    def pick(self, place, most=4):
        """One finite variable, or two with at most so many joint values."""
        chosen = self.random.sample(place.finite, min(len(place.finite), 1 + self.chance(0.3)))
        return chosen if dimension(chosen) <= most else chosen[:1]

    def statement(self, place):
        may_nest = place.depth > 0 and self.size_left > 0
        options = [p for p in PRODUCTIONS if (p.is_leaf or may_nest) and p.fits(self, place)]
        weights = [p.weight * self.emphasis.get(p.write, 1) for p in options]
        (chosen,) = self.random.choices(options, weights)
        self.size_left -= not chosen.is_leaf
        return chosen.write(self, place._replace(depth=place.depth - 1))

    def sequence(self, place, length=None):
        pieces = []
        for _ in range(length or self.random.choice([1, 1, 1, 2])):
            pieces.append(self.statement(place))
            place = place.after(pieces[-1])
        return in_sequence(*pieces)

    def arm(self, place):
        return Piece("skip") if self.chance(0.25) else self.sequence(place)

    def block(self, free, depth, inside, once):
        """Statements on the caller's own finite variables."""
        self.size_left, self.procedures = self.size, []
        place = Place(tuple(free), depth, {}, inside, once, self.dynamic, may_be_long=False)
        return self.sequence(place, self.random.randint(1, 2))

    def program(self, room=16, integers=(0, 0, 0, 1, 2)):
        """`room` bounds the variables' joint dimension, and `integers` lists how many may be `int`s."""
        variables, lines, reach = [], [], {}
        for _ in range(self.random.choice(integers)):
            room //= _INTEGER_ROOM
            variable = Var(self.name("n"), None, fixed=self.chance(0.5), is_global=True)
            reach[variable.name], start = self._integer_state()
            variables.append(variable)
            lines.append(f"var {variable.name} : int := {start}")
        room = max(2, room)
        for _ in range(self.random.choice([2, 2, 3, 4])):
            kinds = [kind for kind in ["qubit"] * 12 + list(TYPES) if len(TYPES[kind]) <= room]
            if kinds:
                kind = self.random.choice(kinds)
                room //= len(TYPES[kind])
                variables.append(Var(self.name("v"), TYPES[kind], is_global=True))
                start = f" := {self.state(variables[-1])}" if self.chance(0.35) else ""
                lines.append(f"var {variables[-1].name} : {kind}{start}")
        place = Place(tuple(variables), 3, reach, dynamic=self.dynamic)
        body = self.sequence(place, self.random.randint(1, 1 + self.size // 3))
        return Sample("\n".join([*lines, *self.declarations, body.text]), tuple(variables), body)

    def _integer_state(self):
        lowest = self.random.choice([0, 0, -2, 1])
        # Gaps are codes of the register that no run holds.
        offsets = self.random.choice(
            [(0,), (0, 1), (0, 2), (0, 1, 3), (0, 1, 3), (0, 2, 3), (0, 2, 3)]
        )
        values = [lowest + offset for offset in offsets]
        terms = zip(self.numbers.vector(len(values)), values, strict=True)
        return set(values), " + ".join(f"{literal(a)} * |{value}>" for a, value in terms)
