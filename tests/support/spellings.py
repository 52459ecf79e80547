"""A walk that selects Pauli strings, in a spelling drawn at random."""

GATES = {
    "X": ["X[{}]", "Xor(1)[{}]", "TR[{}]", "N[{}]", "H[{0}]; Z[{0}]; H[{0}]", "Perm([1, 0])[{}]"],
    "Y": ["Y[{}]", "W[{}]", "adj(S)[{0}]; X[{0}]; S[{0}]"],
    "Z": ["Z[{}]", "P(pi)[{}]", "S[{0}]; S[{0}]", "H[{0}]; X[{0}]; H[{0}]"],
}
MATRICES = "gate N = [[0, 1], [1, 0]]; gate W = [[0, -1j], [1j, 0]]"


def random_strings(random, bits, width):
    alphabet = random.choice(["IIIX", "IIXYZ"])
    return ["".join(random.choices(alphabet, k=width)) for _ in range(2**bits)]


def plainly(strings, steps):
    arms = " [] ".join(f"|{v}> -> {_string(s, lambda p: p + '[{}]')}" for v, s in _values(strings))
    return _program(strings, f"repeat {steps} do Grover[c]; qif [c] {arms} fiq end")


def respelled(random, strings, steps):
    def string(text, places=None):
        return _string(text, lambda pauli: random.choice(GATES[pauli]), places)

    def arms(places=None):
        shuffled = random.sample(_values(strings), len(strings))
        return (
            "qif [c] " + " [] ".join(f"|{v}> -> {string(s, places)}" for v, s in shuffled) + " fiq"
        )

    def tests():
        forms = ["qif c == {} then {} fiq", "qif [c] |{}> -> {} [] else -> skip fiq"]
        numbered = enumerate(strings)
        return "; ".join(random.choice(forms).format(_ket(k), string(s)) for k, s in numbered)

    def nested(part=strings):
        if len(part) == 1:
            return string(part[0])
        half = len(part) // 2
        low, high = nested(part[:half]), nested(part[half:])
        return f"qif [c[{half.bit_length() - 1}]] |0> -> {low} [] |1> -> {high} fiq"

    def by_qubit():
        return "; ".join(arms([place]) for place in range(len(strings[0])))

    select = random.choice([arms, tests, nested, by_qubit])()
    coin = random.choice(["Grover[c]", f"Reflect({[1] * len(strings)})[c]"])
    return _program(strings, f"repeat {steps} do {coin}; {select} end")


def _ket(value):
    """A sum is never read as a bit string."""
    return f"{value} + 0"


def _values(strings):
    return [(_ket(k), text) for k, text in enumerate(strings)]


def _string(text, spell, places=None):
    chosen = [k for k in places or range(len(text)) if text[k] != "I"]
    return "; ".join(spell(text[k]).format(f"q[{k}]") for k in chosen) or "skip"


def _program(strings, body):
    bits = len(strings).bit_length() - 1
    return f"var c : qubits({bits}); var q[{len(strings[0])}]; {MATRICES}\n{body}"
