"""Random programs with free parameters, checked against the semantics at random values."""

import re
from itertools import count
from math import pi
from random import Random

import qgcl2circ as qg
from support.checks import EXACT, MOST_DEPTH, MOST_QUBITS, UndecidedError, random_case

HEAD = "param a = 0\nparam b = pi\nparam w = [0 for k in 0..7]\n"
FREE = ["a", "b", "w"]
_NUMERIC_ANGLE = re.compile(r"\b(R[xyz]|P|U|Phase)\(([-\d.e]+)(?=[,) ])")


def random_values(random):
    def one():
        return random.choice([0, pi, -2 * pi]) if random.random() < 0.1 else random.uniform(-9, 9)

    return {"a": one(), "b": one(), "w": [one() for _ in range(8)]}


def assert_right_at(compiled, program, values):
    """The program is compiled with its defaults, and checked with other values."""
    if compiled.cost.depth > MOST_DEPTH or compiled.cost.qubits > MOST_QUBITS:
        raise UndecidedError("the circuit is too large to write out and check")
    circuit, tolerance = compiled.bind(**values).to_qiskit(), EXACT + 2 * compiled.error
    other = program.with_params(**values)
    verdict = qg.verify(other, circuit, tolerance=tolerance, global_phase=True)
    if verdict.status == "undecided":
        raise UndecidedError(verdict.reason)
    assert verdict.ok, verdict


def _verifies_with_symbols(case, program):
    compiled = qg.compile(program, free=FREE, **case.options)
    assert_right_at(compiled, program, random_values(Random(case.seed)))


def general_case(seed):
    """A program of any kind that has rotations, most of whose angles are made free."""
    random = Random(seed)

    def freed(found):
        angle = random.choice(["a", "-a", "b / 2", "w[3] + a", f"a + {found[2]}", found[2]])
        return f"{found[1]}({angle}"

    cases = map(random_case, count(1000 * seed))
    case = next(each for each in cases if _NUMERIC_ANGLE.search(each.sample.text))
    text = _NUMERIC_ANGLE.sub(freed, case.sample.text)
    sample = case.sample._replace(text=HEAD + text)
    return case._replace(sample=sample, checks=(_verifies_with_symbols,))


class _Writer:
    """Unitary statements that are dense in free rotations and in what can control them."""

    NUMBERS, QUBITS = {"x": 4, "y": 3}, ("q", "r", "c")

    def __init__(self, random):
        self.random = random

    def angle(self, readable):
        forms = ["a", "a", "-b", "a + 0.4", "b / 3 - 2 * a", "w[5]", "0.9", "a - a", "sum(w)"]
        forms += ["a * w[2]"]
        for n in readable.intersection(self.NUMBERS) if readable else ():
            forms += [f"a * {n}", f"w[{n}]", f"b * {n} + 0.3 * {n}", f"(a if {n} > 1 else 1)"]
        forms += ["a * x * y", "w[x + y] - b * y"] * (readable >= {"x", "y"})
        return self.random.choice(sorted(forms))

    def gate(self, free, readable):
        qubits = self.random.sample(left := [q for q in self.QUBITS if q in free], len(left))
        one, two, three = (self.angle(readable) for _ in range(3))
        forms = [f"Phase({one})"]
        if qubits:
            names = (f"Rx({one})", f"Ry({one})", f"Rz({one})", f"P({one})", f"adj(Ry({one}))")
            names += ("H", "X", "S", f"U({one}, {two}, {three})", f"Coin({one})", f"Step({one})")
            names += (f"Evolve(X + Y, {one})",)
            forms += [f"{name}[{qubits[0]}]" for name in names]
        if qubits[1:]:
            names = (f"{name}({one})" for name in ("Rxx", "Ryy", "Rzz", "CP", "Pair"))
            forms += [f"{name}[{qubits[0]}, {qubits[1]}]" for name in names]
        forms += [f"TR[{n}]" for n in self.NUMBERS if n in free]
        forms += ["Ry(a)[x]", "Rxx(b)[x]", "Evolve(kron(X, H) + kron(Y, Z), a)[x]"] * ("x" in free)
        return self.random.choice(forms)

    def block(self, free, readable, depth):
        length = self.random.choice([1, 1, 2, 3])
        return "; ".join(self.statement(free, readable, depth) for _ in range(length))

    def statement(self, free, readable, depth):
        kind = self.random.choice(["gate", "qif", "qif", "test", "power", "loop"]) * bool(depth)
        numbers = sorted(readable.intersection(self.NUMBERS))
        if kind == "qif" and free:
            coin = self.random.choice(sorted(free))
            arms = [self.block(free - {coin}, readable - {coin}, depth - 1) for _ in range(2)]
            other = self.random.choice([arms[1], "skip"])
            return f"qif [{coin}] |1> -> {arms[0]} [] else -> {other} fiq"
        if kind in ("test", "power") and numbers:
            read = self.random.sample(numbers, self.random.randint(1, len(numbers)))
            body = self.block(free - set(read), readable, depth - 1)
            if kind == "power":
                return f"repeat {read[0]} do {body} end"
            return (
                f"qif {read[0]} {self.random.choice(['<', '!='])} {[*read, 2][1]} then {body} fiq"
            )
        if kind == "loop":
            return f"repeat 3 do {self.block(free, readable, depth - 1)} end"
        return self.gate(free, readable)


def dense_case(seed, depth=1):
    """The options are those that a general case would have."""
    random, case = Random(seed), random_case(seed)
    start = random.choice(["", "", " := |0>", " := |1>"])
    names = {"x", "y", "q", "r", "c"}
    text = f"""{HEAD}var x : qubits(2){start}; var y : qudit(3); var q{start}; var r, c
gate Coin(t) = H * Ry(t) * S
gate Pair(t) = kron(Rz(t), X) * CX
proc Step(t)[v] do Rx(2 * t)[v]; T[v] end
{_Writer(random).block(names, names, depth)}"""
    options = {k: v for k, v in case.options.items() if k not in ("measure", "device")}
    options["optimize"] = random.choice([0, 1, 2, 2])
    sample = case.sample._replace(text=text)
    return case._replace(sample=sample, options=options, checks=(_verifies_with_symbols,))
