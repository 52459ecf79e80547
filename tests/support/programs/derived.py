"""Random programs in the derived forms, each with its expansion in the paper's language.

Python works out every value here, so the expansion shares nothing with the compiler's formulas.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from support import literal

TYPES = {"qubit": 2, "qubits(2)": 4, "qubits(3)": 8, "qudit(3)": 3, "qudit(5)": 5, "cycle(6)": 6}
FUNCTIONS = {"xor": lambda a, b: a ^ b, "bit": lambda a, k: a >> k & 1, "popcount": int.bit_count}


class Pair(NamedTuple):
    derived: str
    expanded: str


def value(text, known):
    return eval(text, {**FUNCTIONS, **known})


def number(random, names, depth=2):
    if not depth or random.random() < 0.25:
        return random.choice([*names, *names, str(random.randint(0, 5))])
    a, b = (number(random, names, depth - 1) for _ in range(2))
    k = random.randint(2, 6)
    forms = [f"({a} + {b})", f"({a} - {b})", f"({a} * {b})", f"({k} * {a})", f"({a} % {k})"]
    forms += [f"({a} // {k})", f"xor({a}, {b})", f"bit({a}, {k % 3})", f"popcount(abs({a}))"]
    forms += [f"min({a}, {b})", f"max({a}, {b})", f"[3, 0, 2, 7, 1, 1][{a} % 6]"]
    forms += [f"({a} if {test(random, names, depth - 1)} else {b})", f"({a} or {b})"]
    return random.choice(forms)


def test(random, names, depth=2):
    if depth and random.random() < 0.35:
        a, b = (test(random, names, depth - 1) for _ in range(2))
        return random.choice([f"({a} and {b})", f"({a} or {b})", f"(not {a})"])
    a, b = (number(random, names, random.randint(0, depth)) for _ in range(2))
    return f"({a} {random.choice(['<', '<=', '==', '!=', '>', '>='])} {b})"


def prepare(vector):
    v = np.array(vector, complex)
    if not v.any():
        return np.eye(len(v))
    v, e = v / np.linalg.norm(v), np.eye(len(v))[0]
    a, b = v[0], np.linalg.norm(v[1:])
    w = (v - a * e) / (b or 1)
    image = np.outer(v, e) + np.outer(-b * e + a.conjugate() * w, w.conj())
    return image + np.eye(len(v)) - np.outer(e, e) - np.outer(w, w.conj())


def reflect(vector):
    v = np.array(vector, complex)
    return 2 * np.outer(v, v.conj()) / (v.conj() @ v or 1) - np.eye(len(v))


class Generator:
    """Variables a and b are read, and t and q acted on. Records are read once written."""

    def __init__(self, random):
        self.random, self.count = random, 0
        self.types = {name: random.choice(list(TYPES)) for name in "abt"}
        self.dims = {name: TYPES[kind] for name, kind in self.types.items()} | {"q": 2}

    def gate(self):
        """Its text for an argument, and its expansion for a value."""
        random, d = self.random, self.dims["t"]
        ring = np.roll(np.eye(d), 1, 0) + np.roll(np.eye(d), -1, 0)
        unit = next(k for k in (2, 3, 5, 7) if math.gcd(k, d) == 1)

        def vector(e):
            return f"[(({e}) + k) % 3 * (1j if k == 1 else 1) * (({e}) != 2) for k in 0..{d - 1}]"

        def entries(n):
            return [(n + k) % 3 * (1j if k == 1 else 1) * (n != 2) for k in range(d)]

        def matrix(m):
            return f"begin gate M = {literal(np.array(m, complex))}; M[t] end"

        def same(form):
            return form.format, lambda n: form.format(f"({int(n)})")

        options = [same("Add({})[t]"), same("Add(3 * {})[t]"), same("Ry(0.7 * {} + 1)[q]")]
        options += [same("adj(P({} / 3))[q]"), same("U({}, 1, 2)[q]"), same("Step({})[t, q]")]
        options += [
            ("Phase(0.9 * {})".format, lambda n: f"Phase(0.9 * {int(n)})[q]"),
            (
                f"Mul(pow({unit}, {{}}, {d}))[t]".format,
                lambda n: f"Perm({[k * pow(unit, n, d) % d for k in range(d)]})[t]",
            ),
            (lambda e: f"Reflect({vector(e)})[t]", lambda n: matrix(reflect(entries(n)))),
            (lambda e: f"Prepare({vector(e)})[t]", lambda n: matrix(prepare(entries(n)))),
            (
                f"Evolve({ring.tolist()}, 0.3 * {{}})[t]".format,
                lambda n: matrix(expm(-0.3j * n * ring)),
            ),
        ]
        if d & (d - 1) == 0:
            flips = f"Xor({{}} % {d})[t]"
            options.append((flips.format, lambda n: f"Perm({[k ^ n % d for k in range(d)]})[t]"))
        return random.choice(options)

    def over(self, text, known, body):
        """An arm for each value of the variables that an expression names and nothing fixes."""
        names = [n for n in "ab" if n not in known and n in compile(text, "", "eval").co_names]
        if not names:
            return body(value(text, known), known)
        arms = []
        for values in product(*(range(self.dims[name]) for name in names)):
            inner = known | dict(zip(names, values, strict=True))
            arms.append(f"|{', '.join(map(str, values))}> -> {body(value(text, inner), inner)}")
        return f"qif [{', '.join(names)}] {' [] '.join(arms)} fiq"

    def unitary(self, names, depth):
        """Its text, and a function from what is known to its expansion."""
        random, kind = self.random, self.random.random()
        if not depth or kind < 0.5:
            argument, (text, expand) = number(random, names), self.gate()
            return text(argument), lambda k: self.over(argument, k, lambda n, _: expand(int(n)))
        first, one = self.unitary(names, depth - 1)
        second, other = self.unitary(names, depth - 1) if kind < 0.7 else ("skip", lambda k: "skip")
        if kind < 0.85:
            condition = test(random, names)
            return f"qif {condition} then {first} else {second} fiq", lambda k: self.over(
                condition, k, lambda holds, inner: (one if holds else other)(inner)
            )
        count = random.choice(["a", "b", "(a + b)", f"({number(random, ['a', 'b'], 1)} % 3)"])
        return f"repeat {count} do {first}; H[q] end", lambda k: self.over(
            count, k, lambda n, inner: f"repeat {int(n)} do {one(inner)}; H[q] end"
        )

    def block(self, length, records, depth=1):
        """The same for statements that may measure. What follows a record goes into its arms."""
        if not length:
            return "skip", lambda known: "skip"
        random, kind = self.random, self.random.random()
        if kind < 0.3 and len(records) < 2:
            self.count += 1
            name, target = f"m{self.count}", random.choice("qqt")
            rest, expand = self.block(length - 1, [*records, name], depth)
            head = f"H[q]; measure MZ[{target} : {name}]"

            def measured(known):
                arms = (f"{m} -> {expand(known | {name: m})}" for m in range(self.dims[target]))
                return f"{head} = {' [] '.join(arms)} end"

            return f"{head}; {rest}", measured
        first, one = self.statement(records, depth)
        rest, expand = self.block(length - 1, records, depth)
        return f"{first}; {rest}", lambda known: f"{one(known)}; {expand(known)}"

    def statement(self, records, depth):
        random, kind = self.random, self.random.random()
        if kind < 0.08:
            arms = " [] ".join(f"{m} -> Add(-{m})[t]" for m in range(self.dims["t"]))
            return "Reset[t]", lambda known: f"measure MZ[t] = {arms} end"
        if not depth or kind < 0.65:
            return self.unitary(random.choice([["a", "b"], records or ["a"], ["a", *records]]), 1)
        (first, one), (second, other) = (self.block(random.randint(0, 2), records, 0) for _ in "ab")
        if records and kind < 0.85:
            condition = test(random, records)
            return f"if {condition} then {first} else {second} end", lambda known: (
                one if value(condition, known) else other
            )(known)
        condition = test(random, ["a", "b", *records], 1)

        def flagged(known):
            flag = self.over(condition, known, lambda holds, _: "skip" if holds else "X[f]")
            branches = f"qif [f] |0> -> {one(known)} [] |1> -> {other(known)} fiq"
            return f"begin local f := |0>; {flag}; {branches}; {flag} end"

        return f"qif {condition} then {first} else {second} fiq", flagged


def random_pair(random):
    generator = Generator(random)
    head = "".join(f"var {name} : {kind}\n" for name, kind in generator.types.items())
    head += "var q\nproc Step(n)[p, c] do if n > 1 then Add(n)[p] else Rx(n)[c] end end\n"
    text, expand = generator.block(random.randint(1, 3), [])
    return Pair(head + text, head + expand({}))
