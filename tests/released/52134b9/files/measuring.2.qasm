OPENQASM 2.0;
include "qelib1.inc";

// Compiled by qgcl2circ. Qubits and bits are listed least significant first.
// variable a: qubits q_a[0]; value = code, from 0 to 1
// variable b: qubits q_b[0]; value = code, from 0 to 1
// variable t: qubits q_t[0], q_t[1]; value = code, from 0 to 2
// scratch: work qubits, which start at 0
// record x: bits m_x[0]; value = code, from 0 to 1
// record y, if m_x[0] == 1: bits m_y[0]; value = code, from 0 to 1
// the run aborted if m_y[0] == 1

qreg q_a[1];
qreg q_b[1];
qreg q_t[2];
qreg scratch[1];
creg m_x[1];
creg m_y[1];
creg flag[1];

x q_t[1];
ry(1.0) q_a[0];
h q_b[0];
measure q_a[0] -> m_x[0];
if (m_x == 1) cx q_b[0], scratch[0];
measure scratch[0] -> m_y[0];
reset scratch[0];
if (m_x == 1) h scratch[0];
if (m_y == 0) z scratch[0];
if (m_x == 1) h scratch[0];
measure scratch[0] -> flag[0];
reset scratch[0];
if (flag == 1) x q_a[0];

// qgcl2circ layout: {"format":1,"qubits":{"a":[0],"b":[1],"t":[2,3]},"inputs":null,"encoding":{"a":{"start":0,"stop":2,"step":1},"b":{"start":0,"stop":2,"step":1},"t":{"start":0,"stop":3,"step":1}},"records":{"x":[{"bits":[0],"values":{"start":0,"stop":2,"step":1},"when":[]}],"y":[{"bits":[1],"values":{"start":0,"stop":2,"step":1},"when":[[[0],1]]}]},"measured":{},"aborts":[[[[1],1]]],"bits":3,"outcomes_only":false,"clean_scratch":true}
