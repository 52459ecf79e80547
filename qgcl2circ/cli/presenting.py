"""Distributions as text, JSON and pictures, for the commands that give them."""

from collections.abc import Sequence

from qgcl2circ.cli.console import emit
from qgcl2circ.display.distribution import Distribution
from qgcl2circ.display.pictures import image_format, plot_distributions
from qgcl2circ.files import require_writable


def check_plot(plot: str | None) -> None:
    if plot:
        image_format(plot)
        require_writable(plot)


def present(found: Sequence[Distribution], plot: str | None, json: bool, batch: bool) -> None:
    if batch:
        data = {"results": [{"title": item.title, **item.to_json()} for item in found]}
        emit(data, lambda: "\n\n".join(f"{item.title}\n{item.text()}" for item in found), json)
    else:
        emit(found[0].to_json(), found[0].text, json)
    if plot:
        plot_distributions(found, plot)
