"""Where outcomes and swept values stand on an axis."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import pairwise
from math import gcd, isclose
from typing import Any

from matplotlib.axis import Axis, XAxis
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from qgcl2circ.base.tolerances import SAME_PLACE
from qgcl2circ.checker.semantics.marginals import Outcome, outcome_order
from qgcl2circ.display.series import caption, number_in, shortened

_MOST_LABELS, _LONGEST_LABEL, _LETTERS_ACROSS = 20, 32, 56
_LARGE_CYCLE = 64


def literal(text: str) -> str:
    """Keep matplotlib from reading a name as mathematics."""
    return text.replace("$", r"\$")


class Scale:
    """`count` evenly spaced slots, the first at `low`, with each item in one of them."""

    def __init__(self, slots: Mapping[Any, int], count: int, low: float = 0, step: float = 1):
        self.slots, self.count, self.low, self.step = slots, count, low, step

    def place(self, item: Hashable) -> float:
        return float(self.low + self.step * self.slots[item])

    def ends(self, count: int | None = None) -> tuple[float, float]:
        """The outer edges of its slots, or of so many."""
        return self.low - self.step / 2, self.low + self.step * ((count or self.count) - 0.5)

    def label(self, axis: Axis, name: str) -> None:
        axis.set_label_text(literal(name))
        if isinstance(self.step, int):
            steps = [2, 4, 10] if self.step == 2 else [1, 2, 5, 10]
            axis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=steps))
        if self.count <= 8:
            axis.set_ticks([self.low + self.step * slot for slot in range(self.count)])
        elif self.low == 0 and self.step == 1 and self.count.bit_count() == 1:
            # The peaks of a Fourier transform are at simple fractions of a register.
            axis.set_major_locator(MultipleLocator(self.count / (8 if self.count < 2**14 else 4)))
            if self.count < 2**27:
                axis.set_major_formatter("{x:.0f}")


class Arc(Scale):
    """The part of a cycle from `low`, which is negative, round through 0."""

    def __init__(self, numbers: Sequence[int], low: int, size: int) -> None:
        slots = {(number,): (number - low) % size for number in numbers}
        super().__init__(slots, max(slots.values()) + 1, low)
        self.size = size

    def label(self, axis: Axis, name: str) -> None:
        super().label(axis, name)
        axis.set_major_formatter(FuncFormatter(lambda place, _: str(round(place) % self.size)))


class Categories(Scale):
    """Items that have an order and no distance."""

    def __init__(self, labels: Mapping[Any, str]) -> None:
        super().__init__({item: slot for slot, item in enumerate(labels)}, max(1, len(labels)))
        self.labels = [
            text if len(text) <= _LONGEST_LABEL else "…" + text[1 - _LONGEST_LABEL :]
            for text in labels.values()
        ]

    def label(self, axis: Axis, name: str) -> None:
        def text(place: float, _: Any) -> str:
            return literal(self.labels[int(place)]) if place in range(len(self.labels)) else ""

        # An even stride would name only one of two values that alternate.
        ticks = range(0, self.count, -(-self.count // _MOST_LABELS) | 1)
        axis.set_ticks(list(ticks))
        axis.set_major_formatter(FuncFormatter(text))
        letters = len(ticks) * (1 + max(map(len, self.labels), default=0))
        axis.set_tick_params(
            labelrotation=90 * (isinstance(axis, XAxis) and letters > _LETTERS_ACROSS)
        )
        axis.set_label_text(literal(name))


def of_outcomes(outcomes: Iterable[Outcome], sizes: Sequence[int]) -> Scale:
    """Integers stand at their values. `sizes` are those of their registers, or 0 for none."""
    size, may_wrap = max(sizes) if all(sizes) else None, len(set(sizes)) == 1
    ordered = sorted(set(outcomes), key=outcome_order)
    numbers = [o[0] for o in ordered if len(o) == 1 and isinstance(o[0], int)]
    if numbers and len(numbers) == len(ordered):
        low, high = numbers[0], numbers[-1]
        # A walk that has gone a little way to both sides of 0 is shown in one piece.
        if may_wrap and size and size >= _LARGE_CYCLE and len(numbers) > 2:
            before, after = max(pairwise(numbers), key=lambda pair: pair[1] - pair[0])
            if 4 * (size - after + before) <= min(size, 2**40):
                return Arc(numbers, after - size, size)
        # A small corner of a wide register is shown alone.
        if size and (size <= 16 or low == high or 4 * (high - low) >= size):
            low, high = 0, size - 1
        # A walk on the line keeps its parity. Any wider gap is shown as it is.
        step = 2 if not size and gcd(*(number - low for number in numbers)) == 2 else 1
        if max(-low, high) < min(2**40 * (high - low + 1), 2**1000):
            slots = {(number,): (number - low) // step for number in numbers}
            return Scale(slots, (high - low) // step + 1, low, step)
    return Categories({o: ", ".join("-" if v is None else str(v) for v in o) for o in ordered})


def of_settings(settings: Sequence[Mapping[str, str]]) -> tuple[Scale, str]:
    """A slot for each setting's position in the list, and the name of the axis."""
    names = [name for name in settings[0] if len({one[name] for one in settings}) > 1]
    shown = shortened(settings)
    if len(names) != 1:
        labels = (caption({name: one[name] for name in names}) for one in shown)
        return Categories(dict(enumerate(labels))), ""
    (name,) = names
    numbers = {k: n for k, one in enumerate(settings) if (n := number_in(one[name])) is not None}
    is_numeric = len(numbers) == len(settings)
    order = sorted(numbers, key=numbers.__getitem__) if is_numeric else range(len(settings))
    if is_numeric:
        low, step = numbers[order[0]], numbers[order[1]] - numbers[order[0]]
        if step and all(
            isclose((numbers[k] - low) / step, n, abs_tol=SAME_PLACE) for n, k in enumerate(order)
        ):
            return Scale({k: n for n, k in enumerate(order)}, len(order), low, step), name
    return Categories({k: shown[k][name] for k in order}), name * (name != "program")
