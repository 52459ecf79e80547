"""Measurement, post-selection and probabilistic choice."""

from typing import NamedTuple

import numpy as np

from support import literal
from support.programs.alternations import given, integer_arms
from support.programs.gates import abort
from support.programs.generator import may_fork, may_measure, production
from support.programs.pieces import Piece, dimension, in_arms, in_sequence, names


class Observation(NamedTuple):
    """`likeliest` holds the likeliest outcome for each basis state."""

    head: str
    outcomes: tuple
    likeliest: tuple


def _record(generator, place):
    return f" : {generator.name('x')}" if place.once and generator.chance(0.6) else ""


def _operator(matrix):
    is_diagonal = np.array_equal(matrix, np.diag(matrix.diagonal()))
    return f"diag({literal(matrix.diagonal())})" if is_diagonal else literal(matrix)


def observation(generator, place, targets):
    generator.measurements_left -= 1
    dim, operands = dimension(targets), f"[{names(targets)}{_record(generator, place)}]"
    kind = generator.random.choice(["MZ"] * 4 + ["MX", "MY"] + ["declared"] * 5)
    if kind == "MZ" and dim <= 5:
        values = targets[0].values if len(targets) == 1 else tuple(range(dim))
        return Observation(f"MZ{operands}", values, values)
    if kind in ("MX", "MY") and dim == 2:
        return Observation(f"{kind}{operands}", (0, 1), (0, 1))
    labels = ("a", "b", 7)[: generator.random.choice([2, 3, 3])]
    operators = generator.numbers.operators(len(labels), dim)
    texts = [_operator(matrix) for matrix in operators]
    texts[-1] = "else" if generator.chance(0.3) else texts[-1]
    entries = ", ".join(f"{label}: {text}" for label, text in zip(labels, texts, strict=True))
    name = generator.declare("measurement", "M", f"{{{entries}}}")
    likeliest = np.linalg.norm(operators, axis=1).argmax(axis=0)
    return Observation(name + operands, labels, tuple(labels[k] for k in likeliest))


def _measured(head, outcomes, listed, rest):
    """`listed` maps outcomes to their arms, and `rest` is the arm of any others."""
    arms = [f"{outcome} -> {body.text}" for outcome, body in listed.items()]
    arms += [f"else -> {rest.text}"] if len(listed) < len(outcomes) else []
    bodies = [listed.get(outcome, rest) for outcome in outcomes]
    return in_arms(f"measure {head} = {' [] '.join(arms)} end", bodies)


@production(3, may_measure)
def measurement(generator, place):
    head, outcomes, _ = observation(generator, place, generator.pick(place))
    if generator.chance(0.3):
        return in_arms(f"measure {head}", [Piece("skip")] * len(outcomes))
    chosen = generator.random.sample(outcomes, generator.random.randint(1, min(3, len(outcomes))))
    listed = {outcome: generator.arm(place) for outcome in chosen}
    rest = generator.arm(place) if len(listed) < len(outcomes) else None
    return _measured(head, outcomes, listed, rest)


@production(3, lambda generator, place: may_measure(generator, place) and place.inside)
def post_selection(generator, place):
    """Filters in a row, which may leave a branch nothing but its faintest paths."""
    targets, filters = generator.pick(place), []
    states = generator.random.sample(range(dimension(targets)), dimension(targets))
    for state in states[: generator.random.choice([1, 2, 2, 3])]:
        head, outcomes, likeliest = observation(generator, place, targets)
        outcome = likeliest[state] if generator.chance(0.8) else generator.random.choice(outcomes)
        rejected = {outcome: abort(generator, place)}
        filters.append(_measured(head, outcomes, rejected, Piece("skip")))
        if generator.measurements_left < 0:
            break
    return in_sequence(*filters)


def _may_measure_integer(generator, place):
    return may_fork(generator, place) and place.integers and not place.inside


@production(2, _may_measure_integer)
def measurement_of_integer(generator, place):
    generator.measurements_left -= 1
    integer = generator.random.choice(place.integers)
    operands = f"[{integer.name}{_record(generator, place)}]"
    values, is_complete = integer_arms(generator, place, integer)
    if generator.chance(0.4):
        hit = f"proj({', '.join(f'|{value}>' for value in values)})"
        name = generator.declare("measurement", "W", f"{{a: {hit}, b: else}}")
        listed = {"a": generator.arm(given(place, integer, values)), "b": generator.arm(place)}
        return _measured(name + operands, "ab", listed, None)
    listed = {value: generator.arm(given(place, integer, [value])) for value in values}
    if is_complete:
        return _measured(f"MZ{operands}", values, listed, None)
    return _measured(f"MZ{operands}", [*values, "others"], listed, generator.arm(place))


@production(0.5, _may_measure_integer)
def reset_of_integer(generator, place):
    generator.measurements_left -= 1
    integer = generator.random.choice(place.integers)
    head, held = f"measure MZ[{integer.name}{_record(generator, place)}]", place.reach
    if integer.fixed or not place.may_shift or integer.name not in held:
        return in_arms(head, [Piece("skip")] * 4)
    moves = ((integer.name, {-value for value in held[integer.name]}),)
    text = f"{head} = for k : k -> Add(-k)[{integer.name}] end"
    return in_arms(text, [Piece("", moves=moves)] * 4)


@production(1, may_fork)
def probabilistic_choice(generator, place):
    generator.measurements_left -= 1
    count, has_loss = generator.random.choice([1, 2, 2, 3]), generator.chance(0.3)
    weights = generator.numbers.amplitudes(count + has_loss) ** generator.random.choice([1, 2])
    weights = (weights / weights.sum())[:count].tolist()
    bodies = [generator.arm(place) for _ in weights]
    arms = (f"{body.text} @ {weight}" for body, weight in zip(bodies, weights, strict=True))
    return in_arms(f"choose {' [] '.join(arms)} end", bodies)
