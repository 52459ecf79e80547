import qgcl2circ as qg
from qgcl2circ.circuit.operations import Named, walk
from qgcl2circ.plugins import Backend


def names(circuit):
    return " ".join(op.name for op in walk(circuit.operations) if isinstance(op, Named))


BACKEND = Backend(writers={"names": names})
assert names(qg.compile(qg.parse("var a, b; H[a]; CX[a, b]")).circuit) == "h cx"
