"""The coefficients of an alternation whose branches measure."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from qgcl2circ.program.types import Array


@dataclass(frozen=True, eq=False, repr=False)
class Script:
    """A unit vector over paths, told one outcome at a time.

    `steps[m]` is the amplitude that the next measurement gives outcome m, and the script from
    there on (None when the amplitude is 0). Histories with the same future share one script.
    """

    steps: tuple[tuple[complex, Script | None], ...] = ()


@dataclass(frozen=True, eq=False)
class Alpha:
    """One unit vector for each branch, over the paths of the other branches."""

    vectors: tuple[Array, ...]


@dataclass(frozen=True, eq=False)
class Scripted:
    """Coefficients that have been worked out.

    Script k fills the records of branch k wherever the coin selects another branch. If `joint`,
    it fills the records of all the other branches where the coin selects branch k.
    """

    scripts: tuple[Script, ...]
    joint: bool = False


Weights = Literal["canonical", "uniform"] | Alpha | Scripted
