OPENQASM 3.0;
include "stdgates.inc";

// Compiled by qgcl2circ. Qubits and bits are listed least significant first.
// variable c: qubits q_c[0] to q_c[2]; value = code, from 0 to 7
// variable q: qubits q_q[0]; value = code, from 0 to 1
// scratch: work qubits, which start at 0

qubit[3] q_c;
qubit[1] q_q;
qubit[1] scratch;

gphase(-pi/4);
rz(pi) q_q[0]; ry(pi/2) q_q[0]; rz(pi/4) q_q[0];
rz(pi) scratch[0]; ry(pi/2) scratch[0]; rz(pi/4) scratch[0];
cx q_c[2], scratch[0];
tdg scratch[0];
cx q_c[1], scratch[0];
t scratch[0];
cx q_c[2], scratch[0];
rz(3*pi/4) scratch[0]; ry(pi/2) scratch[0]; rz(-pi/4) scratch[0];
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
rz(-pi/2) scratch[0]; ry(pi/2) scratch[0]; rz(pi/4) scratch[0];
cx q_c[2], scratch[0];
tdg scratch[0];
cx q_c[1], scratch[0];
t scratch[0];
cx q_c[2], scratch[0];
rz(3*pi/4) scratch[0]; ry(pi/2) scratch[0];
h q_q[0];

// qgcl2circ layout: {"format":1,"qubits":{"c":[0,1,2],"q":[3]},"inputs":null,"encoding":{"c":{"start":0,"stop":8,"step":1},"q":{"start":0,"stop":2,"step":1}},"records":{},"measured":{},"aborts":[],"bits":0,"outcomes_only":false,"clean_scratch":true}
