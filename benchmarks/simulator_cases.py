"""Walks for the simulator's benchmark, each with a numpy or scipy loop for the same result."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import hiperwalk
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

PROGRAMS = Path(__file__).parent / "programs"
HADAMARD = np.array([[1, 1], [1, -1]], complex) / 2**0.5
GROVER = np.full((4, 4), 0.5 + 0j) - np.eye(4)
TORUS_MOVES = [(-1, 0), (1, 0), (-1, 1), (1, 1)]


class Case(NamedTuple):
    """`loop` gives an array of probabilities, which starts at the value `lowest`, or a dict."""

    name: str
    text: str
    params: dict
    names: tuple
    loop: Callable
    hiperwalk: Callable | None = None
    lowest: int = 0


def line_loop(sites, start, steps, phases=None, angles=None):
    state = np.zeros((2, sites), complex)
    state[0, start] = 1
    turns = None if phases is None else np.exp(1j * phases)
    cos, sin = (None, None) if angles is None else (np.cos(angles / 2), np.sin(angles / 2))
    for _ in range(steps):
        if turns is not None:
            state *= turns
        if angles is None:
            state = HADAMARD @ state
            state[0], state[1] = np.roll(state[0], -1), np.roll(state[1], 1)
        else:
            left, right = cos * state[0] - sin * state[1], sin * state[0] + cos * state[1]
            state[0], state[1] = np.roll(left, -1), np.roll(right, 1)
    return (np.abs(state) ** 2).sum(axis=0)


def torus_loop(side, steps):
    state = np.zeros((4, side, side), complex)
    state[0, 0, 0] = 1
    for _ in range(steps):
        state = (GROVER @ state.reshape(4, -1)).reshape(state.shape)
        for value, (step, axis) in enumerate(TORUS_MOVES):
            state[value] = np.roll(state[value], step, axis)
    return (np.abs(state) ** 2).sum(axis=0)


def noisy_torus_loop(side, steps, rate):
    rho = np.zeros((4, side, side) * 2, complex)
    rho[(0,) * 6] = 1
    damping = (1 - rate + rate * np.eye(4)).reshape(4, 1, 1, 4, 1, 1)
    for _ in range(steps):
        rho = GROVER @ rho.reshape(4, -1)
        rho = (GROVER.conj() @ rho.reshape(-1, 4, side * side)).reshape((4, side, side) * 2)
        for value, (step, axis) in enumerate(TORUS_MOVES):
            rho[value] = np.roll(rho[value], step, axis)
            rho[:, :, :, value] = np.roll(rho[:, :, :, value], step, 3 + axis)
        rho *= damping
    return np.einsum("cxycxy->xy", rho).real


def arc_loop(graph, steps, start, power=1):
    """The Grover walk as one sparse matrix on the arcs."""
    arcs, count = graph.tocoo(), graph.nnz
    weights = arcs.data**power
    weights = weights / np.sqrt(np.bincount(arcs.row, weights**2))[arcs.row]
    rows = sparse.csr_array((weights + 0j, (np.arange(count), arcs.row)))
    step = (2 * rows @ rows.T - sparse.eye_array(count)).tocsr()[np.lexsort((arcs.row, arcs.col))]
    if start == "arc":
        state = np.eye(1, count, dtype=complex)[0]
    else:
        state = weights * (arcs.row == 0 if start == "vertex" else graph.shape[0] ** -0.5) + 0j
    for _ in range(steps):
        state = step @ state
    return np.bincount(arcs.row, np.abs(state) ** 2)


def evolve_loop(graph, time):
    start = np.eye(1, graph.shape[0], dtype=complex)[0]
    return np.abs(expm_multiply(-1j * time * graph, start)) ** 2


def coined(graph, shift, coin, start, steps):
    walk = hiperwalk.Coined(graph(), shift=shift, coin=coin)
    states = walk.simulate(range=(steps, steps + 1), state=walk.ket(start))
    return walk.probability_distribution(states)


def hiperwalk_torus(side, steps):
    grid, start = partial(hiperwalk.Grid, side), ((0, 0), (side - 1, 0))
    return coined(grid, "persistent", "grover", start, steps)


def hiperwalk_cycle(sites, steps, phases=None, angles=None):
    if angles is None:
        blocks = np.exp(1j * phases)[:, None, None] * HADAMARD
    else:
        cos, sin = np.cos(angles / 2), np.sin(angles / 2)
        blocks = np.array([[cos, -sin], [sin, cos]]).transpose(2, 0, 1)
    # Hiperwalk lists the arc to the right first.
    coin = sparse.bsr_array((blocks[:, ::-1, ::-1], range(sites), range(sites + 1))).tocsr()
    return coined(partial(hiperwalk.Cycle, sites), "persistent", coin, (0, sites - 1), steps)


def random_graph(vertices, edges, rng):
    """A ring, so that it is connected, and random chords."""
    pairs = {(k, k + 1) for k in range(vertices - 1)} | {(0, vertices - 1)}
    while len(pairs) < edges:
        chords = np.sort(rng.integers(vertices, size=(edges - len(pairs), 2)))
        pairs |= {(u, v) for u, v in chords.tolist() if u != v}
    upper = sparse.csr_array((np.ones(edges), np.array(sorted(pairs)).T), shape=(vertices,) * 2)
    return upper + upper.T


def lattices(scale):
    steps, side = round(5000 * scale**0.5), round(128 * scale**0.5)
    yield Case(
        f"line, {steps} steps",
        (PROGRAMS / "line.qgcl").read_text(),
        {"steps": steps},
        ("p",),
        partial(line_loop, 2 * steps + 1, steps, steps),
        partial(
            coined,
            partial(hiperwalk.Line, 2 * steps + 1),
            "persistent",
            "hadamard",
            (steps, steps - 1),
            steps,
        ),
        -steps,
    )
    yield Case(
        f"{side} x {side} torus, 200 steps",
        (PROGRAMS / "torus.qgcl").read_text(),
        {"N": side, "steps": 200},
        ("x", "y"),
        partial(torus_loop, side, 200),
        partial(hiperwalk_torus, side, 200),
    )
    side = round(16 * scale**0.25)
    yield Case(
        f"{side} x {side} torus, coin measured at rate 0.05, 50 steps",
        (PROGRAMS / "noisy_torus.qgcl").read_text(),
        {"N": side, "steps": 50},
        ("x", "y"),
        partial(noisy_torus_loop, side, 50, 0.05),
    )


def disordered(scale):
    sites, steps = 4096 * scale, 4000
    numbers = np.random.default_rng(1).uniform(0, 2 * np.pi, sites)
    reached = numbers[np.arange(-steps, steps + 1) % sites]
    for kind, index in ((f"cycle({sites})", "{}"), ("int", f"{{}} % {sites}")):
        size, start, own = (sites, 0, numbers) if kind != "int" else (len(reached), steps, reached)
        for name, coin, key in (
            ("`Phase(a[p])`", f"Phase(a[{index.format('p')}]); H[c]", "phases"),
            (
                "`for n : ... Phase(a[n])`",
                f"qif [p] for n : |n> -> Phase(a[{index.format('n')}])[c] fiq; H[c]",
                "phases",
            ),
            ("`Ry(a[p])`", f"Ry(a[{index.format('p')}])[c]", "angles"),
        ):
            yield Case(
                f"{name} on `{kind}`, {steps} steps",
                f"param a = 0; var c := |0>; var p : {kind} := |0>\n"
                f"repeat {steps} do {coin}; qif [c] |0> -> TL[p] [] |1> -> TR[p] fiq end",
                {"a": numbers},
                ("p",),
                partial(line_loop, size, start, steps, **{key: own}),
                None if start else partial(hiperwalk_cycle, sites, steps, **{key: own}),
                -start,
            )


def graphs(scale):
    graph = random_graph(20_000 * scale, 60_000 * scale, np.random.default_rng(2))
    weighted = graph.copy()
    weighted.data = np.random.default_rng(3).uniform(0.5, 2, graph.nnz)
    head, size = "param G = 0; var u, v : qudit(len(G))\n", f"{graph.nnz:,} arcs"
    # Hiperwalk takes the data out of the matrix that it is given.
    peer = partial(coined, lambda: hiperwalk.Graph(graph.copy()), "flipflop", "grover", (0, 1), 500)
    for name, matrix, row, before, loop, theirs in (
        ("from one arc", graph, "G[u]", "TR[v]", ("arc",), peer),
        ("from one vertex", graph, "G[u]", "Prepare(G[u])[v]", ("vertex",), None),
        (
            "weighted, from all vertices",
            weighted,
            "sqrt(G[u])",
            "QFT[u]; Prepare(sqrt(G[u]))[v]",
            ("all", 0.5),
            None,
        ),
    ):
        yield Case(
            f"`Reflect({row})` on {size}, {name}, 500 steps",
            f"{head}{before}; repeat 500 do Reflect({row})[v]; SWAP[u, v] end",
            {"G": matrix},
            ("u",),
            partial(arc_loop, matrix, 500, *loop),
            theirs,
        )
    text = "param G = 0; var u : qudit(len(G)); Evolve(G, 40)[u]"
    yield Case(
        f"`Evolve(G, 40)` on {size}", text, {"G": graph}, ("u",), partial(evolve_loop, graph, 40)
    )


def far_apart(scale):
    far = 10**12 * scale
    yield Case(
        f"an `int` with four values, up to {far:.0e} apart",
        "var a, b := |+>; var p : int := |0>\n"
        f"qif a then Add({far - 7})[p] fiq; qif b then Add(7)[p] fiq",
        {},
        ("p",),
        lambda: {a + b: 0.25 for a in (0, far - 7) for b in (0, 7)},
    )


def cases(scale):
    for group in (lattices, disordered, graphs, far_apart):
        yield from group(scale)
