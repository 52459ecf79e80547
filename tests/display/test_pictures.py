from xml.etree import ElementTree

import pytest

import qgcl2circ as qg
from support import example


def test_pictures_are_saved_by_their_suffix(tmp_path):
    qg.draw(example("teleportation"), tmp_path / "a.png")
    qg.draw(qg.compile(example("teleportation")), tmp_path / "a.svg")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")
    with pytest.raises(qg.QGCLError, match=r"\.png"):
        qg.draw(example("oracle"), tmp_path / "a.doc")
