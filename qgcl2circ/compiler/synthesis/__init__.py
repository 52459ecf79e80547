"""Unitary statements to CX and one-qubit gates, by the cheapest of several constructions."""
