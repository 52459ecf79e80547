"""Each program favours a few productions and shuns the rest, so that rare forms meet."""

from typing import NamedTuple

from support.programs import alternations, dead_code, gates, loops, measurements, procedures
from support.programs.generator import PRODUCTIONS, Generator


class Theme(NamedTuple):
    """`dynamic` is the chance that a program may measure. One of each other tuple is drawn."""

    favoured: tuple = ()
    dynamic: float = 0.6
    extreme: tuple = (0, 0.2, 0.6, 0.9)
    integers: tuple = (0, 0, 0, 1, 2)


ANYTHING = Theme()
UNREACHED_VALUES = Theme(
    (dead_code.dead_branch, alternations.multiplexor_on_integer, procedures.conjugation),
    dynamic=0.3,
    extreme=(0, 0, 0.2),
    integers=(1, 2, 2, 2),
)
FAINT_PATHS = Theme(
    (alternations.alternation, measurements.post_selection),
    dynamic=1,
    extreme=(0.5, 0.7, 0.9),
    integers=(0,),
)
ACCUMULATED_ERROR = Theme(
    (loops.long_repeat, alternations.multiplexor, gates.rotation),
    dynamic=0.1,
    extreme=(0.6, 0.9, 1),
    integers=(0,),
)
THEMES = {ANYTHING: 9, UNREACHED_VALUES: 4, FAINT_PATHS: 4, ACCUMULATED_ERROR: 3}


def random_program(random, size=None, room=16):
    (theme,) = random.choices(list(THEMES), list(THEMES.values()))
    factors = [0.05, 0.3, 1] if theme.favoured else [0.05, 0.05, 1, 1, 8]
    emphasis = {production.write: random.choice(factors) for production in PRODUCTIONS}
    emphasis.update({write: random.choice([4, 12]) for write in theme.favoured})
    dynamic, extreme = random.random() < theme.dynamic, random.choice(theme.extreme)
    generator = Generator(random, dynamic, extreme, emphasis, size or random.choice([2, 3, 4, 5]))
    return generator.program(room, theme.integers)
