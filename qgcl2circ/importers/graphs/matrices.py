"""Matrix Market and .npz files, read by scipy."""

from __future__ import annotations

import re
from io import BytesIO
from zipfile import ZipFile

from qgcl2circ.base.limits import GRAPH_ARCHIVE
from qgcl2circ.base.threads import importing
from qgcl2circ.errors import QGCLError
from qgcl2circ.importers.graphs.graph import Graph, check_shape, from_matrix
from qgcl2circ.importers.graphs.text import NUMBER, line_of, text_of

_INDEX = "[0-9]{1,18}"
_FIELDS = {
    "real": [NUMBER],
    "double": [NUMBER],
    "complex": [NUMBER, NUMBER],
    "integer": ["[+-]?[0-9]+"],
    "unsigned-integer": ["[0-9]+"],
    "pattern": [],
}
_BANNER = re.compile(
    f"%%?matrixmarket matrix (coordinate|array) ({'|'.join(_FIELDS)}) "
    "(general|symmetric|skew-symmetric|hermitian)"
)


def read_matrix_market(content: bytes, name: str) -> Graph:
    with importing:
        from scipy.io import mmread
        from scipy.sparse import coo_array

    source = text_of(content, name)
    lines = {
        number: " ".join(line.split())
        for number, line in enumerate(source.text.lower().split("\n"), 1)
        if line.strip()
    }

    def fault(number: int, message: str, hint: str | None = None) -> QGCLError:
        return QGCLError(message, line_of(source, number), hint)

    top = min(lines, default=1)
    if not (banner := _BANNER.fullmatch(lines.get(top, ""))):
        hint = "it reads like `%%MatrixMarket matrix coordinate real general`"
        raise fault(top, "the Matrix Market banner is missing or misspelt", hint)
    layout, field, symmetry = banner.groups()
    sparse = layout == "coordinate"
    numbers = [number for number, line in lines.items() if line[0] not in "%#"] or [top]
    if not re.fullmatch(" ".join([_INDEX] * (2 + sparse)), lines[numbers[0]]):
        raise fault(numbers[0], "expected the numbers of rows, columns" + " and entries" * sparse)
    size, width, *declared = map(int, lines[numbers[0]].split())
    check_shape((size, width))
    triangle = size * (size + (-1 if symmetry == "skew-symmetric" else 1)) // 2
    count = declared[0] if sparse else size**2 if symmetry == "general" else triangle
    if count != len(numbers) - 1:
        raise fault(numbers[0], f"expected {count} entries, and the file has {len(numbers) - 1}")
    # scipy ignores whatever follows a number, so it would read `0,5` as 0.
    cells = [_INDEX] * 2 * sparse + _FIELDS[field]
    entry = re.compile(" ".join(cells))
    seen = set()
    for number in numbers[1:]:
        if not entry.fullmatch(lines[number]):
            hint = "write numbers with a decimal point, and spaces between them"
            raise fault(number, f"this is not an entry of a `{layout} {field}` matrix", hint)
        if sparse and symmetry != "general":
            u, v = map(int, lines[number].split()[:2])
            if u != v and (v, u) in seen:
                hint = "list one triangle only, or write `general` in the banner"
                raise fault(number, f"a {symmetry} matrix has this entry in both triangles", hint)
            seen.add((u, v))
    body = "".join(lines[number].replace("+", "") + "\n" for number in numbers)
    try:
        matrix = mmread(
            BytesIO(f"%%MatrixMarket matrix {layout} {field} {symmetry}\n{body}".encode())
        )
    except (ValueError, OverflowError) as error:
        found = re.match(r"(?:Line (\d+): )?(.*)", str(error))
        assert found
        number = [top, *numbers][min(int(found[1] or 1) - 1, len(numbers))]
        bounds = f"rows and columns run from 1 to {size}" if "index" in found[2] else None
        raise fault(number, f"this is not valid Matrix Market: {found[2]}", bounds) from None
    return from_matrix(coo_array(matrix))


def read_npz(content: bytes, name: str) -> Graph:
    with importing:
        from scipy.sparse import load_npz

    try:
        with ZipFile(BytesIO(content)) as archive:
            GRAPH_ARCHIVE.check(sum(member.file_size for member in archive.infolist()))
        matrix = load_npz(BytesIO(content))  # It never unpickles.
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
    except QGCLError:
        raise
    except Exception:  # A damaged archive fails in zipfile, zlib, numpy or scipy.
        hint = "save it with `scipy.sparse.save_npz(path, scipy.sparse.csr_array(matrix))`"
        raise QGCLError("the file is damaged, or holds no sparse matrix", hint=hint) from None
    return from_matrix(matrix)
