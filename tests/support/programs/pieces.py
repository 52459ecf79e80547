"""What a production is told about its place, and what it tells about its text."""

from math import prod
from typing import NamedTuple

# Counts of paths stop here, so that a long loop's stays a small number.
MANY = 10**9
TYPES = {
    "qubit": (0, 1),
    "{L, R}": ("L", "R"),
    "{L, 0, R}": ("L", 0, "R"),
    "qubits(2)": tuple(range(4)),
    **{f"cycle({d})": tuple(range(d)) for d in (3, 4, 5, 6, 8)},
}


class Var(NamedTuple):
    """`values` is None for an `int`. One that is `fixed` is never shifted."""

    name: str
    values: tuple | None
    fixed: bool = False
    is_global: bool = False

    @property
    def dim(self):
        return len(self.values)


def names(variables):
    return ", ".join(variable.name for variable in variables)


def dimension(variables):
    return prod(variable.dim for variable in variables)


class Piece(NamedTuple):
    """`moves` holds the amounts by which each `int` may shift, and `work` the statements run."""

    text: str
    paths: int = 1
    forks: bool = False
    unitary: bool = True
    aborts: bool = False
    endless: bool = False
    work: int = 1
    moves: tuple = ()

    def shifts(self, name):
        return dict(self.moves).get(name, {0})


def _moved(pieces):
    return dict.fromkeys(name for piece in pieces for name, _ in piece.moves)


def _sums(sets):
    totals = {0}
    for amounts in sets:
        totals = {total + amount for total in totals for amount in amounts}
    return totals


def in_sequence(*pieces):
    return Piece(
        "; ".join(piece.text for piece in pieces),
        paths=min(MANY, prod(piece.paths for piece in pieces)),
        forks=any(piece.forks for piece in pieces),
        unitary=all(piece.unitary for piece in pieces),
        aborts=any(piece.aborts for piece in pieces),
        endless=any(piece.endless for piece in pieces),
        work=sum(piece.work for piece in pieces),
        moves=tuple((n, _sums(piece.shifts(n) for piece in pieces)) for n in _moved(pieces)),
    )


def in_branches(text, pieces):
    moves = tuple((n, set().union(*(p.shifts(n) for p in pieces))) for n in _moved(pieces))
    return in_sequence(*pieces)._replace(text=text, aborts=False, moves=moves)


def in_arms(text, pieces):
    paths = min(MANY, sum(piece.paths for piece in pieces))
    return in_branches(text, pieces)._replace(paths=paths, forks=True, unitary=False)


def repeated(text, body, count):
    return body._replace(
        text=text,
        paths=min(MANY, body.paths ** min(count, 32)),
        forks=body.forks and count > 0,
        aborts=body.aborts and count > 0,
        work=1 + body.work * count,
        moves=tuple((name, _sums([amounts] * count)) for name, amounts in body.moves),
    )


class Place(NamedTuple):
    """`reach` holds all that each `int` may be here, where that is known.

    `inside` is within a branch, `once` is where a record may be written, and `dead` is where the
    compiler's range analysis sees that no run arrives.
    """

    free: tuple
    depth: int
    reach: dict
    inside: bool = False
    once: bool = True
    dynamic: bool = True
    dead: bool = False
    may_shift: bool = True
    may_be_long: bool = True

    @property
    def finite(self):
        return [variable for variable in self.free if variable.values]

    @property
    def integers(self):
        return [variable for variable in self.free if not variable.values]

    def only(self, variables):
        return self._replace(free=tuple(variables))

    def branch(self, coins):
        return self._replace(free=tuple(v for v in self.free if v not in coins), inside=True)

    def after(self, piece):
        reach = {name: _sums([held, piece.shifts(name)]) for name, held in self.reach.items()}
        return self._replace(reach=reach, dead=self.dead or piece.aborts)

    def rerun(self):
        """The place of text that runs several times, so with its shifted integers unknown."""
        fixed = {variable.name for variable in self.free if variable.fixed}
        reach = {name: held for name, held in self.reach.items() if name in fixed}
        return self._replace(reach=reach, once=False, may_be_long=False)
