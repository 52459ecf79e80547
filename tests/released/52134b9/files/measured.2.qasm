OPENQASM 2.0;
include "qelib1.inc";

// Compiled by qgcl2circ. Qubits and bits are listed least significant first.
// variable c: qubits q_c[0]; codes 0 = L, 1 = R
// variable p: qubits q_p[0]; value = 2 * code - 1, from -1 to 1
// final value of p: bits m_p[0]

qreg q_c[1];
qreg q_p[1];
creg m_p[1];

h q_c[0];
cx q_c[0], q_p[0];
measure q_p[0] -> m_p[0];

// qgcl2circ layout: {"format":1,"qubits":{"c":[0],"p":[1]},"inputs":null,"encoding":{"c":["L","R"],"p":{"start":-1,"stop":3,"step":2}},"records":{},"measured":{"p":{"bits":[0],"values":{"start":-1,"stop":3,"step":2},"when":[]}},"aborts":[],"bits":1,"outcomes_only":true,"clean_scratch":false}
