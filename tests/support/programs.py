"""Random programs over every construct of the language."""

from itertools import count
from math import prod
from typing import NamedTuple

import numpy as np
from hypothesis import strategies

from support import haar, literal


class Var(NamedTuple):
    name: str
    values: tuple | None  # None for an `int`

    @property
    def dim(self):
        return len(self.values)


class Piece(NamedTuple):
    text: str
    paths: int = 1
    forks: bool = False


TYPES = {
    "qubit": (0, 1),
    "{L, R}": ("L", "R"),
    "{L, 0, R}": ("L", 0, "R"),
    "qubits(2)": range(4),
    **{f"cycle({d})": range(d) for d in (3, 4, 5, 6, 8)},
}


class Generator:
    def __init__(self, random, dynamic):
        self.random, self.dynamic = random, dynamic
        self.numbers, self.declarations = count(), []
        self.measurements_left, self.locals_left = random.choice([2, 3, 4]), 2

    def name(self, stem):
        return f"{stem}{next(self.numbers)}"

    def unitary(self, dim):
        return haar(dim, self.random.randrange(2**31))

    def state(self, variable):
        kind = self.random.choice(["ket", "ket", "vector", "mixed" if self.dynamic else "ket"])
        if kind == "ket":
            return f"|{self.random.choice(variable.values)}>"
        a, b = self.unitary(variable.dim)[:2]
        mixed = 0.7 * np.outer(a, a.conj()) + 0.3 * np.outer(b, b.conj())
        return literal(a if kind == "vector" else mixed)

    def program(self):
        variables, lines, room = [], [], 24 if self.dynamic else 64
        for _ in range(self.random.choice([2, 3, 3, 4])):
            kind = self.random.choice(["qubit"] * 4 + list(TYPES))
            if len(TYPES[kind]) <= room:
                room //= len(TYPES[kind])
                variables.append(Var(self.name("v"), tuple(TYPES[kind])))
                start = f" := {self.state(variables[-1])}" if self.random.random() < 0.4 else ""
                lines.append(f"var {variables[-1].name} : {kind}{start}")
        if room >= 2 and self.random.random() < 0.4:
            variables.append(Var("n", None))
            lines.append(
                f"var n : int := {self.random.choice(['|0>', '|-2>', '(|1> - |3>) / sqrt(2)'])}"
            )
        body = self.block(variables, 3, inside=False, once=True, most=4)
        return "\n".join([*lines, *self.declarations, body.text])

    def block(self, free, depth, most=2, **where):
        pieces = [self.statement(free, depth, **where) for _ in range(self.random.randint(1, most))]
        text = "; ".join(piece.text for piece in pieces)
        return Piece(text, prod(p.paths for p in pieces), any(p.forks for p in pieces))

    def statement(self, free, depth, **where):
        kinds = [self.gate] * 3
        if depth and any(variable.values for variable in free):
            kinds += [self.qif] * 4 + [self.walk, self.loop, self.call]
            if self.dynamic and self.measurements_left > 0:
                kinds += [self.measure] * 4 + [self.choose, self.while_loop]
        if self.dynamic:
            kinds += [self.abort] * (self.random.random() < 0.3)
            kinds += [self.local] * bool(depth and self.locals_left)
        return self.random.choice(kinds)(free, depth - 1, **where)

    def pick(self, free, most=6):
        finite = [variable for variable in free if variable.values]
        chosen = self.random.sample(finite, min(len(finite), self.random.choice([1, 1, 2])))
        chosen = chosen if prod(variable.dim for variable in chosen) <= most else chosen[:1]
        return chosen, ", ".join(v.name for v in chosen), prod(v.dim for v in chosen)

    def abort(self, free, depth, **where):
        return Piece("abort")

    def gate(self, free, depth, **where):
        if not free:
            return Piece("skip")
        target, angle = self.random.choice(free), self.random.uniform(-4, 4)
        shifts = ["TL", "TR", f"Add({self.random.randint(-3, 3)})", "adj(TR)", f"Phase({angle})"]
        if target.values is None:
            return Piece(f"{self.random.choice(shifts)}[n]")
        _, names, dim = self.pick(free, 9)
        name, order = self.name("G"), self.random.sample(range(dim), dim)
        phases = np.exp(1j * np.angle(self.unitary(dim)[0]))
        value = self.random.choice([literal(self.unitary(dim))] * 2 + [f"diag({literal(phases)})"])
        self.declarations.append(f"gate {name} = {value}")
        options = [name] * 4 + [*shifts, "Grover", "QFT", "adj(QFT)", f"Perm({order})"]
        if dim == 2:
            options += [*"XYZHHST", f"Ry({angle})", f"Rz({angle})", "Rx(1e-7)"]
        return Piece(f"{self.random.choice(options)}[{names}]")

    def walk(self, free, depth, **where):
        coin = self.random.choice([variable for variable in free if variable.values])
        others = [variable for variable in free if variable is not coin]
        if not others:
            return self.gate(free, depth)
        amounts = [self.random.choice([-1, 1, 1, 0, 2]) for _ in coin.values]
        arms = (
            f"|{v}> -> Add({k})[{self.random.choice(others).name}]"
            for v, k in zip(coin.values, amounts, strict=True)
        )
        return Piece(
            f"repeat {self.random.randint(1, 3)} do [QFT[{coin.name}]] ({' (+) '.join(arms)}) end"
        )

    def loop(self, free, depth, inside, once):
        self.measurements_left -= 1
        body = self.block(free, min(depth, 1), inside=inside, once=False)
        head = self.random.choice(["repeat 2", "for t in 1..2"])
        return Piece(f"{head} do {body.text} end", body.paths**2, body.forks)

    def call(self, free, depth, **where):
        dynamic, self.dynamic = self.dynamic, False
        name, body = self.name("P"), self.block(free, depth, **where)
        self.dynamic = dynamic
        middle = self.statement(free, 0, **where)
        text = f"begin proc {name} do {body.text} end; {name}; {middle.text}; adj({name}) end"
        return middle._replace(text=text)

    def local(self, free, depth, **where):
        self.locals_left -= 1
        kind = self.random.choice(["qubit", "qubit", "cycle(3)"])
        variable = Var(self.name("s"), tuple(TYPES[kind]))
        body = self.block([*free, variable], depth, **where)
        head = f"local {variable.name} : {kind} := {self.state(variable)}"
        return body._replace(text=f"begin {head}; {body.text} end")

    def guards(self, coins, dim):
        """Each guard's text, and the number of vectors in it."""
        rotated = self.random.random() < 0.3
        vectors = [literal(row) for row in self.unitary(dim)]
        if not rotated:
            vectors = [f"|{v}>" for v in (coins[0].values if len(coins) == 1 else range(dim))]
            self.random.shuffle(vectors)
        guards = []
        while vectors:
            size = (
                1
                if self.random.random() < 0.7 and dim <= 4
                else self.random.randint(1, len(vectors))
            )
            taken, vectors = vectors[:size], vectors[size:]
            text = taken[0] if size == 1 else f"span({', '.join(taken)})"
            may_be_else = not vectors and (size == 1 or not rotated) and self.random.random() < 0.5
            guards.append(("else" if may_be_else else text, size))
        return guards

    def qif(self, free, depth, inside, once):
        if not inside and any(v.values is None for v in free) and self.random.random() < 0.3:
            _, names, dim = self.pick(free, 2)
            arms = f"for k : |k> -> Add(k)[{names}]; Phase(0.3 * k)[{names}]"
            return Piece(
                f"qif [n] {self.random.choice([arms, f'|1> -> QFT[{names}] [] else -> skip'])} fiq"
            )
        coins, names, dim = self.pick(free)
        rest = [variable for variable in free if variable not in coins]
        arms, branches = [], []
        for guard, size in self.guards(coins, dim):
            left = self.measurements_left
            self.measurements_left = left if size <= 2 else 0
            body = self.block(rest, depth, inside=True, once=once)
            self.measurements_left = left - size * body.forks * max(
                1, left - self.measurements_left
            )
            arms.append(f"{guard} -> {body.text}")
            branches += [body] * (size if body.forks else 1)
        paths = prod(branch.paths for branch in branches)
        weights = self.random.choice(
            ["", "", "", "uniform", "phases", "alpha" if paths <= 32 else ""]
        )
        if weights == "phases":
            weights += f"({', '.join(str(self.random.uniform(-3, 3)) for _ in branches)})"
        elif weights == "alpha":
            sizes = [paths // branch.paths for branch in branches]
            vectors = (
                self.unitary(size)[0] if size > 1 else self.unitary(2)[0, :1] for size in sizes
            )
            weights += f"({', '.join(literal(v / np.linalg.norm(v)) for v in vectors)})"
        text = f"qif [{names}] {weights and 'with ' + weights} : {' [] '.join(arms)} fiq"
        return Piece(text, paths, any(branch.forks for branch in branches))

    def observation(self, free, once):
        """A measurement's text and its outcomes."""
        self.measurements_left -= 1
        chosen, names, dim = self.pick(free, 4)
        record = f" : {self.name('x')}" if once and self.random.random() < 0.6 else ""
        kind = self.random.choice(
            ["MZ", "MZ", "MX", "MY", "sets", "projective", "general", "general"]
        )
        if kind == "MZ" and dim <= 5:
            return f"MZ[{names}{record}]", chosen[0].values if len(chosen) == 1 else range(dim)
        if kind in ("MX", "MY") and dim == 2:
            return f"{kind}[{names}{record}]", (0, 1)
        labels = ("a", "b", 7)[: self.random.choice([2, 2, 3])]
        if kind == "general":
            operators = np.split(self.unitary(len(labels) * dim)[:, :dim], len(labels))
        else:
            basis = self.unitary(dim) if kind == "projective" else np.eye(dim)
            owners = np.array([self.random.randrange(len(labels)) for _ in range(dim)])
            operators = [(basis * (owners == k)) @ basis.conj().T for k in range(len(labels))]
        texts = [
            *map(literal, operators[:-1]),
            self.random.choice(["else", literal(operators[-1])]),
        ]
        name, entries = self.name("M"), (f"{k}: {t}" for k, t in zip(labels, texts, strict=True))
        self.declarations.append(f"measurement {name} = {{{', '.join(entries)}}}")
        return f"{name}[{names}{record}]", labels

    def measure(self, free, depth, inside, once):
        if not inside and any(v.values is None for v in free) and self.random.random() < 0.3:
            self.declarations.append(
                f"measurement {(name := self.name('W'))} = {{a: proj(|1>), b: else}}"
            )
            arms = [
                f"{name}[n] = a -> abort [] b -> TL[n] end",
                "MZ[n] = for k : k -> Add(-k)[n] end",
            ]
            return Piece(
                f"measure {self.random.choice(arms + [f'MZ[n : x{name}]'] * once)}", 2, True
            )
        text, outcomes = self.observation(free, once)
        if self.random.random() < 0.3:
            return Piece(f"measure {text}", len(outcomes), True)
        listed = self.random.sample(list(outcomes), self.random.randint(1, min(3, len(outcomes))))
        bodies = [self.block(free, depth, inside=inside, once=once) for _ in listed]
        arms = [f"{outcome} -> {body.text}" for outcome, body in zip(listed, bodies, strict=True)]
        paths = sum(body.paths for body in bodies)
        if len(listed) < len(outcomes):
            rest = self.block(free, depth, inside=inside, once=once)
            arms.append(f"else -> {rest.text}")
            paths += rest.paths * (len(outcomes) - len(listed))
        return Piece(f"measure {text} = {' [] '.join(arms)} end", paths, True)

    def choose(self, free, depth, **where):
        self.measurements_left -= 1
        weights = self.random.choice([(0.25, 0.75), (0.2, 0.5), (0.6,), (0.5, 0.3, 0.2), (0, 1)])
        bodies = [self.block(free, depth, **where) for _ in weights]
        options = (f"{body.text} @ {weight}" for body, weight in zip(bodies, weights, strict=True))
        return Piece(f"choose {' [] '.join(options)} end", sum(b.paths for b in bodies), True)

    def while_loop(self, free, depth, inside, once):
        endless = not inside and self.random.random() < 0.4
        free = [variable for variable in free if variable.values or not endless]
        text, outcomes = self.observation(free, once and not endless)
        self.measurements_left -= 1
        body, limit = (
            self.block(free, min(depth, 1), inside=inside, once=False),
            self.random.randint(0, 2),
        )
        paths = len(outcomes)
        for _ in range(limit):
            paths = len(outcomes) - 1 + body.paths * paths
        bound = "" if endless else f"max {limit}"
        return Piece(
            f"while {text} = {self.random.choice(list(outcomes))} {bound} do {body.text} end",
            paths,
            True,
        )


def programs(dynamic):
    """A Hypothesis strategy for the text of valid programs."""
    randoms = strategies.randoms(use_true_random=True)
    return randoms.map(lambda random: Generator(random, dynamic).program())
