"""Each case in diagnostics.txt is a program, a line of dashes, and its messages.

Set QGCL_UPDATE=1 to rewrite the messages, and then read the difference.
"""

import os
from pathlib import Path

import pytest

import qgcl2circ as qg
from qgcl2circ.display.diagnostics import render

SNAPSHOTS = Path(__file__).with_name("diagnostics.txt")
BETWEEN, WITHIN = "\n========\n", "\n--------\n"


def messages(text):
    try:
        found = qg.parse(text, name="bad.qgcl").warnings
    except qg.QGCLError as error:
        found = error.diagnostics
    return "\n".join(map(render, found))


def cases():
    return [case.split(WITHIN) for case in SNAPSHOTS.read_text("utf-8").rstrip("\n").split(BETWEEN)]


if os.environ.get("QGCL_UPDATE"):
    updated = (f"{text}{WITHIN}{messages(text)}" for text, *_ in cases())
    SNAPSHOTS.write_text(BETWEEN.join(updated) + "\n", "utf-8")


@pytest.mark.filterwarnings("ignore::qgcl2circ.QGCLWarning")
@pytest.mark.parametrize(("text", "expected"), cases(), ids=lambda text: text[-30:])
def test_message(text, expected):
    assert expected.startswith("bad.qgcl:")
    assert messages(text) == expected
