OPENQASM 2.0;
opaque g a;
qreg q[1];
g q[0];
