"""Quantum alternation and quantum choice."""

from itertools import product
from math import prod

from support import literal
from support.programs.gates import shift, shiftable
from support.programs.generator import has_finite, production
from support.programs.pieces import Piece, dimension, in_branches, in_sequence, names


def _ket(values):
    return f"|{', '.join(map(str, values))}>"


def _grouped(generator, vectors):
    """The vectors shuffled and cut into at most four guards."""
    vectors, groups = generator.random.sample(vectors, len(vectors)), []
    while vectors:
        size = 1 if generator.chance(0.7) else generator.random.randint(1, len(vectors))
        size = len(vectors) if len(groups) == 3 else size
        groups.append(vectors[:size])
        vectors = vectors[size:]
    return groups


def _guard(vectors):
    return vectors[0] if len(vectors) == 1 else f"span({', '.join(vectors)})"


def _branches(generator, place, size):
    """An arm, once for each copy that a guard of this size makes of it."""
    left = generator.measurements_left
    generator.measurements_left = left if size <= 2 else 0
    body = generator.arm(place)
    generator.measurements_left = left - size * body.forks * max(
        1, left - generator.measurements_left
    )
    return [body] * (size if body.forks else 1)


def _weights(generator, branches):
    paths = prod(branch.paths for branch in branches)
    kind = generator.random.choice([""] * 7 + ["uniform", "phases", "alpha" * (paths <= 32)])
    if kind == "phases":
        return f"with phases({', '.join(repr(generator.numbers.angle()) for _ in branches)})"
    if kind == "alpha":
        vectors = (generator.numbers.vector(paths // branch.paths) for branch in branches)
        return f"with alpha({', '.join(map(literal, vectors))})"
    return kind and f"with {kind}"


def _finite_arms(generator, place, coins):
    dim, rotated = dimension(coins), generator.chance(0.2)
    if rotated:
        vectors = [literal(row) for row in generator.numbers.unitary(dim)]
    else:
        vectors = [_ket(values) for values in product(*(coin.values for coin in coins))]
    groups, arms, branches = _grouped(generator, vectors), [], []
    for group in groups:
        may_be_else = group is groups[-1] and (len(group) == 1 or not rotated)
        guard = "else" if may_be_else and generator.chance(0.4) else _guard(group)
        branches += _branches(generator, place.branch(coins), len(group))
        arms.append(f"{guard} -> {branches[-1].text}")
    return arms, branches


@production(6, has_finite)
def alternation(generator, place):
    coins = generator.pick(place, 6 if len(place.free) > 2 else 0)
    arms, branches = _finite_arms(generator, place, coins)
    head = f"qif [{names(coins)}] {_weights(generator, branches)}"
    return in_branches(f"{head} : {' [] '.join(arms)} fiq", branches)


@production(0.7, has_finite)
def quantum_choice(generator, place):
    coin = generator.random.choice(place.finite)
    toss = generator.sequence(place.only([coin])._replace(depth=0, dynamic=False))
    toss = toss._replace(text=f"I[{coin.name}]; {toss.text}")
    arms, branches = _finite_arms(generator, place, [coin])
    text = f"[{toss.text}] {_weights(generator, branches)} ({' (+) '.join(arms)})"
    return in_sequence(toss, in_branches(text, branches))._replace(text=text)


@production(0.7, lambda generator, place: place.finite and (place.finite[1:] or shiftable(place)))
def walk_step(generator, place):
    coin = generator.random.choice(place.finite)
    walkers = [variable for variable in place.finite + shiftable(place) if variable != coin]
    steps = [
        shift(generator.random.choice(walkers), generator.random.choice([-1, 1, 1, 0, 2]))
        for _ in coin.values
    ]
    arms = (f"|{value}> -> {step.text}" for value, step in zip(coin.values, steps, strict=True))
    return in_branches(f"[QFT[{coin.name}]] ({' (+) '.join(arms)})", steps)


def unreached_value(generator, held):
    gaps = [value for value in range(min(held), max(held)) if value not in held]
    return generator.random.choice(6 * gaps + [min(held) - 1, max(held) + 1])


def integer_arms(generator, place, variable):
    """Values to list, unreached ones among them, and whether the rest may go without an arm."""
    is_known = variable.name in place.reach
    held = sorted(place.reach.get(variable.name, range(-1, 3)))
    if place.dead and generator.chance(0.7):
        # Guards in dead code are not held to cover the values, so leave one out.
        left_out = generator.random.choice(held)
        return [value for value in range(held[0], held[0] + 4) if value != left_out], True
    count = generator.random.choice([1, 2, 4, 4])
    listed = generator.random.sample(held, min(count, len(held)))
    is_complete = place.dead or (is_known and len(listed) == len(held))
    if generator.chance(0.6):
        listed.append(unreached_value(generator, held))
    return listed, is_complete and generator.chance(0.85)


def given(place, variable, values):
    """The place of an arm for these values of an `int`."""
    held = place.reach.get(variable.name)
    return place._replace(dead=place.dead or (held is not None and held.isdisjoint(values)))


def _live(piece, place):
    return piece._replace(moves=()) if place.dead else piece


@production(5, lambda generator, place: place.integers)
def alternation_on_integer(generator, place):
    integer = generator.random.choice(place.integers)
    listed, is_complete = integer_arms(generator, place, integer)
    others = [v for v in place.finite if v.dim == 2][: generator.chance(0.15)]
    # The weights of an enclosing branch may not depend on an `int`.
    within = place.branch([integer, *others])._replace(dynamic=place.dynamic and not place.inside)
    arms, branches = [], []
    for group in _grouped(generator, list(product(listed, *(v.values for v in others)))):
        where = given(within, integer, [values[0] for values in group])
        branches += [_live(body, where) for body in _branches(generator, where, len(group))]
        arms.append(f"{_guard([_ket(values) for values in group])} -> {branches[-1].text}")
    if not is_complete:
        branches.append(generator.arm(within._replace(dynamic=False)))
        arms.append(f"else -> {branches[-1].text}")
    head = f"qif [{names([integer, *others])}] {_weights(generator, branches)}"
    return in_branches(f"{head} : {' [] '.join(arms)} fiq", branches)


def _multiplexed(generator, place, coin, guards):
    target = generator.random.choice([variable for variable in place.finite if variable != coin])
    within = place.only([target])._replace(depth=0, dynamic=False, inside=True)
    bodies = [
        Piece("skip") if generator.chance(0.25) else generator.statement(within) for _ in guards
    ]
    arms = (f"{guard} -> {body.text}" for guard, body in zip(guards, bodies, strict=True))
    return in_branches(f"qif [{coin.name}] {' [] '.join(arms)} fiq", bodies)


@production(1.5, lambda generator, place: len(place.finite) > 1, is_leaf=True)
def multiplexor(generator, place):
    """One gate for each value of a coin, all on the same target."""
    coin = generator.random.choice(place.finite)
    return _multiplexed(generator, place, coin, [_ket([value]) for value in coin.values])


@production(2, lambda generator, place: place.finite and place.integers, is_leaf=True)
def multiplexor_on_integer(generator, place):
    coin = generator.random.choice(place.integers)
    listed, is_complete = integer_arms(generator, place, coin)
    guards = [_ket([value]) for value in listed] + ["else"] * (not is_complete)
    return _multiplexed(generator, place, coin, guards)


@production(0.5, lambda generator, place: place.finite and place.integers, is_leaf=True)
def family_on_integer(generator, place):
    integer, target = generator.random.choice(place.integers), names(generator.pick(place, 0))
    gates = ["Add(k)", f"Phase({generator.numbers.angle()} * k)"]
    chosen = generator.random.sample(gates, generator.random.randint(1, 2))
    body = "; ".join(f"{gate}[{target}]" for gate in chosen)
    return Piece(f"qif [{integer.name}] for k : |k> -> {body} fiq", work=4)
