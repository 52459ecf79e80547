OPENQASM 2.0;
include "qelib1.inc";

// Compiled by qgcl2circ. Qubits and bits are listed least significant first.
// variable a: qubits q[0] (starts on q[1]); value = code, from 0 to 1
// variable b: qubits q[2]; value = code, from 0 to 1
// variable c: qubits q[1] (starts on q[0]); value = code, from 0 to 1
// record x: bits m_x[0]; value = code, from 0 to 1

gate sx a { sdg a; h a; sdg a; }
qreg q[5];
creg m_x[1];

rz(pi/2) q[1];
sx q[1];
rz(pi/2) q[1];
cx q[1], q[2];
cx q[1], q[0];
cx q[0], q[1];
cx q[1], q[0];
cx q[2], q[1];
measure q[1] -> m_x[0];
if (m_x == 1) x q[0];
rz(pi/2) q[1];
sx q[1];
rz(pi/2) q[1];
cx q[1], q[0];

// qgcl2circ layout: {"format":1,"qubits":{"a":[0],"b":[2],"c":[1]},"inputs":{"a":[1],"b":[2],"c":[0]},"encoding":{"a":{"start":0,"stop":2,"step":1},"b":{"start":0,"stop":2,"step":1},"c":{"start":0,"stop":2,"step":1}},"records":{"x":[{"bits":[0],"values":{"start":0,"stop":2,"step":1},"when":[]}]},"measured":{},"aborts":[],"bits":1,"outcomes_only":false,"clean_scratch":true}
