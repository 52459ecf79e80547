OPENQASM 3.0;
include "stdgates.inc";

// Compiled by qgcl2circ. Qubits and bits are listed least significant first.
// variable c: qubits q_p_c[0], q_p_c[1]; one-hot, for R, L
// variable p: qubits q_p_c[0], q_p_c[1]; one-hot, for 1, -1

qubit[2] q_p_c;

z q_p_c[0];
h q_p_c[0];
x q_p_c[1];
cx q_p_c[0], q_p_c[1];

// qgcl2circ layout: {"format":2,"qubits":{"c":[0,1],"p":[0,1]},"inputs":null,"encoding":{"c":{"one_hot":["R","L"]},"p":{"one_hot":[1,-1]}},"records":{},"measured":{},"aborts":[],"bits":0,"outcomes_only":false,"clean_scratch":true,"one_hot":[["p","c"]]}
