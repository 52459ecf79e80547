import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from qgcl2circ.errors import QGCLError
from qgcl2circ.importers.graphs import as_graph


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_agrees_with_networkx(kind):
    given = kind([(2, 0, {"weight": 0.5}), (2, 0, {}), (1, 1, {"weight": 3}), (0, 1, {})])
    graph = as_graph(given)
    assert graph.vertices == (0, 1, 2)
    assert np.array_equal(graph.matrix.toarray(), nx.to_numpy_array(given, range(3)))
    assert as_graph(graph) is graph


def test_mixed_names_are_sorted():
    names = (2, 2.5, 10, "a", (0, 2), (0, 10), (0, "x"), frozenset({1}), 1j)
    assert as_graph(nx.path_graph(names[::-1])).vertices == names


def test_a_matrix_is_copied_in_canonical_form():
    given = sparse.coo_matrix((np.int8([100, 100, 1, -1]), ([0, 0, 1, 1], [1, 1, 0, 0])))
    matrix = as_graph(given).matrix
    assert isinstance(matrix, sparse.csr_array)
    assert (matrix.dtype, matrix.nnz, matrix[0, 1], given.nnz) == (np.float64, 1, 200, 4)
    assert as_graph(nx.DiGraph([(0, 1, {"weight": 1j})])).matrix[0, 1] == 1j


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (nx.Graph(), "no vertices"),
        (sparse.csr_array((2, 3)), "square"),
        (sparse.coo_array([1, 2]), "square"),
        (sparse.coo_array((2**40, 2**40)), "limit on graph size"),
        (sparse.csr_array([[0, np.nan], [0, 0]]), "from 0 to 1 is not finite"),
        *[(nx.Graph([(0, 1, {"weight": w})]), "finite") for w in ["2", None, 10**400, np.inf]],
    ],
)
def test_bad_values(value, cause):
    with pytest.raises(QGCLError, match=cause):
        as_graph(value)


def test_other_values_import_nothing():
    script = (
        "import sys; from qgcl2circ.importers.graphs import as_graph; assert as_graph([[1]]) is None;"
        "assert not {'networkx', 'scipy.sparse'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_numbers_that_networkx_left_as_text_are_in_numeric_order():
    path = nx.parse_edgelist(f"{k} {k + 1}" for k in range(11))
    assert as_graph(path).vertices == tuple(map(str, range(12)))
