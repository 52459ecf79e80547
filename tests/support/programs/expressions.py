"""Random programs of awkward expressions, each with the distribution that Python works out for it.

The checker and the compiler share a front end, so only this can fault it. Registers start in basis
states and may be wide. `y` is always written, and `m` only where y is 1.
"""

from collections import defaultdict
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import mpmath
import numpy as np

NARROW = {"qubits(2)": 4, "qudit(3)": 3, "qubits(3)": 8, "cycle(6)": 6, "qudit(7)": 7}
MIDDLING = {"cycle(1000)": 1000, "cycle(300)": 300, "qubits(9)": 512}
WIDE = {"qubits(14)": 2**14, "cycle(10^6 + 3)": 10**6 + 3, "qubits(40)": 2**40, "qubits(70)": 2**70}
EXTREME = [2**31 - 1, 2**32, 2**53 + 1, 2**62, 2**63, 2**64 - 1, 10**30]
FACTORS = ["0.3", "0.5", "2.75", "1e-3", "1 / 3", "pi", "pi / 7", "2 * pi / 1024"]
FUNCTIONS = {"xor": lambda a, b: a ^ b, "bit": lambda a, k: a >> k & 1, "popcount": int.bit_count}
NAMES = ("o", "f", "g", "q", "c", "y", "m")


class Solved(NamedTuple):
    text: str
    expected: dict
    is_narrow: bool


def value(text, known):
    return eval(text.replace("^", "**"), {**FUNCTIONS, **known})


def turn(factor, count):
    """The angle's half, as a point on the unit circle."""
    with mpmath.workprec(count.bit_length() + 100):
        number = Fraction(factor) if factor[-1] != "i" and " " not in factor else None
        scale = mpmath.mpf(number.numerator) / number.denominator if number else None
        scale = scale or eval(
            factor.replace("1 /", "one /"), {"pi": +mpmath.pi, "one": mpmath.mpf(1)}
        )
        return complex(mpmath.expj(scale * count / 2))


class Generator:
    def __init__(self, random):
        self.random = random
        self.types = random.choices([NARROW, MIDDLING, WIDE], [9, 2, 9])[0]
        kinds = {"x": random.choice(list(self.types)), "z": random.choice(list(NARROW))}
        sizes = {name: (NARROW | self.types)[kind] for name, kind in kinds.items()}
        self.start = {
            n: random.choice([0, 3 % d, d - 1, random.randrange(d)]) for n, d in sizes.items()
        }
        self.size, self.modulus = sizes["x"], random.choice([4, 4, 5, 8])
        self.lines = [f"var {n} : {kinds[n]} := |({self.start[n]} + 0)>" for n in kinds]
        self.has_records = self.types is not MIDDLING and random.random() < 0.4
        # Scratch makes a circuit too wide to check unless its formulas are short.
        self.depth = 1 if self.types is MIDDLING else 2

    def constant(self):
        if self.types is not MIDDLING and self.random.random() < 0.25:
            return self.random.choice(EXTREME)
        return self.random.choice([0, 1, 2, 3, 5, self.start["x"], self.size // 2 + 1])

    def number(self, depth, names):
        random = self.random
        if not depth or random.random() < 0.2:
            return random.choice([*names, *names, str(self.constant())])
        if "y" in names and "m" not in names and random.random() < 0.5:
            without, with_m = (
                self.number(depth - 1, names),
                self.number(depth - 1, ["m", "m", *names]),
            )
            forms = [f"({without} if y == 0 else {with_m})", f"(y and {with_m})"]
            return random.choice(
                [*forms, f"({with_m} if y else {without})", f"(1 - y or {with_m})"]
            )
        a, b = (self.number(depth - 1, names) for _ in "ab")
        k, large = random.randint(2, 6), 2 ** random.randrange(1, self.size.bit_length() + 1)
        forms = [
            f"({a} + {b})",
            f"({a} - {b})",
            f"({a} * {b})",
            f"({a} % {k})",
            f"({a} // {large})",
        ]
        forms += [
            f"xor({a}, {b})",
            f"bit({a}, {k})",
            f"abs({a})",
            f"min({a}, {b})",
            f"({a} or {b})",
        ]
        forms += [f"popcount(abs({a}))", f"max({a}, {b})", f"({a} - {self.start['x']})^{min(k, 4)}"]
        forms += [f"({a} if {self.test(depth - 1, names)} else {b})"] * 2
        if self.types is NARROW:
            forms.append(f"[3, 0, 2, 7, 1][{a} % 5]")
        if self.types is not MIDDLING:
            forms += [self.chain(names), self.chain(names)]
        return random.choice(forms)

    def chain(self, names):
        """Conditional values, nested or added up."""
        count = self.random.randint(2, 5)
        cases = [f"{self.constant()} if {self.test(0, names)} else" for _ in range(count)]
        if self.random.random() < 0.5:
            return f"({' '.join(cases)} 0)"
        return "(" + " + ".join(f"({case} 0)" for case in cases[:3]) + ")"

    def test(self, depth, names):
        random = self.random
        if depth and random.random() < 0.3:
            a, b = (self.test(depth - 1, names) for _ in "ab")
            return random.choice([f"({a} and {b})", f"({a} or {b})", f"(not {a})"])
        if depth and self.types is not MIDDLING and random.random() < 0.1:
            # Each term fits in a machine word, and their sum may not.
            weight = random.choice([2**30, 2**52 + 1, 2**62, 2**62])
            terms = [f"({weight} if {self.test(0, names)} else 0)" for _ in "ab"]
            return f"({' + '.join(terms)} > {random.choice([5, weight])})"
        if "x" in names and random.random() < 0.3:
            divisor = 2 ** max(0, (self.size - 1).bit_length() - random.randint(1, 3))
            return f"(x // {divisor} % {random.choice([2, 3, 4, 8])} == {random.randint(0, 2)})"
        left = self.number(depth, names) if depth else random.choice(names)
        sign = random.choice(["<", "<", "<=", "==", "==", "!=", ">", ">="])
        return f"({left} {sign} {self.number(0, names) if depth else self.constant()})"

    def statement(self):
        """Its text, and what it does to a run: a dict of basis values and of amplitudes."""
        random = self.random
        names = random.choice([["x"], ["x"], ["x", "z"]] if self.depth > 1 else [["x"]])
        names = random.choice([["y"], ["y"], ["y", *names]]) if self.has_records else names
        return random.choice(
            [
                self.shift,
                self.flips,
                self.flags,
                self.flags,
                self.rotation,
                self.rotation,
                self.weights,
                self.loop,
            ]
        )(names)

    def shift(self, names):
        amount = self.number(self.depth, names)
        amount = self.random.choice([amount, f"{amount} % {self.modulus}"])
        return f"Add({amount})[o]", lambda run: {
            "o": (run["o"] + value(amount, run)) % self.modulus
        }

    def flips(self, names):
        if self.modulus == 5:
            return self.shift(names)
        mask = f"{self.number(self.depth, names)} % {self.modulus}"
        return f"Xor({mask})[o]", lambda run: {"o": run["o"] ^ value(mask, run)}

    def flags(self, names):
        test = self.test(self.depth, names)

        def effect(run):
            name = "f" if value(test, run) else "g"
            return {name: 1 - run[name]}

        return f"qif {test} then X[f] else X[g] fiq", effect

    def rotation(self, names):
        factor, count = self.random.choice(FACTORS), self.number(self.depth, names)
        if self.random.random() < 0.3 and self.types is not MIDDLING and "x" in names:
            count = (
                f"(x - {self.start['x'] + self.random.randint(0, 1)})^{self.random.randint(2, 4)}"
            )
        sign = self.random.choice([1, -1])
        gate = f"Ry({factor} * {count})" if sign > 0 else f"adj(Ry({count} * ({factor})))"

        def effect(run):
            z = turn(factor, sign * int(value(count, run)))
            return {"q": np.array([[z.real, -z.imag], [z.imag, z.real]]) @ run["q"]}

        return f"{gate}[q]", effect

    def weights(self, names):
        """Weights on unitary branches are phases, which `adj` and `repeat` must keep."""
        random, name = self.random, f"F{len(self.lines)}"
        first, second = random.choices([1, -1, 1j, -1j, 0.6 + 0.8j], k=2)
        weights = f"with alpha([{first}], [{second}])"
        body = f"qif [c] {weights} |0> -> skip [] |1> -> skip fiq"
        body = random.choice([body, f"qif c == 0 {weights} then skip else skip fiq"])
        self.lines.append(f"proc {name}[c] do {body} end")
        count, sign = random.choice(["1", "3", "z", "(x % 4)"]), random.choice([1, -1])
        call = f"{name}[c]" if sign > 0 else f"adj({name})[c]"

        def effect(run):
            return {
                "c": run["c"] * np.array([first, second], complex) ** (sign * value(count, run))
            }

        return f"repeat {count} do {call} end", effect

    def loop(self, names):
        """H T H has order 8, however many rounds there are."""
        count = self.random.choice(["x", "z", f"({self.number(self.depth, ['x'])} % 7)"])
        h = np.array([[1, 1], [1, -1]]) / np.sqrt(2)

        def effect(run):
            return {
                "q": h
                @ np.diag([1, np.exp(0.25j * np.pi * (value(count, run) % 8))])
                @ h
                @ run["q"]
            }

        return f"repeat {count} do H[q]; T[q]; H[q] end", effect


def solved_program(random):
    generator = Generator(random)
    count = 1 if generator.types is MIDDLING else random.randint(1, 2)
    texts, effects = zip(*(generator.statement() for _ in range(count)), strict=True)
    lines = [f"var o : qudit({generator.modulus}) := |0>; var f, g, q := |0>; var c := |+>"]
    paths = [({"y": None, "m": None}, 1.0)]
    if generator.has_records:
        lines.append("var s := |+>; var t : qudit(3) := [1, 1, 1] / sqrt(3)")
        lines.append("measure MZ[s : y] = 0 -> skip [] 1 -> measure MZ[t : m] end")
        paths = [({"y": 0, "m": None}, 1 / 2), *(({"y": 1, "m": m}, 1 / 6) for m in range(3))]
    expected = defaultdict(float)
    for records, chance in paths:
        run = {"o": 0, "f": 0, "g": 0, "q": np.array([1, 0j]), "c": np.ones(2) / np.sqrt(2)}
        run |= generator.start | records
        for effect in effects:
            run |= effect(run)
        coin = np.array([run["c"][0] + run["c"][1], run["c"][0] - run["c"][1]]) / np.sqrt(2)
        for q, c in product(range(2), repeat=2):
            key = tuple((run | {"q": q, "c": c})[name] for name in NAMES)
            expected[key if generator.has_records else key[:5]] += (
                chance * abs(run["q"][q] * coin[c]) ** 2
            )
    text = "\n".join([*generator.lines, *lines, *texts, "H[c]"])
    return Solved(text, dict(expected), generator.types is not WIDE)
