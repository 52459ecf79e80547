import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import io, sparse

from qgcl2circ.base.limits import GRAPH_FILE
from qgcl2circ.errors import LimitError, QGCLError, QGCLWarning
from qgcl2circ.importers.graphs import as_graph, read_graph

SAMPLES = Path(__file__).parent / "samples"
MTX = "%%MatrixMarket matrix coordinate "


@pytest.fixture
def read(tmp_path):
    def read(content, suffix=".csv"):
        path = tmp_path / f"g{suffix}"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_graph(path)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("name", "vertices", "row"),
    [
        ("cities.csv", ("Bern", "New York", "Oslo", "Zürich"), [0, 1234.5, 3, 0.5]),
        ("ring.edges", (1, 2, 3, 10), [0, 0.5, 0, 1]),
    ],
)
def test_encodings(read, name, vertices, row, encoding, end):
    graph = read((SAMPLES / name).read_text("utf-8").replace("\n", end).encode(encoding))
    assert (graph.vertices, graph.matrix.toarray()[0].tolist()) == (vertices, row)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("suffix", [".mtx", ".gml", ".graphml"])
def test_directed_formats(read, suffix, encoding):
    graph = read((SAMPLES / f"ring{suffix}").read_text().encode(encoding), suffix.upper())
    assert graph.vertices == (0, 1, 2)
    assert graph.matrix.toarray().tolist() == [[0, 0.5, 0], [0, 0, 1.5], [2, 0, 0]]


@pytest.mark.parametrize(
    "text",
    [
        "0 1 0.5\n1 2 2",
        "0  1\t0.5 # half\n% two\n\n 1 2\n1 2",
        "0 1 0,5\n1 2 2,0",
        "sep=;\nvon;nach;weight\n0;1;0,5\n;;\n1;2;2",
        '"0", "1", "0,5",\n"1", "2", "2",',
        "0,\t1,\t0.5\n1,\t2,\t2",
        ",Weight,Target,Source,Type\n0,0.5,1,0,Undirected\n1,2,2,1,Undirected",
        "\tsource\ttarget\tweight\n0\t0\t1\t0.5\n1\t1\t2\t2",
        "0.0e+00 1.0e+00 5.0e-01\n1 2.0 2",
        "0,1,{'weight': np.float64(0.5), 'a': 'b'}\n1,2,{'weight': 2}",
    ],
)
def test_spellings_of_one_path(read, text):
    graph = read(text)
    assert graph.vertices == (0, 1, 2)
    assert graph.matrix.toarray().tolist() == [[0, 0.5, 0], [0.5, 0, 2], [0, 2, 0]]


@pytest.mark.parametrize(
    ("suffix", "write"),
    [
        (".edges", nx.write_edgelist),
        (".txt", nx.write_weighted_edgelist),
        (".gml", nx.write_gml),
        (".graphml", nx.write_graphml),
    ],
)
@pytest.mark.parametrize("given", [nx.grid_2d_graph(2, 11), nx.les_miserables_graph()])
def test_what_networkx_writes(tmp_path, suffix, write, given):
    write(given, tmp_path / f"g{suffix}")
    graph = read_graph(tmp_path / f"g{suffix}")
    assert graph.vertices == tuple(sorted(given))
    assert np.array_equal(graph.matrix.toarray(), nx.to_numpy_array(given, sorted(given)))


@pytest.mark.parametrize("rows", [[[0, 1j], [-1j, 2]], [[0, 1], [1, 0]], [[0, 2.5], [-2.5, 0]]])
def test_what_scipy_writes(tmp_path, rows):
    sparse.save_npz(tmp_path / "g.npz", sparse.csc_matrix(rows))
    io.mmwrite(tmp_path / "sparse.mtx", sparse.coo_array(rows))
    io.mmwrite(tmp_path / "dense.mtx", np.array(rows))
    assert [read_graph(path).matrix.toarray().tolist() for path in tmp_path.iterdir()] == [rows] * 3


@pytest.mark.parametrize(
    ("text", "line", "cause", "mended"),
    [
        ("a,b\nc,d", 1, "header, or an edge", "source,target\na,b\nc,d"),
        ("a b foe\nc d foe", 1, "header, or an edge", "source target label\na b foe\nc d foe"),
        ("from,to\na,b\nfrom,to", 3, "recurs", "#from,to\na,b\n#from,to"),
        ("0 1 1\n1 2 1\n2 0 1", 1, "adjacency", "source target weight\n0 1 1\n1 2 1\n2 0 1"),
        (",a,b\na,0,1\nb,1,0", 1, "adjacency", "a,b"),
        ("3 2\n0 1\n1 2", 1, "numbers of vertices", "source target\n3 2\n0 1\n1 2"),
        ("0;1;2\n1;2;1,234", 2, "thousands", "0;1;2\n1;2;1.2340"),
        ("0;1;0,5\n1;2;1.234", 2, "thousands", "0;1;0,5\n1;2;1,234"),
        ('"1,234",1', 1, "number or a name", "1234,1"),
        ("a b\n\nb c\nb a", 4, "line 1 has this edge", "a b\nb c\na b"),
        ("from,to,year\n0,1,1999", 1, "`year`", "from,to,label\n0,1,1999"),
        ("7 1\n1 2\n2 007", 3, "one vertex or two", "7 1\n1 2\n2 x007"),
        ("from,to,type\n0,1,Directed", 2, "is directed", "from,to,type\n0,1,Undirected"),
        ("0,1,0,5", 1, "4 cells", '0,1,"0,5"'),
        ("0 1\n2", 2, "two vertices", "0 1\n2 2 0"),
        ("0 1 nan", 1, "finite", "0 1 1"),
        ('0,1,2\n1,"2', 2, "quote", '0,1,2\n1,"2"'),
        (b"a b\nb \xe9", 2, "code page", b"a b\n# \xe9"),
    ],
)
def test_refused_edge_lists_and_their_remedies(read, text, line, cause, mended):
    with pytest.raises(QGCLError, match=cause) as caught:
        read(text)
    assert (Path(caught.value.file).name, caught.value.line) == ("g.csv", line)
    assert read(mended).matrix.nnz


@pytest.mark.parametrize(
    ("suffix", "text", "line", "cause"),
    [
        (".csv", "# nothing", 1, "no edges"),
        (".csv", "source,target", 1, "no vertices"),
        (".txt", MTX + "pattern general\n2 2 1\n1 2", 1, "Matrix Market"),
        (".mtx", "", 1, "banner"),
        (".mtx", MTX + "real general\n2 2 1\n1 2 0,5", 3, "not an entry"),
        (".mtx", MTX + "integer general\n2 2 1\n1 2 1.5", 3, "not an entry"),
        (".mtx", MTX + "real general\n2 2 99999999999\n1 2 1", 2, "the file has 1"),
        (".mtx", MTX + "real general\n%\n2 2 1\n0 1 1", 4, "from 1 to 2"),
        (".mtx", MTX + "pattern symmetric\n2 2 2\n1 2\n2 1", 4, "both triangles"),
        (".gml", "graph [\n node [ id 0 ] ? ]", 2, "not valid GML"),
        (".gml", 'graph [ node [ id 0 label "a" ] node [ id 1 label "a" ] ]', 1, "both named"),
        (".graphml", "<graphml>\n</graph>", 2, "not valid GraphML"),
        (".graphml", "<graphml><graph></graph><graph></graph></graphml>", 1, "several"),
        (".npz", "text", 1, "damaged"),
    ],
)
def test_malformed_files(read, suffix, text, line, cause):
    with pytest.raises(QGCLError, match=cause) as caught:
        read(text, suffix)
    assert (Path(caught.value.file).suffix, caught.value.line) == (suffix, line)


@pytest.mark.parametrize(("data", "index"), [(np.array([1], object), 0), ([1], 5)])
def test_pickles_and_stray_indices_are_refused(tmp_path, data, index):
    path = tmp_path / "g.npz"
    np.savez(path, format="csr", shape=(1, 1), data=data, indices=[index], indptr=[0, 1])
    with pytest.raises(QGCLError, match="damaged"):
        read_graph(path)


@pytest.mark.parametrize("weight", ["1,234.5", "1.234,5", "1 234,5", "1'234.5", "１２３４．５"])
def test_unmistakable_thousands(read, weight):
    assert read(f"0;1;{weight}").matrix[0, 1] == 1234.5


def test_only_markup_needs_networkx(monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    assert read_graph(SAMPLES / "ring.edges").matrix.nnz == 8
    with pytest.raises(QGCLError, match=r"qgcl2circ\[graphs\]"):
        read_graph(SAMPLES / "ring.gml")


def test_file_size_is_bounded(read):
    with pytest.raises(LimitError, match="graph file size"):
        read(b"#" * (GRAPH_FILE.most + 1))


@pytest.mark.parametrize("text", ["0 -> 1\n1 -> 2\n", "0: 1 2\n1: 0 2\n2: 0 1\n"])
def test_arrows_and_adjacency_lists_are_not_read_as_vertices(read, text):
    with pytest.raises(QGCLError, match="punctuation"):
        read(text, ".txt")


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml])
def test_weights_may_be_called_values_and_other_numbers_are_named(write, tmp_path):
    def weights(**attributes):
        path = tmp_path / f"g.{write.__name__.split('_')[1]}"
        write(nx.Graph([(0, 1, attributes), (1, 2)]), path)
        return read_graph(path).matrix.toarray()[1].tolist()

    assert weights(value=2.5) == weights(WEIGHT=2.5) == weights(weight=2.5, value=7) == [2.5, 0, 1]
    with pytest.warns(QGCLWarning, match="`length`"):
        assert weights(length=2.5) == [1, 0, 1]
    with pytest.warns(QGCLWarning, match="`value`"):
        as_graph(nx.Graph([(0, 1, {"value": 2}), (1, 2, {"weight": 3})]))
