OPENQASM 2.0;
include "qelib1.inc";

// Compiled by qgcl2circ. Qubits and bits are listed least significant first.
// variable c: qubits q_c[0] to q_c[2]; value = code, from 0 to 7
// variable q: qubits q_q[0]; value = code, from 0 to 1
// scratch: work qubits, which start at 0

qreg q_c[3];
qreg q_q[1];
qreg scratch[1];

u3(pi/2, pi/4, pi) q_q[0];
u3(pi/2, pi/4, pi) scratch[0];
cx q_c[2], scratch[0];
tdg scratch[0];
cx q_c[1], scratch[0];
t scratch[0];
cx q_c[2], scratch[0];
u3(pi/2, -pi/4, 3*pi/4) scratch[0];
cx q_q[0], scratch[0];
tdg scratch[0];
cx q_c[0], scratch[0];
t scratch[0];
cx q_q[0], scratch[0];
tdg scratch[0];
cx q_c[0], scratch[0];
cx q_c[0], q_q[0];
tdg q_q[0];
cx q_c[0], q_q[0];
t q_c[0];
u3(pi/2, pi/4, -pi/2) scratch[0];
cx q_c[2], scratch[0];
tdg scratch[0];
cx q_c[1], scratch[0];
t scratch[0];
cx q_c[2], scratch[0];
u3(pi/2, 0.0, 3*pi/4) scratch[0];
h q_q[0];

// qgcl2circ layout: {"format":1,"qubits":{"c":[0,1,2],"q":[3]},"inputs":null,"encoding":{"c":{"start":0,"stop":8,"step":1},"q":{"start":0,"stop":2,"step":1}},"records":{},"measured":{},"aborts":[],"bits":0,"outcomes_only":false,"clean_scratch":true}
