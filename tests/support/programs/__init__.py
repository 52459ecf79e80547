"""Random programs over every construct of the language.

To add a statement form, write a function with `@production` in the module of its kind. It is
then drawn everywhere that it fits. `themes` imports every such module, and may favour the form.
"""

from hypothesis import strategies

from support.programs.generator import Generator, Sample
from support.programs.pieces import Var
from support.programs.themes import random_program

__all__ = ["Generator", "Sample", "Var", "programs", "random_program"]


def programs(dynamic):
    """A Hypothesis strategy for the text of programs with no extreme numbers."""
    randoms = strategies.randoms(use_true_random=True)
    return randoms.map(lambda random: Generator(random, dynamic).program().text)
