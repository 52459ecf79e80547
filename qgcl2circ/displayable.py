"""Rich display in notebooks, loaded only when a notebook asks for it."""


class Displayable:
    def _repr_html_(self) -> str:
        from qgcl2circ.display.html import to_html

        return to_html(self)
