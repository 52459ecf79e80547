OPENQASM 3.0;
include "stdgates.inc";

// Compiled by qgcl2circ. Qubits and bits are listed least significant first.
// variable c: qubits q_c[0]; codes 0 = L, 1 = R
// variable q: qubits q_q[0]; value = code, from 0 to 1

qubit[1] q_c;
qubit[1] q_q;

gphase(3*pi/8);
rz(pi) q_c[0]; ry(pi/2) q_c[0]; rz(-pi/4) q_c[0];
t q_q[0];
cx q_c[0], q_q[0];
t q_q[0];

// qgcl2circ layout: {"format":1,"qubits":{"c":[0],"q":[1]},"inputs":null,"encoding":{"c":["L","R"],"q":{"start":0,"stop":2,"step":1}},"records":{},"measured":{},"aborts":[],"bits":0,"outcomes_only":false,"clean_scratch":true}
