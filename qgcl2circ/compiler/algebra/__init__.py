"""Algebra on formulas and powers. It belongs to the compiler, so the checker can fault it."""
