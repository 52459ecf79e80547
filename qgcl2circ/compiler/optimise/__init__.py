"""Passes from a circuit to a smaller one."""
