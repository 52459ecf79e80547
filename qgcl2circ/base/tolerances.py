"""Every numerical tolerance, and the budget that pays for what the compiler drops.

Amplitudes are relative to the norm of their state, and entries to the size of their matrix.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

# What floating point does.

# The error of one number of size 1, as a formula such as cos(pi / 2) leaves it.
ROUNDING = 4e-16
# The error of a matrix or state that took a few operations to compute.
DRIFT = 1e-14
# An amplitude that rounding may leave, after many gates, where the exact one is 0.
NOISE = 3e-14
# The same for a circuit, whose angles have been through synthesis.
CIRCUIT_NOISE = 1e-13
# Past this size, rounding an angle would spend a tenth of the budget, so it is held exactly.
ROUNDED_UP_TO = 2**24
# A number this small may be lost among the entries of a matrix.
TINY = 1e-13
# An angle that is held exactly is reduced if it is larger than this, and rounded if not.
FEW_TURNS = 2**5
# Numbers that agree to this many digits are one key, when equal things are looked up.
KEY_DIGITS = 12
# Sizes that agree to this many digits tie, so that rounding never decides which comes first.
TIE_DIGITS = 9
TIE = 10.0**-TIE_DIGITS

# In a decision diagram, weights cancel if they agree to this share, and are one if they agree to
# so many digits. What that changes is added to the bound.
SNAPPED, SNAPPED_DIGITS = 2e-11, 10
# A matrix product state shows a distance only if it is larger than this.
RESOLVED = 2e-5
# A sparse state of a circuit may lose this much of its norm, in all, to terms that look like noise.
DROPPED = 5e-10

# What the language forgives.

# A matrix or state this near to a valid one is replaced by it, with a warning past `SILENT`.
REPAIRED = 1e-3
SILENT = 1e-9
# A number is real if its imaginary part is this small beside it.
IMAGINARY = 1e-12

# What results promise.

# The largest distance that a verdict passes.
PROMISED = 1e-7
# The chance that a bound from random inputs is too low.
RISK = 1e-6
# Smaller probabilities are left out of a distribution.
SMALLEST_PROBABILITY = 1e-15
# A smaller shortfall from a total probability of 1 is rounding, not an abort.
SMALLEST_LOSS = 1e-13
# A loop has ended once this share of its probability is still inside.
SETTLED = 1e-15
# A result is refused if another rounding moves it by more than this.
UNSTABLE = 2e-8
# A branch that gets through less often than this magnifies rounding in its weights.
RARE_SURVIVAL = 1e-8
# Smaller amplitudes are left out of a state that is shown to a reader.
SHOWN_AMPLITUDE = 1e-6
# In a picture, places this near are one, as a share of their usual spacing.
SAME_PLACE = 1e-6
# In a picture, a mean or a range that is this share of its values is only rounding.
FLAT = 1e-11
# A noisy simulation may drop this weight of entanglement, far below the error of any gate.
FAINT_ENTANGLEMENT = 1e-6

# What the compiler may drop.

# The operator norm of everything dropped from one circuit. The trace distance is at most twice it.
BUDGET = 2e-8
# A word of Clifford and T gates that is more exact than this cannot be checked for rounding.
FINEST_ROTATION = 1e-12
# A loop with no bound is budgeted for this many rounds.
UNBOUNDED_ROUNDS = 10_000
# Rewriting, synthesis, clean-up and naming each drop at a few places in one statement.
_PLACES = 16


class Precision(NamedTuple):
    """What one run of one statement may spend."""

    # All that is dropped from one table of angles, or lost by one numerical decomposition.
    accuracy: float = 1e-10
    # The difference between two blocks that count as one.
    alike: float = 1e-12
    # An angle or entry that synthesis leaves out.
    negligible: float = 1e-13
    # An angle or entry that a rewrite, the clean-up or a gate's name leaves out.
    invisible: float = 1e-14

    @staticmethod
    def for_runs(runs: int) -> Precision:
        """Equal shares of the budget for so many runs of statements, as far as rounding allows."""
        share = BUDGET / runs
        accuracy, *drops = Precision()
        return Precision(
            max(NOISE, min(accuracy, share / 2)),
            *(max(ROUNDING, min(most, share / _PLACES)) for most in drops),
        )


_precision = ContextVar("precision", default=Precision())  # noqa: B039  # It is immutable.
precision = _precision.get


@contextmanager
def budgeted(runs: int) -> Iterator[None]:
    """Within this block, and in this thread alone, `precision()` suits a program of this length."""
    token = _precision.set(Precision.for_runs(runs))
    try:
        yield
    finally:
        _precision.reset(token)


def significant(number: float) -> str:
    """A key that tells numbers apart by their leading digits, however small they are."""
    return f"{number + 0.0:.{KEY_DIGITS - 1}e}"
