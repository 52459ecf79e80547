"""Rich display in notebooks, without the core knowing how it is drawn."""

from collections.abc import Callable
from typing import Any, ClassVar


class Displayable:
    """Something that a notebook shows as HTML. The package names the renderer as it loads."""

    _renderer: ClassVar[Callable[[Any], str]]

    def _repr_html_(self) -> str:
        return Displayable._renderer(self)


def render_with(renderer: Callable[[Any], str]) -> None:
    """Name the function that gives any displayable object's HTML."""
    Displayable._renderer = renderer
