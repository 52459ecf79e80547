OPENQASM 3.0;
include "stdgates.inc";

// Compiled by qgcl2circ. Qubits and bits are listed least significant first.
// variable q: qubits q_q[0]; value = code, from 0 to 1

qubit[1] q_q;

x q_q[0];

// qgcl2circ layout: {"format":1,"qubits":{"q":[0]},"inputs":null,"encoding":{"q":{"start":0,"stop":2,"step":1}},"records":{},"measured":{},"aborts":[],"bits":0,"outcomes_only":false,"clean_scratch":true}
