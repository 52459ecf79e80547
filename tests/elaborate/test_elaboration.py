import pytest

import qgcl2circ as qg


def test_an_empty_file_is_warned_of():
    with pytest.warns(qg.QGCLWarning, match="empty"):
        qg.parse(b"")
