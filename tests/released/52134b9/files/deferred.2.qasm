OPENQASM 2.0;
include "qelib1.inc";

// Compiled by qgcl2circ. Qubits and bits are listed least significant first.
// variable a: qubits q_a[0]; value = code, from 0 to 1
// variable b: qubits q_b[0]; value = code, from 0 to 1
// scratch: work qubits, which start at 0
// record x: bits m_x[0]; value = code, from 0 to 1

qreg q_a[1];
qreg q_b[1];
qreg scratch[1];
creg m_x[1];

h q_a[0];
cx q_a[0], scratch[0];
ry(pi/4) q_b[0];
cx scratch[0], q_b[0];
ry(-pi/4) q_b[0];
measure scratch[0] -> m_x[0];

// qgcl2circ layout: {"format":1,"qubits":{"a":[0],"b":[1]},"inputs":null,"encoding":{"a":{"start":0,"stop":2,"step":1},"b":{"start":0,"stop":2,"step":1}},"records":{"x":[{"bits":[0],"values":{"start":0,"stop":2,"step":1},"when":[]}]},"measured":{},"aborts":[],"bits":1,"outcomes_only":false,"clean_scratch":false}
