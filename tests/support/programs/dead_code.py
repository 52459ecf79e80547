"""Code that no run gets to, and which must therefore change nothing."""

from support.programs.alternations import unreached_value
from support.programs.gates import abort
from support.programs.generator import may_measure, production
from support.programs.pieces import Piece, in_arms, in_branches, in_sequence, names


def _known_integers(generator, place):
    return [variable for variable in place.integers if variable.name in place.reach]


@production(3, _known_integers)
def dead_branch(generator, place):
    integer = generator.random.choice(_known_integers(generator, place))
    within = place.branch([integer])._replace(dead=True, dynamic=place.dynamic and not place.inside)
    guard = unreached_value(generator, place.reach[integer.name])
    body = generator.sequence(within)._replace(moves=())
    text = f"qif [{integer.name}] |{guard}> -> {body.text} [] else -> skip fiq"
    return in_branches(text, [body, Piece("skip")])


@production(0.3, lambda generator, place: place.dynamic and place.depth < 3)
def after_abort(generator, place):
    return in_sequence(abort(generator, place), generator.sequence(place._replace(dead=True)))


@production(0.3, may_measure)
def impossible_outcome(generator, place):
    generator.measurements_left -= 1
    name = generator.declare("measurement", "M", "{never: 0 * I, always: else}")
    head = f"measure {name}[{names(generator.pick(place))}]"
    never, always = generator.sequence(place), generator.arm(place)
    text = f"{head} = never -> {never.text} [] always -> {always.text} end"
    return in_arms(text, [never, always])
