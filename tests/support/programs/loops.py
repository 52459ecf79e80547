"""Loops, short and long."""

from support.programs.generator import has_finite, may_measure, production
from support.programs.measurements import observation
from support.programs.numbers import SmallSteps
from support.programs.pieces import MANY, Piece, dimension, in_arms, names, repeated


def _log_uniform(generator, lowest, highest):
    return round(lowest * (highest / lowest) ** generator.random.random())


@production(1)
def short_loop(generator, place):
    generator.measurements_left -= 1
    count = generator.random.choice([0, 1, 2, 2, 2, 3])
    body = generator.sequence(place.rerun()._replace(depth=min(place.depth, 1)))
    head = generator.random.choice([f"repeat {count}", f"for t in 1..{count}"])
    return repeated(f"{head} do {body.text} end", body, count)


@production(1.5, lambda g, place: has_finite(g, place) and place.may_be_long and not place.inside)
def long_repeat(generator, place):
    """The body is unitary and narrow, so that the rounds fuse into a circuit that can be checked."""
    variables = generator.random.sample(place.finite, min(2, len(place.finite)))
    variables = variables if dimension(variables) <= 8 else variables[:1]
    count = 10**6 if generator.chance(0.6) else _log_uniform(generator, 10, 10**6)
    usual = generator.numbers
    if usual.is_extreme() and generator.chance(0.6):
        generator.numbers = SmallSteps(generator.random, count)
    body = generator.sequence(place.rerun().only(variables)._replace(depth=1, dynamic=False))
    generator.numbers = usual
    return repeated(f"repeat {count} do {body.text} end", body, count)


@production(1, may_measure)
def bounded_while(generator, place):
    targets = generator.pick(place)
    head, outcomes, _ = observation(generator, place, targets)
    generator.measurements_left -= 1
    limit, within = generator.random.randint(0, 2), place.rerun()._replace(depth=1)
    if place.may_be_long and generator.chance(0.2):
        limit = _log_uniform(generator, 3, 8 if place.inside else 100)
        within = within._replace(depth=0, may_shift=False)
    body = generator.sequence(within._replace(depth=min(place.depth, within.depth)))
    paths = len(outcomes)
    for _ in range(limit):
        paths = min(MANY, len(outcomes) - 1 + body.paths * paths)
    text = f"while {head} = {generator.random.choice(outcomes)} max {limit} do {body.text} end"
    return repeated(text, in_arms("", [body, Piece("skip")]), limit)._replace(
        paths=paths, forks=True
    )


@production(0.5, lambda generator, place: may_measure(generator, place) and not place.inside)
def unbounded_while(generator, place):
    within = place.rerun()._replace(depth=min(place.depth, 1), may_shift=False)
    targets = generator.pick(place)
    head, outcomes, _ = observation(generator, within, targets)
    generator.measurements_left -= 1
    text = (body := generator.sequence(within)).text
    if dimension(targets) == 2 and generator.chance(0.5):
        # A small turn of what is measured lets the loop end, but slowly.
        text += f"; Ry({10 ** generator.random.uniform(-1.2, 0)})[{names(targets)}]"
    text = f"while {head} = {generator.random.choice(outcomes)} do {text} end"
    return in_arms(text, [body, Piece("skip")])._replace(endless=True)
