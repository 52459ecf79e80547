OPENQASM 3.0;
include "stdgates.inc";

// Compiled by qgcl2circ. Qubits and bits are listed least significant first.
// variable a: qubits q[4] (starts on q[3]); value = code, from 0 to 1
// variable b: qubits q[2]; value = code, from 0 to 1
// variable c: qubits q[3] (starts on q[4]); value = code, from 0 to 1
// record x: bits m_x[0]; value = code, from 0 to 1

qubit[5] q;
bit[1] m_x;

gphase(pi/2);
rz(pi/2) q[3];
sx q[3];
rz(pi/2) q[3];
cx q[3], q[2];
cx q[3], q[4];
cx q[4], q[3];
cx q[3], q[4];
cx q[2], q[3];
m_x[0] = measure q[3];
rz(pi/2) q[3];
sx q[3];
rz(pi/2) q[3];
if (m_x == 1) x q[4];
cx q[3], q[4];

// qgcl2circ layout: {"format":1,"qubits":{"a":[4],"b":[2],"c":[3]},"inputs":{"a":[3],"b":[2],"c":[4]},"encoding":{"a":{"start":0,"stop":2,"step":1},"b":{"start":0,"stop":2,"step":1},"c":{"start":0,"stop":2,"step":1}},"records":{"x":[{"bits":[0],"values":{"start":0,"stop":2,"step":1},"when":[]}]},"measured":{},"aborts":[],"bits":1,"outcomes_only":false}
