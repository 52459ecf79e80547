OPENQASM 2.0;
include "qelib1.inc";

// Compiled by qgcl2circ. Qubits and bits are listed least significant first.
// variable c: qubits q_p_c[0], q_p_c[1]; one-hot, for R, L
// variable p: qubits q_p_c[0], q_p_c[1]; one-hot, for 1, -1

qreg q_p_c[2];

z q_p_c[0];
h q_p_c[0];
x q_p_c[1];
cx q_p_c[0], q_p_c[1];

// qgcl2circ layout: {"format":2,"qubits":{"c":[0,1],"p":[0,1]},"inputs":null,"encoding":{"c":{"one_hot":["R","L"]},"p":{"one_hot":[1,-1]}},"records":{},"measured":{},"aborts":[],"bits":0,"outcomes_only":false,"clean_scratch":true,"one_hot":[["p","c"]]}
