OPENQASM 2.0;
include "qelib1.inc";

// Compiled by qgcl2circ. Qubits and bits are listed least significant first.
// variable c: qubits q_p_c[0], q_p_c[1]; one-hot, for R, L
// variable p: qubits q_p_c[0], q_p_c[1]; one-hot, for 1, -1
// final value of p: bits m_p_c[0], m_p_c[1]

qreg q_p_c[2];
creg m_p_c[2];

z q_p_c[0];
h q_p_c[0];
x q_p_c[1];
cx q_p_c[0], q_p_c[1];
measure q_p_c[0] -> m_p_c[0];
measure q_p_c[1] -> m_p_c[1];

// qgcl2circ layout: {"format":2,"qubits":{"c":[0,1],"p":[0,1]},"inputs":null,"encoding":{"c":{"one_hot":["R","L"]},"p":{"one_hot":[1,-1]}},"records":{},"measured":{"p":{"bits":[0,1],"values":{"one_hot":[1,-1]},"when":[]}},"aborts":[],"bits":2,"outcomes_only":true,"clean_scratch":false,"one_hot":[["p","c"]]}
