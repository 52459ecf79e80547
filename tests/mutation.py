"""Plant faults in the compiler, one at a time, and see that `verify` passes no wrong circuit.

    python tests/mutation.py [WORD]

Each fault runs in a process of its own, where the faulty code compiles and verifies every program.
This process, which has no fault, then says which of those circuits are wrong.
"""

import json
import os
import subprocess
import sys
from importlib.machinery import SourceFileLoader
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")
PACKAGE = Path(__file__).resolve().parents[1] / "qgcl2circ"

XYQ = "var x : qubits(2); var y : qubits(3); var q, r; "
WIDE = "var x : qubits(9); var q, r; "
WALK = "var c; var p : int := |0>; "
PARTIAL = (
    "var a, b; var o : qubits(2); measure MZ[a : y] = 0 -> skip [] 1 -> measure MZ[b : m] end; "
)
PROGRAMS = [
    (XYQ + "Rx(0.3 * x + 1)[q]; Ry(x / 3)[r]; adj(Rz(x - 0.2))[q]; P(x)[r]", {}),
    (XYQ + "CP(x)[q, r]; Rxx(0.2 * x)[q, r]; Ryy(x)[q, r]; Rzz(x)[q, r]; Phase(x * x)", {}),
    (XYQ + "Ry((x - 1)^2 * 0.4)[q]; Ry(x * y / 5)[r]", {}),
    (XYQ + "qif x < y - 1 then X[q] fiq; qif 2 < y or x == 2 then H[r] else S[r] fiq", {}),
    (XYQ + "qif x / 2 <= 0.5 and y != 3 then X[q] fiq; qif not x >= 2 then Y[r] fiq", {}),
    (XYQ + "Add(min(x, 2) + 2 * max(x, 1) + abs(x - 2))[y]", {"optimize": 0}),
    (XYQ + "Add(x // 2 + 3 * (x % 2) + (x + 2) % 3 + popcount(x) + (x or 3))[y]", {"optimize": 0}),
    (XYQ + "Xor(5 if x == 0 else 3 if x == 1 else 6 if x == 2 else 1)[y]", {}),
    (XYQ + "Xor(5 if x < 1 else 3 if x < 3 else 6)[y]; Xor(xor(x, 5))[y]", {}),
    ("var x : qubits(2); var y : qudit(5); Mul(pow(2, x + 1, 5))[y]; adj(Add(x))[y]", {}),
    (XYQ + "repeat x + 1 do H[q]; T[q] end; repeat y do Phase(0.3); Ry(0.2)[r] end", {}),
    (XYQ + "repeat 10^9 + 3 do H[q]; T[q] end; repeat 10^7 + 1 do U(1, 2, 3)[r] end", {}),
    (XYQ + "repeat 10^12 + 1 do Add(3)[y]; Xor(2)[x]; Ry(0.3)[q]; Phase(0.1) end", {}),
    ("var y : qudit(7); repeat 10^12 + 4 do Mul(3)[y] end", {}),
    (XYQ + "repeat 10^9 + 1 do S[q]; CX[q, r]; Ry(0.3)[q]; CX[q, r]; adj(S)[q] end", {}),
    (WIDE + "qif x // 128 % 4 == 1 then X[q] else X[r] fiq", {"optimize": 0}),
    (WIDE + "qif 100 <= x and x < 300 then X[q] fiq", {"ancillas": 1, "optimize": 0}),
    (WIDE + "qif x + x[0] < 77 then X[q] fiq", {"optimize": 0}),
    (PARTIAL + "Add(1 if y == 0 else m - 2)[o]; Rz(y / 3)[b]", {}),
    ("var a : qudit(3); var o : qubits(2); measure MZ[a : m]; Add(m - 1)[o]; Xor(m)[o]", {}),
    (WALK + "repeat 3 do TL[p] (+)[H[c]] TR[p] end", {}),
    (WALK + "repeat 300 do TR[p] end; TL[p] (+)[H[c]] Add(2)[p]", {}),
    (WALK + "var q; TL[p] (+)[H[c]] TR[p]; Ry(p)[q]; measure MX[c : m]; Add(2 * m)[p]", {}),
    (WALK + "while MX[c] = 1 max 2 do TR[p]; H[c] end", {}),
    ("var c; var p : cycle(8); repeat 3 do TL[p] (+)[H[c]] TR[p]; Phase(pi / 4 * p) end", {}),
    ("var c, q; H[c]; qif [c] |0> -> Ry(1)[q]; measure MZ[q] [] |1> -> measure MX[q] fiq", {}),
    (
        "var x, y : qubits(3); var q; Add(x)[y]; qif x < y then X[q] fiq",
        {"objective": "t", "ancillas": 3},
    ),
    ("var x, y : qubits(4); Add(x)[y]", {"optimize": 0}),
    ("var p : qubits(3) := |5>; QFT[p]; Grover[p]", {}),
    ("param a = 0.7; var x, q, r; Ry(a * x)[q]; CP(a)[q, r]; P(2 * a)[r]", {"free": ["a"]}),
]
# For each file, a piece of its text and the fault that takes its place.
FAULTS = {
    "ir/gates.py": [
        ("Hermitian.of(m.X / 2)", "Hermitian.of(-m.X / 2)"),
        ("Hermitian.of(m.Y / 2)", "Hermitian.of(-m.Y / 2)"),
        ("np.diag([0j, -1])", "np.diag([0j, 1])"),
        ("np.diag([0j, 0, 0, -1])", "np.diag([0j, 0, -1, 0])"),
        ("Hermitian.of(_YY / 2)", "Hermitian.of(_XX / 2)"),
    ],
    "compiler/algebra/expansion.py": [
        ("-amount if node.inverted else amount", "amount"),
        ("pow(base, amount, modulus)", "pow(base, -amount, modulus)"),
        ("(mask.constant + f) ^ mask.constant", "mask.constant + f"),
        ("value ^ (value := value + factor)", "(value := value + factor)"),
        ("node.at(2**place)", "node.at(2**place + 1)"),
        ("powers.raised(body, min(least, 0)), *steps", "*steps"),
        ("powers.raised(body, 2**k)", "powers.raised(body, k + 2)"),
        ("        if whole.constant:\n", "        if False:\n"),
    ],
    "compiler/algebra/forms.py": [
        ("constant += factor * start", "constant += start"),
        ("combined([(1, left), (-1, right)])", "combined([(-1, left), (1, right)])"),
        ("(b * left.constant, g)", "(-b * left.constant, g)"),
        ("floor(difference.constant) + 1", "floor(difference.constant)"),
        ("ceil(-difference.constant)", "ceil(-difference.constant) + 1"),
        ("wires[-1 - position]", "wires[position]"),
        ("first < second and", "first > second and"),
        ("-difference.constant * pair[0]", "1 - difference.constant * pair[0]"),
    ],
    "compiler/algebra/normalising.py": [
        ("selected(less(a, b), a, b)", "selected(less(a, b), b, a)"),
        ("combined([(-1, a)]), a)", "a, a)"),
        ('">=": lambda a, b: applied("not", less(a, b))', '">=": lambda a, b: less(b, a)'),
        ("[a] * b.constant", "[a] * (b.constant + 1)"),
        ("weight << place", "weight << place + 1"),
        ("divisor.constant.bit_length() + 1", "divisor.constant.bit_length()"),
        ("1 / Fraction(b.constant)", "Fraction(b.constant)"),
        (
            "bounds(formula.parts[0])[1].bit_length()",
            "bounds(formula.parts[0])[1].bit_length() - 1",
        ),
    ],
    "compiler/algebra/powers.py": [
        (
            "multiple(angle, count))\n        case Shift",
            "multiple(angle, count + 1))\n        case Shift",
        ),
        ("amount * count", "amount * abs(count + 1)"),
        ("operator if count % 2 else", "operator if not count % 2 else"),
        ("pow(factor, count, dim)", "pow(factor, count + 1, dim)"),
        ("exact(time) * count", "exact(time) * -count"),
        ("if is_root else multiple(angle, count)", "if is_root else multiple(angle, count - 1)"),
        ("_matrix_of(item, wires, precise) @ result", "result @ _matrix_of(item, wires, precise)"),
        (
            "            return sequence(split[0], inner, inverse(split[0]))",
            "            return inner",
        ),
        ("all(users[wire] == 1 for item in items for wire in item.moved)", "True"),
    ],
    "compiler/algebra/conjugations.py": [
        ("return inverse(first).key == second.key", "return True")
    ],
    "ir/analysis/bounds.py": [
        ("dimension(wires) - 1)", "dimension(wires) - 2)"),
        ("Extent(min(corners), max(corners),", "Extent(max(corners), max(corners),"),
        ("max(numbers, default=0))", "max(numbers, default=1) - 1)"),
    ],
    "ir/analysis/ranges.py": [
        (
            "tuple(value + amount for value in reach)",
            "tuple(value + max(amount, 0) for value in reach)",
        ),
        (
            "move, rounds = moves[wire], node.count - 1",
            "move, rounds = moves[wire], node.count - 3",
        ),
        ("for _ in range(node.count):", "for _ in range(node.count - 1):"),
        ("for amount in amounts]", "for amount in amounts[:1]]"),
        ("if done == node.limit:", "if done + 1 == node.limit:"),
    ],
    "compiler/algebra/evolutions.py": [
        ("2 * factor * time", "-2 * factor * time"),
        ('"IXZY"', '"IXYZ"'),
    ],
    "compiler/rewrite/spelling.py": [
        ('Register(wires[:1]) if name == "<"', 'Register(wires[-1:]) if name == "<"'),
        ("return sequence(compute, inner, inverse(compute))", "return sequence(compute, inner)"),
        ("dimension(wires[position + 1 :]), is_last", "dimension(wires[:position]), is_last"),
    ],
    "compiler/rewrite/patterns.py": [("zip((1, -1), below", "zip((1, 0), below")],
    "compiler/rewrite/known.py": [
        ("(-1 if operator.inverted else 1)", "(1 if operator.inverted else -1)")
    ],
    "compiler/lower/outcome_tests.py": [("else [negation(written)]", "else []")],
    "compiler/lower/encoding.py": [
        ("offset + node.count * (after - offset)", "offset + (after - offset)")
    ],
    "compiler/lower/lowering.py": [
        ("(node.otherwise, negation(holds))", "(node.body, negation(holds))")
    ],
    "compiler/synthesis/arithmetic.py": [
        ("mixing.inverse, flip(((a[0], 1),), b[0]))", "mixing.inverse)")
    ],
    "compiler/synthesis/toffoli.py": [
        ("back, h(ancilla), p(ancilla, -pi / 2)", "back, h(ancilla), p(ancilla, pi / 2)")
    ],
}


def attempts():
    """For each program, its circuit and the verdict on it, as far as the code gets."""
    import qgcl2circ as qg

    for text, options in PROGRAMS:
        circuit = None
        try:
            program = qg.parse(text)
            compiled = qg.compile(program, **options)
            circuit = (compiled.bind(a=0.7) if compiled.free else compiled).to("qpy")
            status = qg.verify(program, circuit, global_phase=True).status
        except Exception as error:
            status = type(error).__name__
        yield circuit and circuit.hex(), status


def plant(file, old, new):
    original = SourceFileLoader.get_code

    def get_code(loader, name):
        if Path(loader.path).resolve() != PACKAGE / file:
            return original(loader, name)
        return compile(loader.get_source(name).replace(old, new, 1), loader.path, "exec")

    SourceFileLoader.get_code = get_code


def main(word=""):
    import qgcl2circ as qg

    clean = list(attempts())
    assert all(status == "true" for _, status in clean), [status for _, status in clean]
    faults = [(f, *pair) for f, pairs in FAULTS.items() for pair in pairs if word in f + pair[0]]
    assert not [old for file, old, _ in faults if old not in (PACKAGE / file).read_text("utf-8")]
    harmful = escaped = 0
    for fault in faults:
        child = subprocess.run(
            [sys.executable, __file__, "--plant", *fault], capture_output=True, check=True
        )
        wrong = [
            status
            for (text, _), (circuit, status), (right, _) in zip(
                PROGRAMS, json.loads(child.stdout), clean, strict=True
            )
            if circuit not in (None, right)
            and not qg.verify(qg.parse(text), bytes.fromhex(circuit), global_phase=True)
        ]
        harmful, escaped = harmful + bool(wrong), escaped + ("true" in wrong)
        print(
            f"{fault[0]}: {fault[1][:50]!r}: {', '.join(wrong) or 'no wrong circuit'}", flush=True
        )
    print(f"{len(faults)} faults, {harmful} gave a wrong circuit, and {escaped} of those passed")
    return int(escaped > 0)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--plant"]:
        plant(*sys.argv[2:])
        print(json.dumps(list(attempts())))
    else:
        sys.exit(main(*sys.argv[1:]))
